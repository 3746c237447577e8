# SPDX-License-Identifier: GPL-3.0-or-later
"""Estimates the noise variance from received symbols alone.

Near a link's threshold about a quarter of the samples are nearer to a wrong point than to the right
one, so distances to the nearest point read far too low. Two means need no decision. In units of the
spacing, a sample u is an odd integer plus noise of variance v, whatever the distribution. So

    the ripple, -cos(pi u), has the mean exp(-pi^2 v / 2), which tells v at high SNR;
    the power, u^2, has the mean E[x^2] + v, which tells it at low SNR.

Between the two a short frame tells little. There a prior leans towards the noise at which the link
just works. That costs nothing: with less noise the frame decodes anyway, and with more it is lost.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from .. import rates
from .._checks import Floats, Floats32
from .arrays import Samples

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
# A frame gets a variance of its own if that is likelier than the common one by so many nats.
_OWN_NATS = 8
_PIECE_SLOTS = 2**17


@dataclass(frozen=True)
class _Sums:
    """For each frame. Variances are in units of the noise at which the link just works."""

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
        """The log of the posterior, as (frame, candidate). Student's tails outlast clicks."""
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


def _sums(samples: Samples, spacing_snr: Floats32) -> tuple[_Sums, Floats]:
    """`spacing_snr` is a table, and 0 for a sample that is off or lost. Also gives the bins."""
    link, slots = samples.link, samples.slots
    with np.errstate(all="ignore"):
        db = rates.to_db(spacing_snr)
        per_unit = np.float32(1 / samples.scale) / (link.spacing * link.gains).astype(np.float32)
        energy = np.nan_to_num(link.power / link.spacing**2).astype(np.float32)
    centre_db = float(rates.to_db(spacing_snr[spacing_snr > 0].mean()))
    places = np.rint(np.clip(db - centre_db, -_MOST_DB, _MOST_DB) / _BIN_DB).astype(np.intp)
    lowest, count = places.min(), int(np.ptp(places)) + 1
    signal = samples.product(spacing_snr, energy[None])
    weight = (spacing_snr > 0) / (signal + 1) ** 2
    tables = [samples.by_slot(t) for t in (places - lowest, spacing_snr, signal, weight)]
    per_unit = samples.by_slot(per_unit[None])

    sums = _Sums(*(np.zeros((len(slots), width)) for width in (count, count, 3)))
    step = max(_PIECE_SLOTS // link.slots, 1)
    for first in range(0, len(slots), step):
        piece = slice(first, first + step)
        with np.errstate(all="ignore"):
            u = slots[piece] * per_unit
        bins, snr, power, weights = (t[piece] if len(t) > 1 else t for t in tables)
        known = (np.abs(u) < 1e6) & (snr > 0)
        u[~known] = 0
        # 2 cos^2 keeps its precision where 1 + cos would lose it.
        misses = np.cos(np.float32(math.pi / 2) * u) ** 2 * known
        if count == 1:
            sums.counts[piece, 0], sums.misses[piece, 0] = known.sum(1), 2 * misses.sum(1)
        else:
            index = (bins + count * np.arange(len(u))[:, None]).ravel()
            for total, values in (sums.counts, known), (sums.misses, 2 * misses):
                flat = np.bincount(index, values.ravel(), len(u) * count)
                total[piece] = flat.reshape(-1, count)
        weights = weights * known
        terms = weights, weights * power, weights * snr * u * u
        sums.powers[piece] = np.stack([term.sum(axis=1) for term in terms], axis=1)
    used = sums.counts.any(axis=0)
    bins_db = centre_db + _BIN_DB * (lowest + np.flatnonzero(used))
    return _Sums(sums.counts[:, used], sums.misses[:, used], sums.powers), bins_db


def estimate(samples: Samples, growth: Floats32 | None) -> Floats32:
    """A table with one variance for all frames, or one for each if they clearly differ.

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
    each = likelihood(sums)
    own_db = _peak_db(each)
    common_db = np.sort(own_db)[len(own_db) // 2]
    for _ in range(2):
        alike = each.max(axis=1) - each[:, np.abs(_GRID_DB - common_db).argmin()] < _OWN_NATS
        common_db = _peak_db(likelihood(sums.pooled(alike * 1.0)))[0]
    found_db = np.where(alike, common_db, own_db)[: 1 if alike.all() else None]
    return np.asarray(working * level * rates.from_db(found_db[:, None]), np.float32)
