# SPDX-License-Identifier: GPL-3.0-or-later
"""Thresholds by protograph EXIT analysis, less a term for the length. Nothing here is fitted.

They take a few milliseconds and are good to a few tenths of a dB, and better than that in comparing
one design with another. The figure that a link states comes from `trial`.
"""

import functools
import math
from typing import Any

import numpy as np

from .. import rates
from .._checks import Floats
from .._extension import core
from ..codes.ldpc import LdpcCode
from .bit_channels import BitChannels

# The share of codewords lost at a threshold, and the Gaussian quantile of that.
LOSS = 0.01
QUANTILE = 2.326
_ITERATIONS = 50
# A matrix of more blocks than this takes too long. It counts as an ordinary code, which resolves
# this share of the odds U / (n - U) that an ideal one does; `trial` then finds the truth.
_MOST_CIRCULANTS = 3000
_ORDINARY = 0.78
_KEPT_STEP = 0.6
_ODDS = np.array([1, 0.9, 0.8, 0.7, 0.55, 0.35, 0.15, 0.04, 0.005])
_OVER_LIMIT_DB = np.array([0, 0.3, 0.6, 1, 1.6, 2.5, 4, 8, 20])


def spread(uncertainty: float, bits: float) -> float:
    """The standard deviation of the uncertainty that the noise leaves in one codeword.

    The dispersion of a bit is 2 log2(e) times its information where that is small, and about as
    many times its uncertainty where that is.
    """
    return math.sqrt(2 * math.log2(math.e) * uncertainty * max(1 - uncertainty / bits, 1e-9))


def _at_length(uncertainty: float, bits: float) -> float:
    return max(uncertainty - QUANTILE * spread(uncertainty, bits), uncertainty / 20)


def _with_odds(redundancy: float, bits: float, factor: Any) -> Any:
    """The uncertainty whose odds are `factor` times those of the redundancy."""
    return bits * factor * redundancy / (factor * redundancy + max(bits - redundancy, 0.5))


def _is_analysed(code: LdpcCode) -> bool:
    return len(code._matrix.circulants) <= _MOST_CIRCULANTS


def _between(values: Floats, place: float) -> float:
    return float(np.interp(place, np.arange(len(values)), values))


@functools.lru_cache(maxsize=1024)
def _efficiency(code: LdpcCode, kept: float) -> float:
    """The share of the ideal odds that the code resolves when all its bits fare alike, and only the
    share `kept` of its info bits is not shortened."""
    if not _is_analysed(code):
        return _ORDINARY
    h = code._matrix
    unsent, sent = np.zeros(code.n), np.ones(code.n)
    unsent[code.punctured] = 1
    sent[code.punctured] = 0
    info = code.info_positions[sent[code.info_positions] > 0]
    sent[info[max(len(info) - round((1 - kept) * code.k), 0) :]] = 0
    # The block columns that take turns are all parity and all sent, so their order is of no matter.
    unsent, sent = (part.reshape(h.columns, h.z).mean(axis=1) for part in (unsent, sent))
    bits = sent.sum() * h.z
    each = _with_odds(code.sent_bits - code.k, bits, _ODDS) / bits
    place = core.exit_threshold(code, unsent + np.outer(each, sent), _ITERATIONS)
    found = math.exp(_between(np.log(each), place))
    return float(found / (1 - found) * (1 - each[0]) / each[0])


def usable_parity(code: LdpcCode, sent_bits: float) -> float:
    """The uncertainty, in bits, that a codeword of `sent_bits` like bits resolves 99 times in 100.

    An ideal code resolves as many bits as it has redundancy.
    """
    redundancy = code.sent_bits - code.k
    # The efficiency changes slowly with the shortening, so a few analyses serve for all.
    steps, share = divmod(math.log(max(sent_bits - redundancy, 1) / code.k, _KEPT_STEP), 1)
    efficiency = _efficiency(code, _KEPT_STEP**steps)
    if share > 0.15:
        efficiency += share * (_efficiency(code, _KEPT_STEP ** (steps + 1)) - efficiency)
    return _at_length(_with_odds(redundancy, sent_bits, efficiency), sent_bits)


def threshold_db(link: core.FrameCodec, code: LdpcCode, channels: BitChannels) -> float:
    """Of the code alone, with each block column on the bit channels that the link gives it."""
    sources = core.bit_sources(link)[0, : code.n]
    sent = int(np.count_nonzero(sources >= 0))
    if not _is_analysed(code):
        return channels.snr_db_for(usable_parity(code, sent))
    z = code._matrix.z
    starts = np.flatnonzero((np.diff(sources, prepend=-3) != 0) | (np.arange(code.n) % z == 0))
    snr_db = channels.snr_db_for(code.sent_bits - code.k) + _OVER_LIMIT_DB
    # Sources -2 and -1, punctured and shortened, pick the last two entries.
    table = np.c_[channels.by_level(snr_db).reshape(len(snr_db), -1), [[1, 0]] * len(snr_db)]
    runs = table[:, sources[starts]] * np.diff(starts, append=code.n) / z
    columns = np.add.reduceat(runs, np.flatnonzero(starts % z == 0), axis=1)
    endless_db = _between(
        snr_db, core.exit_threshold(code, np.ascontiguousarray(columns), _ITERATIONS)
    )
    return channels.snr_db_for(_at_length(channels.uncertainty(endless_db), sent))


def slicing_snr_db(channels: BitChannels, errors: float, from_db: float) -> float:
    """The least SNR from `from_db` up at which a codeword has no more slicing errors than this."""
    if channels.slicing_errors(from_db) <= errors:
        return from_db

    def excess(snr_db: float) -> float:
        return math.log(max(channels.slicing_errors(snr_db), 1e-300) / errors)

    near_db = rates.solve(excess, from_db, from_db + 3, 1e-3)
    return near_db if near_db < from_db + 3 else rates.solve(excess, near_db, near_db + 200, 1e-3)
