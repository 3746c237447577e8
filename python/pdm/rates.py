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


def to_db(ratio: Any) -> Any:
    return 10 * np.log10(ratio)


def from_db(db: Any) -> Any:
    return 10 ** (db / 10)


def entropy(distribution: Any) -> Any:
    """In bits, over the last axis."""
    return -np.sum(distribution * np.log2(np.maximum(distribution, 1e-300)), axis=-1)


def amplitudes(count: int) -> Floats:
    return np.arange(1.0, 2 * count, 2)


def energy(distribution: Floats) -> float:
    """E[A^2]."""
    return float(distribution @ amplitudes(len(distribution)) ** 2)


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
    return np.maximum(both.reshape(len(both), 2, -1).sum(axis=1), 1e-300)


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


def _distribution(value: ArrayLike) -> Floats:
    p = _checks.numeric("distribution", value).astype(float)
    if p.ndim != 1 or p.size not in [2**j for j in range(8)]:
        raise ValueError("distribution must list 1, 2, 4, ... or 128 amplitudes")
    if not (np.all(p >= 0) and abs(p.sum() - 1) < 1e-3):
        raise ValueError("distribution must hold probabilities that add up to 1")
    return np.asarray(p / p.sum())


def capacity(snr_db: float) -> float:
    """log2(1 + SNR) / 2."""
    return float(np.log2(1 + from_db(snr_db)) / 2)


def bit_metric_rate(distribution: ArrayLike, snr_db: float) -> float:
    """H(X) - sum of H(B_j | Y): what a receiver with a binary decoder can achieve."""
    p = _distribution(distribution)
    spacing_snr = from_db(_checks.real("snr_db", snr_db)) / energy(p)
    if spacing_snr < 1e-5:
        return 0.0
    return max(0.0, float(entropy(p) + 1 - uncertainty(p, min(spacing_snr, 60))[0]))


def bit_metric_snr_db(distribution: ArrayLike, rate: float) -> float:
    """The SNR at which `bit_metric_rate` is `rate`."""
    p = _distribution(distribution)
    most = float(entropy(p)) + 1
    if not 0 < _checks.real("rate", rate) < most:
        raise ValueError(
            f"rate is {rate}; this distribution carries more than 0 and under {most:.4f}"
        )
    capacity_db = float(to_db(4**rate - 1))
    return solve(lambda db: bit_metric_rate(p, db) - rate, capacity_db, to_db(60 * energy(p)))


def waterfilling(gains: ArrayLike, snr_db: float) -> Floats:
    """The rate of each channel when Gaussian inputs share a mean power of `snr_db`."""
    squared = np.abs(_checks.numeric("gains", gains, "iufc")).astype(float).reshape(-1) ** 2
    floors = np.sort(1 / squared[squared > 0])
    levels = (from_db(snr_db) * len(squared) + np.cumsum(floors)) / np.arange(1, len(floors) + 1)
    return np.asarray(np.log2(np.maximum(levels.min() * squared, 1)) / 2)


def waterfilling_snr_db(gains: ArrayLike, rate: float) -> float:
    """The mean power at which `waterfilling` has this mean rate."""
    squared = np.abs(_checks.numeric("gains", gains, "iufc")).astype(float).reshape(-1) ** 2
    floors = np.sort(1 / squared[squared > 0])
    log_levels = 2 * rate * len(squared) + np.cumsum(np.log2(floors))
    level = 2 ** min(np.min(log_levels / np.arange(1, len(floors) + 1)), 900)
    return float(to_db(max(np.sum(np.maximum(level - floors, 0)) / len(squared), 1e-300)))
