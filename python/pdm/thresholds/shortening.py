# SPDX-License-Identifier: GPL-3.0-or-later
"""The floor of a shortened code, which the analysis cannot see.

Shortening leaves the parity bits to check each other. In a short code they form small loops, and
from some point on more shortening gains nothing: G.hn 5/6 needs 3.2 dB whether a seventh of its
data bits are left or a hundredth. One trial on 2-ASK finds that point for a range of shortenings.
"""

import functools
import math

import numpy as np

from .._extension import core
from ..codes.ldpc import LdpcCode
from . import analysis, trial
from .bit_channels import BitChannels

# Trials are made with 1/8, 1/64, ... of the info bits kept, for codes up to this length.
_STEP, _FROM_KEPT, _LONGEST = 8, 0.7, 16200


@functools.lru_cache(maxsize=256)
def _by_trial(code: LdpcCode, kept: float) -> float:
    redundancy = code.sent_bits - code.k
    symbols = math.ceil(max(redundancy + kept * code.k, code.sent_parity) / 2)
    link = core.one_codeword(code, symbols)
    channels = BitChannels([(np.zeros(1, np.int64), np.ones(1))], np.zeros(1), 2 * symbols, None)
    guess_db = channels.snr_db_for(analysis.usable_parity(code, 2 * symbols))
    snr_db = trial.threshold_db(link, code, np.ones(2 * symbols, np.float32), channels, guess_db)
    return channels.uncertainty(snr_db) / (2 * symbols)


def most_uncertainty(code: LdpcCode, sent_bits: float) -> float:
    """A bound on what a codeword of `sent_bits` bits resolves: what it does when shortened more."""
    kept = max(sent_bits - code.sent_bits + code.k, 1) / code.k
    if kept > _FROM_KEPT or code.n > _LONGEST or code.sent_parity >= code.sent_bits - 2:
        return math.inf
    return sent_bits * _by_trial(code, float(_STEP ** math.floor(math.log(kept, _STEP))))
