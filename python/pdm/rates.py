# SPDX-License-Identifier: GPL-3.0-or-later
"""Achievable rates of ASK in Gaussian noise, in bits per real dimension.

A distribution lists the probabilities of the amplitudes 1, 3, 5, ...; signs are uniform and labels
are Gray. The *spacing SNR* is (spacing / sigma)^2, for points at the odd multiples of the spacing.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._checks import Floats

__all__ = [
    "amplitudes",
    "bit_metric_rate",
    "bit_metric_snr_db",
    "capacity",
    "energy",
    "entropy",
    "from_db",
    "maxwell_boltzmann",
    "to_db",
    "waterfilling",
    "waterfilling_snr_db",
]


def to_db(ratio: Any) -> Any:
    """Of a ratio of powers."""
    return 10 * np.log10(ratio)


def from_db(db: Any) -> Any:
    """To a ratio of powers."""
    return 10 ** ((np.asarray(db) if isinstance(db, list | tuple) else db) / 10)


def entropy(distribution: Any) -> Any:
    """In bits, over the last axis."""
    return 0 - np.sum(distribution * np.log2(np.maximum(distribution, 1e-300)), axis=-1)


def amplitudes(count: int) -> Floats:
    """1, 3, 5, ..."""
    return np.arange(1.0, 2 * count, 2)


def energy(distribution: Any) -> Any:
    """E[A^2], over the last axis."""
    return _plain(distribution @ amplitudes(np.shape(distribution)[-1]) ** 2)


def product_distribution(bits: int, factors: Sequence[Floats]) -> Floats:
    """The amplitudes of 2^bits-ASK when `factors` shape the top levels and the rest are uniform."""
    joint = np.ones(1)
    for factor in factors:
        joint = np.multiply.outer(joint, factor).ravel()
    spread = 2 ** (bits - 1) // len(joint)
    return np.repeat(joint / spread, spread)


def solve(function: Callable[[float], float], low: float, high: float, step: float = 1e-7) -> float:
    """The root of a monotone function, or the nearer end if there is none in [low, high]."""
    from scipy.optimize import brentq

    at_low, at_high = function(low), function(high)
    if (at_low > 0) == (at_high > 0):
        return low if abs(at_low) < abs(at_high) else high
    return float(brentq(function, low, high, xtol=step))


def _gray_bits(points: int, coded: int | None) -> Floats:
    """The coded bits of each point, lowest first: the Gray label of its index modulo 2^coded."""
    bits = min(points.bit_length() - 1, coded or points)
    index = np.arange(points)[:, None] % 2**bits
    return np.asarray((index ^ index >> 1) >> np.arange(bits) & 1, float)


def _log_posteriors(
    distribution: Floats, spacing_snr: Floats, coded: int | None
) -> tuple[Floats, Floats, Floats]:
    """Samples y > 0 on an even grid, as (spacing SNR, phase, cell), with a cell for each point.

    Returns the likelihoods of the points around a cell, and for each bit and value of it the joint
    density with y and the log2 of its posterior.
    """
    points = 2 * len(distribution)
    prior = np.r_[distribution[::-1], distribution][:, None] / 2
    ones = _gray_bits(points, coded)
    reach = math.ceil(3.3 / math.sqrt(spacing_snr.min())) + 1
    phases = 12 if spacing_snr.max() > 0.5 else 4
    offset = (np.arange(phases)[:, None] + 0.5) * 2 / phases - 1 - 2 * np.arange(-reach, reach + 1)
    a = spacing_snr[:, None, None]
    likelihood = np.exp(-a / 2 * offset**2) * np.sqrt(a / (2 * np.pi)) * 2 / phases
    padded = np.pad(np.hstack([prior * ones, prior * (1 - ones)]), ((reach, 2 * reach), (0, 0)))
    cells = np.arange(points // 2, points + reach)
    around = padded[cells + np.arange(2 * reach + 1)[:, None]]
    joint = np.tensordot(likelihood, around, 1) + 1e-300
    total = joint[..., :1] + joint[..., ones.shape[1], None]
    return likelihood, joint, np.log2(joint / total)


def uncertainty_by_bit(distribution: Floats, spacing_snr: Any, coded: int | None = None) -> Floats:
    """H(B_j | Y) as (spacing SNR, coded bit), with the lowest bit first."""
    _, joint, log_posterior = _log_posteriors(distribution, np.atleast_1d(spacing_snr), coded)
    both = -2 * np.einsum("apcb,apcb->ab", joint, log_posterior)
    return np.asarray(np.maximum(both.reshape(len(both), 2, -1).sum(axis=1), 1e-300))


def uncertainty(distribution: Floats, spacing_snr: Any, coded: int | None = None) -> Floats:
    """The sum of H(B_j | Y) over the coded bits: what the parity must make up for."""
    return np.asarray(uncertainty_by_bit(distribution, spacing_snr, coded).sum(axis=1))


def uncertainty_by_amplitude(
    distribution: Floats, spacing_snr: float, coded: int | None = None
) -> Floats:
    """The same, given each amplitude. It is also the gradient with respect to the distribution."""
    smoothed = distribution + 1e-9
    likelihood, _, log_posterior = _log_posteriors(smoothed, np.array([spacing_snr]), coded)
    points, width = 2 * len(distribution), likelihood.shape[-1]
    ones = _gray_bits(points, coded)
    per_point = -log_posterior[0] @ np.hstack([ones, 1 - ones]).T
    distance = np.arange(points) - np.arange(points // 2, points // 2 + per_point.shape[1])[:, None]
    index = distance + width // 2
    weight = likelihood[0][:, np.clip(index, 0, width - 1)] * ((index >= 0) & (index < width))
    both = np.sum(weight * per_point, axis=(0, 1))
    return np.asarray(both[points // 2 :] + both[: points // 2][::-1])


def slicing_errors(distribution: Floats, spacing_snr: Any, coded: int | None) -> Any:
    """The chance that a slot is sliced wrongly: its sample is nearer to a point 2^coded away."""
    from scipy.special import ndtr

    prior, step = np.r_[distribution[::-1], distribution] / 2, 2 ** (coded or 16)
    pairs = np.sqrt(prior[:-step] * prior[step:]).sum()
    return 2 * pairs * ndtr(-step * np.sqrt(spacing_snr))


_KNOTS_DB = (
    [-26.0, -22, -18],
    [-15.0, -12, -9.5, -7.5, -5.5, -4],
    [-2.5, -1, 0.5, 2, 3.5, 5, 7, 9.5, 12.5, 16],
)


class UncertaintyCurve:
    """`uncertainty` of one distribution, tabulated against the spacing SNR in dB."""

    GRID_DB = np.linspace(-26, 16, 1051)

    def __init__(self, distribution: Floats, coded: int | None = None) -> None:
        from scipy.interpolate import CubicSpline

        # Knots that need as many points around a cell go together.
        parts = [np.array(db) for db in _KNOTS_DB]
        by_bit = np.concatenate(
            [uncertainty_by_bit(distribution, from_db(db), coded) for db in parts]
        )
        self._knots_db = np.concatenate(parts)
        self._shares = by_bit / by_bit.sum(axis=1, keepdims=True)
        # What is left of ln U without its steep end, -a / 2, is smooth enough for few knots.
        smooth = np.log(by_bit.sum(axis=1)) + from_db(self._knots_db) / 2
        spline, a = CubicSpline(self._knots_db, smooth), from_db(self.GRID_DB)
        self.values = np.exp(spline(self.GRID_DB) - a / 2)
        # ln(-dU / da), made to fall: the slopes of the convex hull, which power allocation follows.
        gain = self.values * (0.5 - spline(self.GRID_DB, 1) / (a * math.log(10) / 10))
        self.log_slope = np.maximum.accumulate(np.log(np.maximum(gain, 1e-300))[::-1])[::-1]

    @staticmethod
    def of(distribution: Floats, coded: int | None = None) -> "UncertaintyCurve":
        all_coded = coded is None or 2**coded >= 2 * len(distribution)
        return _curve(np.asarray(distribution, float).tobytes(), None if all_coded else coded)

    def __call__(self, spacing_snr_db: Any) -> Floats:
        if np.size(spacing_snr_db) < 500:
            return np.asarray(np.interp(spacing_snr_db, self.GRID_DB, self.values))
        # The grid is even, which saves the search.
        grid, last = self.GRID_DB, len(self.GRID_DB) - 1
        place = np.clip((spacing_snr_db - grid[0]) * (last / (grid[-1] - grid[0])), 0, last - 1e-9)
        below = place.astype(np.intp)
        return np.asarray(self.values[below] + (place - below) * np.diff(self.values)[below])

    def by_bit(self, spacing_snr_db: Floats) -> Floats:
        """The same for each coded bit, lowest first, in a new last axis."""
        shares = [np.interp(spacing_snr_db, self._knots_db, share) for share in self._shares.T]
        return np.asarray(self(spacing_snr_db)[..., None] * np.stack(shares, axis=-1))

    def where_slope_is(self, log_slope: Floats) -> Floats:
        return np.asarray(np.interp(log_slope, self.log_slope[::-1], self.GRID_DB[::-1]))


@functools.lru_cache(maxsize=512)
def _curve(distribution: bytes, coded: int | None) -> UncertaintyCurve:
    return UncertaintyCurve(np.frombuffer(distribution), coded)


def checked_distributions(value: ArrayLike, name: str = "distribution") -> Floats:
    """Probabilities over the last axis, made to add up to 1 exactly."""
    p = _checks.numeric(name, value).astype(float)
    if p.ndim == 0 or p.shape[-1] == 0:
        raise ValueError(f"{name} must be a list of probabilities, not {_checks.brief(value)}")
    if not np.all(p >= 0):
        raise ValueError(f"{name} holds {p[~(p >= 0)][0]:g}; probabilities are from 0 to 1")
    sums = p.sum(axis=-1, keepdims=True)
    if np.any(wrong := np.abs(sums - 1) >= 1e-3):
        raise ValueError(
            f"{name} must hold probabilities that add up to 1, not to {sums[wrong][0]:.4g}"
        )
    return np.asarray(p / sums)


def checked_amplitudes(value: ArrayLike, name: str = "distribution") -> Floats:
    """The same for the amplitudes of a constellation."""
    p = checked_distributions(value, name)
    if p.shape[-1] not in [2**j for j in range(8)]:
        raise ValueError(
            f"{name} must list 1, 2, 4, ... or 128 amplitudes, not {p.shape[-1]}; give those that "
            "are never sent a probability of 0"
        )
    return p


def _numbers(name: str, value: ArrayLike) -> Floats:
    array = _checks.numeric(name, value, "iuf").astype(float)
    if np.isnan(array).any():
        raise ValueError(f"{name} must hold numbers, not NaN")
    return array


def _plain(values: Any) -> Any:
    return values if np.ndim(values) else float(values)


def _for_each(function: Callable[[Floats, float], float], p: Floats, name: str, values: Any) -> Any:
    """Broadcasts the values against the rows of p."""
    array = _numbers(name, values)
    try:
        shape = np.broadcast_shapes(p.shape[:-1], array.shape)
    except ValueError:
        raise ValueError(
            f"{name} has shape {array.shape}, which does not broadcast against the "
            f"{p.shape[:-1]} distributions"
        ) from None
    rows, array = np.broadcast_to(p, (*shape, p.shape[-1])), np.broadcast_to(array, shape)
    return _plain(np.reshape([function(rows[i], array[i]) for i in np.ndindex(shape)], shape))


def _boltzmann(count: int, bits: float) -> Floats:
    def law(log_price: float) -> Floats:
        weights = np.exp(-math.exp(log_price) * (amplitudes(count) ** 2 - 1))
        return np.asarray(weights / weights.sum())

    if bits >= math.log2(count):
        return np.full(count, 1 / count)
    return law(solve(lambda log_price: entropy(law(log_price)) - bits, -30, 5, 1e-12))


def maxwell_boltzmann(amplitudes: int, entropy: ArrayLike) -> Floats:
    """The distribution of least energy over so many amplitudes: P(a) falls as exp(-nu a^2).

    `entropy` is that of the amplitudes alone, in bits. The sign adds 1, so a QAM symbol has
    2 (entropy + 1): `maxwell_boltzmann(4, 1.5)` is 64-QAM with 5 bits. An array gives rows.
    """
    count = _checks.integer("amplitudes", amplitudes, 1, 256)
    wanted, most = _numbers("entropy", entropy), math.log2(count)
    if np.any(wrong := (wanted < 0) | (wanted > most + 1e-9)):
        raise ValueError(
            f"entropy is {wanted[wrong][0]:g}; {count} amplitudes have from 0 to {most:.4g} bits. "
            "It leaves out the sign: for QAM with H bits a symbol, give H / 2 - 1"
        )
    return np.reshape(
        [_boltzmann(count, float(bits)) for bits in wanted.flat], (*wanted.shape, count)
    )


def capacity(snr_db: ArrayLike) -> Any:
    """log2(1 + SNR) / 2."""
    return _plain(np.log2(1 + from_db(_numbers("snr_db", snr_db))) / 2)


def _bit_metric_rate(p: Floats, snr_db: float) -> float:
    spacing_snr = from_db(min(snr_db, 300)) / energy(p)
    if spacing_snr < 1e-5:
        return 0.0
    return max(0.0, float(entropy(p) + 1 - uncertainty(p, min(spacing_snr, 60))[0]))


def bit_metric_rate(distribution: ArrayLike, snr_db: ArrayLike) -> Any:
    """H(X) - sum of H(B_j | Y), or the GMI: what a receiver with a binary decoder can achieve.

    `snr_db` may be an array, and `distribution` may have rows; they broadcast.
    """
    return _for_each(_bit_metric_rate, checked_amplitudes(distribution), "snr_db", snr_db)


def _bit_metric_snr_db(p: Floats, rate: float) -> float:
    most = float(entropy(p)) + 1
    if not 0 < rate < most:
        raise ValueError(
            f"rate is {rate:g}; this distribution carries more than 0 and under {most:.4f}"
        )
    capacity_db = float(to_db(4**rate - 1))
    return solve(lambda db: _bit_metric_rate(p, db) - rate, capacity_db, to_db(60 * energy(p)))


def bit_metric_snr_db(distribution: ArrayLike, rate: ArrayLike) -> Any:
    """The SNR at which `bit_metric_rate` is `rate`. The arguments broadcast as they do there."""
    return _for_each(_bit_metric_snr_db, checked_amplitudes(distribution), "rate", rate)


def _floors(gains: ArrayLike) -> tuple[Floats, Floats]:
    """The power gains, and by rising height the floors that the water stands on."""
    squared = np.abs(_checks.numeric("gains", gains, "iufc")).astype(float).reshape(-1) ** 2
    if not 0 < squared.max(initial=0) < math.inf:
        raise ValueError("gains must be finite, and not all 0")
    return squared, np.sort(1 / squared[squared > 0])


def waterfilling(gains: ArrayLike, snr_db: ArrayLike) -> Floats:
    """The rate of each channel when Gaussian inputs share a mean power of `snr_db`.

    An array of SNRs gives a row for each.
    """
    squared, floors = _floors(gains)
    water = from_db(_numbers("snr_db", snr_db))[..., None] * len(squared)
    levels = (water + np.cumsum(floors)) / np.arange(1, len(floors) + 1)
    return np.asarray(np.log2(np.maximum(levels.min(axis=-1, keepdims=True) * squared, 1)) / 2)


def waterfilling_snr_db(gains: ArrayLike, rate: ArrayLike) -> Any:
    """The mean power at which `waterfilling` has this mean rate, or each of these."""
    squared, floors = _floors(gains)
    log_levels = 2 * _numbers("rate", rate)[..., None] * len(squared) + np.cumsum(np.log2(floors))
    lowest = np.min(log_levels / np.arange(1, len(floors) + 1), axis=-1, keepdims=True)
    water = np.sum(np.maximum(2 ** np.minimum(lowest, 900) - floors, 0), axis=-1)
    return _plain(to_db(np.maximum(water / len(squared), 1e-300)))
