# SPDX-License-Identifier: GPL-3.0-or-later
"""Estimates the noise variance from received symbols alone.

Near a link's threshold many samples are nearer to a wrong point than to the right one, so distances
to the nearest point read far too low. Two means need no decision. In units of the spacing, a sample
u is an odd integer plus noise of variance v, whatever the distribution. So

    the ripple, -cos(pi u), has the mean exp(-pi^2 v / 2), which tells v at high SNR;
    the power, u^2, has the mean E[x^2] + v, which tells it at low SNR.

Between the two a short frame tells little. There a prior leans towards the noise at which the link
just works. That costs nothing: with less noise the frame decodes anyway, and with more it is lost.
"""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import rates
from .._checks import Floats, Floats32, Ints
from .arrays import Samples

if TYPE_CHECKING:
    from ..link import Link

# The candidates, against the noise at which the link just works, and the prior's width.
_STEP_DB = 0.25
_GRID_DB = np.arange(-40, 30, _STEP_DB)
_PRIOR_DB = 0.7
# The frames at risk have more noise than that, and a decoder minds too much less than too little.
_PRIOR_OVER_DB = 0.25
# Samples whose spacing SNRs are this close share a sum, and none counts as further from the mean.
_BIN_DB, _MOST_DB = 0.2, 50
# The share by which the signal's power may be off, from gains that are not quite right.
_POWER_DOUBT = 0.02
# A frame or channel gets a variance of its own if that is likelier than the common one by so many
# nats, and far enough from it to matter. Channels are not compared where that would take long, or
# where each has too few values to tell.
_OWN_NATS, _SAME_DB = 8, 0.3
_MOST_CHANNELS, _FEWEST_VALUES = 2048, 32
_PIECE_SLOTS = 2**17


@dataclass(frozen=True)
class _Sums:
    """By frame or by channel. Powers are in units of the noise at which the link just works."""

    # By bin: the samples, and the sum of 1 + cos(pi u).
    counts: Floats
    misses: Floats
    # The sums of the weights, the weighted signal power, and the weighted power of the samples.
    powers: Floats

    def pooled(self, chosen: Floats) -> "_Sums":
        return _Sums(*((chosen @ part)[None] for part in (self.counts, self.misses, self.powers)))


@functools.cache
def _von_mises() -> tuple[Floats, Floats, Floats]:
    """Against the log of the spacing SNR: kappa, and ln(I0(kappa)) - kappa.

    The ripple's phase is close to a von Mises variable of the same mean, whose log-likelihood
    needs only the sum of the cosines.
    """
    from scipy.special import i0e, i1e

    kappa = np.geomspace(1e-7, 1e9, 8000)
    spacing_snr = -(math.pi**2) / 2 / np.log(i1e(kappa) / i0e(kappa))
    return np.log(spacing_snr), kappa, np.log(i0e(kappa))


class _Likelihood:
    """Of each candidate, given the spacing SNR of each bin at the noise where the link works."""

    def __init__(self, bins_db: Floats) -> None:
        log_snr, kappa, norm = _von_mises()
        own = np.subtract.outer(bins_db, _GRID_DB) * (math.log(10) / 10)
        self._kappa, self._norm = np.interp(own, log_snr, kappa), np.interp(own, log_snr, norm)

    def __call__(self, sums: _Sums) -> Floats:
        """The log of the posterior, as (row, candidate). Student's tails outlast clicks."""
        weight = np.maximum(sums.powers[:, :1], 1e-300)
        signal, total = sums.powers[:, 1:2] / weight, sums.powers[:, 2:] / weight
        noise = rates.from_db(_GRID_DB)
        doubt = 2 * ((signal + noise) / (signal + 1)) ** 2 / weight + (_POWER_DOUBT * signal) ** 2
        power = -4.5 * np.log1p((total - signal - noise) ** 2 / doubt / 8)
        prior = -2 * np.log1p(((_GRID_DB - _PRIOR_OVER_DB) / _PRIOR_DB) ** 2 / 3)
        return np.asarray(prior + power - sums.misses @ self._kappa - sums.counts @ self._norm)


def _peak_db(log_posterior: Floats) -> Floats:
    """The top of a parabola through each row's best candidate and its neighbours."""
    best = np.clip(log_posterior.argmax(axis=1), 1, len(_GRID_DB) - 2)
    left, middle, right = np.take_along_axis(log_posterior, best[:, None] + [-1, 0, 1], 1).T
    shift = (right - left) / np.maximum(2 * (2 * middle - left - right), 1e-9)
    return np.asarray(_GRID_DB[best] + _STEP_DB * np.clip(shift, -1, 1))


def _pieces(
    samples: Samples, spacing_snr: Floats32, bins: Ints
) -> Iterator[tuple[slice, Ints, list[NDArray[Any]]]]:
    """A few frames at a time: which, their bins, and each slot's terms of the five sums."""
    link, slots = samples.link, samples.slots
    with np.errstate(all="ignore"):
        per_unit = np.float32(1 / samples.scale) / (link.spacing * link.gains).astype(np.float32)
        energy = np.nan_to_num(link.power / link.spacing**2).astype(np.float32)
    signal = samples.product(spacing_snr, energy[None])
    tables = [samples.by_slot(t) for t in (bins, spacing_snr, signal, 1 / (signal + 1) ** 2)]
    per_unit = samples.by_slot(per_unit[None])
    step = max(_PIECE_SLOTS // link.slots, 1)
    for first in range(0, len(slots), step):
        piece = slice(first, first + step)
        with np.errstate(all="ignore"):
            u = slots[piece] * per_unit
        own_bins, snr, power, weight = (t[piece] if len(t) > 1 else t for t in tables)
        known = (np.abs(u) < 1e6) & (snr > 0)
        u[~known] = 0
        # 2 cos^2 keeps its precision where 1 + cos would lose it.
        misses = 2 * np.cos(np.float32(math.pi / 2) * u) ** 2 * known
        weight = weight * known
        yield piece, own_bins, [known, misses, weight, weight * power, weight * snr * u * u]


def _binned(rows: Ints, bins: Ints, term: NDArray[Any], shape: tuple[int, ...]) -> Floats:
    """The sums of a term by row and bin."""
    index = np.broadcast_to(rows * shape[1] + bins, term.shape)
    sums = np.bincount(index.ravel(), term.ravel(), math.prod(shape))
    return np.asarray(sums, float).reshape(shape)


def _sums(samples: Samples, spacing_snr: Floats32) -> tuple[list[_Sums], Floats]:
    """By frame, and by channel if that can tell something; and the spacing SNR of each bin in dB.

    `spacing_snr` is a table, and 0 for a sample that is off or lost.
    """
    link, frames = samples.link, len(samples.rows)
    centre_db = float(rates.to_db(spacing_snr[spacing_snr > 0].mean()))
    with np.errstate(divide="ignore"):
        off_db = np.clip(rates.to_db(spacing_snr) - centre_db, -_MOST_DB, _MOST_DB)
    places = np.rint((off_db + _MOST_DB) / _BIN_DB).astype(np.int64)
    used = np.bincount(places.ravel()) > 0
    count = int(np.count_nonzero(used))
    apart = 1 < link.channels <= _MOST_CHANNELS and 2 * frames * link.symbols >= _FEWEST_VALUES
    by_frame, by_channel = (
        _Sums(*(np.zeros((rows, width)) for width in (count, count, 3)))
        for rows in (frames, link.channels * apart)
    )
    for piece, bins, terms in _pieces(samples, spacing_snr, (np.cumsum(used) - 1)[places]):
        rows = np.arange(len(terms[0]))[:, None]
        for total, term in (by_frame.counts, terms[0]), (by_frame.misses, terms[1]):
            shape = len(rows), count
            total[piece] = term.sum(1)[:, None] if count == 1 else _binned(rows, bins, term, shape)
        by_frame.powers[piece] = np.stack([term.sum(axis=1) for term in terms[2:]], axis=1)
        if apart:
            channel = link.slot_channel
            for total, term in (by_channel.counts, terms[0]), (by_channel.misses, terms[1]):
                term = term.sum(axis=0, keepdims=True) if len(bins) == 1 else term
                total += _binned(channel, bins, term, total.shape)
            for total, term in zip(by_channel.powers.T, terms[2:], strict=True):
                total += np.bincount(channel, term.sum(axis=0))
    bins_db = centre_db - _MOST_DB + _BIN_DB * np.flatnonzero(used)
    return [by_frame, by_channel][: 1 + apart], bins_db


def _fit(likelihood: _Likelihood, sums: _Sums) -> tuple[Floats, float]:
    """The noise of each row in dB, or of all if none stands out; and by how many nats some do."""
    each = likelihood(sums)
    own_db = _peak_db(each)
    heard = sums.counts.any(axis=1)
    common_db = np.sort(own_db[heard])[heard.sum() // 2] if heard.any() else 0.0
    for _ in range(2):
        excess = each.max(axis=1) - each[:, np.abs(_GRID_DB - common_db).argmin()] - _OWN_NATS
        excess[~heard | (np.abs(own_db - common_db) < _SAME_DB)] = -1
        common_db = _peak_db(likelihood(sums.pooled((excess < 0) * 1.0)))[0]
    if excess.max() < 0:
        return np.array([common_db]), 0.0
    return np.where(excess < 0, common_db, own_db), float(np.maximum(excess, 0).sum())


def estimate(samples: Samples, growth: Floats32 | None) -> Floats32:
    """A table with one variance; or with one for each frame or channel, if they clearly differ.

    `growth` is what `Samples.equalised` gave with the samples; the estimate is of the noise before.
    """
    link = samples.link
    received = ((link.spacing * link.gains) ** 2 * (link.bits > 0))[None]
    working = rates.from_db(-link._analysed_snr_db)
    nominal = (received / working).astype(np.float32)
    spacing_snr = nominal
    if growth is not None:
        with np.errstate(all="ignore"):
            spacing_snr = np.nan_to_num(samples.product(nominal, 1 / growth), posinf=0)
    if not (len(samples.rows) and spacing_snr.any()):
        return np.full((1, 1), working, np.float32)
    # Gains may come in any unit, so the noise at which the link works moves with their power.
    level = spacing_snr.mean(dtype=float) / nominal.mean(dtype=float)
    sums, bins_db = _sums(samples, spacing_snr / np.float32(level))
    likelihood = _Likelihood(bins_db)
    fits = [_fit(likelihood, each) for each in sums]
    found_db = fits[-1][0][None] if fits[-1][1] > fits[0][1] else fits[0][0][:, None]
    return np.asarray(working * level * rates.from_db(found_db), np.float32)


def equalised(
    link: "Link", y: ArrayLike, gains: ArrayLike | None
) -> tuple[Samples, Floats32 | None]:
    """The arguments of `estimate`, from those of a user."""
    samples = Samples.of(link, "y", y)
    return (samples, None) if gains is None else samples.equalised(samples.gains(gains))


def with_variances(
    link: "Link", y: ArrayLike, noise_var: ArrayLike | None, gains: ArrayLike | None
) -> tuple[Samples, Floats32]:
    """The samples and their variances, given or estimated, as the codec takes them."""
    samples, growth = equalised(link, y, gains)
    table = estimate(samples, growth) if noise_var is None else samples.variances(noise_var)
    return samples, samples.for_codec(table if growth is None else samples.product(table, growth))
