# SPDX-License-Identifier: GPL-3.0-or-later
"""Shares power among channels: by equal spacing, or by mercury/waterfilling."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import rates
from .._checks import Floats, Ints
from ..rates import UncertaintyCurve

# The code fixes what a channel with little power gets wrong, but nothing fixes a sliced bit. So a
# sliced channel gets at most this much less than equal spacing would give it.
_SLICED_SLACK_DB = 0.3
# Parity on a channel without power is lost, and codes are not made for that. So a channel that is
# on gets this SNR, where it carries 0.1 bit, unless that is within _ALIVE_SLACK_DB of equal
# spacing.
_ALIVE_DB, _ALIVE_SLACK_DB = -8.0, 4.0
_MOST_VALUES = 200


@dataclass(frozen=True)
class Group:
    """Channels with one distribution. Their uncertainty is `factor` times the curve's."""

    channels: Ints
    distribution: Floats
    curve: UncertaintyCurve
    sliced: bool = False
    factor: float = 1.0

    @staticmethod
    def exact(channels: Ints, distribution: Floats, coded_bits: int | None = None) -> "Group":
        curve = UncertaintyCurve.of(distribution, coded_bits)
        return Group(channels, distribution, curve, _is_sliced(distribution, coded_bits))

    @staticmethod
    def rough(channels: Ints, distribution: Floats, coded_bits: int | None = None) -> "Group":
        """Counts each pair of neighbouring points as a 2-ASK: quick, and close at useful SNRs."""
        pairs = distribution[0] + 2 * np.sqrt(distribution[:-1] * distribution[1:]).sum()
        curve = UncertaintyCurve.of(np.ones(1))
        return Group(channels, distribution, curve, _is_sliced(distribution, coded_bits), pairs)


def _is_sliced(distribution: Floats, coded_bits: int | None) -> bool:
    return coded_bits is not None and len(distribution).bit_length() > coded_bits


@dataclass(frozen=True)
class Allocation:
    """The spacing SNR of each channel, and the mean power, for noise of variance 1."""

    spacing_snr: Floats
    snr_db: float
    # The power that one bit less of uncertainty costs, summed over the channels.
    price: float


def _thinned(values: Floats) -> tuple[Floats, Floats]:
    """A few values that stand for many, and how many each stands for."""
    if len(values) <= _MOST_VALUES:
        return values, np.ones(len(values))
    bins = ((values - values.min()) / (np.ptp(values) + 1e-9) * _MOST_VALUES).astype(int)
    counts = np.bincount(bins)
    return np.bincount(bins, values)[counts > 0] / counts[counts > 0], counts[counts > 0] * 1.0


def allocate(
    groups: Sequence[Group], gains: Floats, parity: float, equal: bool, keeps_alive: bool = False
) -> Allocation:
    """The least power at which the channels' uncertainties add up to `parity` bits."""
    energies = [rates.energy(group.distribution) for group in groups]
    costs = [e / gains[group.channels] ** 2 for group, e in zip(groups, energies, strict=True)]

    def uncertainty(levels: list[Floats], shift_db: float = 0) -> float:
        return sum(
            group.factor * float(group.curve(db + shift_db).sum())
            for group, db in zip(groups, levels, strict=True)
        )

    at_equal = sum(len(g.channels) * g.factor * g.curve.values for g in groups)
    equal_db = float(np.interp(-parity, -np.asarray(at_equal), UncertaintyCurve.GRID_DB))
    levels = [np.full(len(cost), equal_db) for cost in costs]
    if not equal:
        log_costs = [np.log(cost / group.factor) for group, cost in zip(groups, costs, strict=True)]
        centre = float(np.median(np.concatenate(log_costs)))
        floors = [
            equal_db - _SLICED_SLACK_DB
            if group.sliced
            else min(_ALIVE_DB - rates.to_db(energy), equal_db - _ALIVE_SLACK_DB)
            if keeps_alive
            else -np.inf
            for group, energy in zip(groups, energies, strict=True)
        ]

        def spacing_db(x: float, log_costs: list[Floats]) -> list[Floats]:
            # At the optimum, a little more power buys the same on every channel.
            return [
                np.maximum(group.curve.where_slope_is(own - centre - x), floor)
                for group, own, floor in zip(groups, log_costs, floors, strict=True)
            ]

        few, weights = zip(*map(_thinned, log_costs), strict=True)

        def excess(x: float) -> float:
            own = zip(groups, spacing_db(x, list(few)), weights, strict=True)
            return sum(g.factor * float(g.curve(db) @ weight) for g, db, weight in own) - parity

        near = rates.solve(excess, -4, 4, 1e-5)
        x = near if abs(near) < 4 else rates.solve(excess, -120, 120, 1e-5)
        levels = spacing_db(x, log_costs)
    spacing_snr = np.zeros(len(gains))
    power = 0.0
    for group, db, cost in zip(groups, levels, costs, strict=True):
        spacing_snr[group.channels] = rates.from_db(db)
        power += float(spacing_snr[group.channels] @ cost)
    saved = max(uncertainty(levels, -0.05) - uncertainty(levels, 0.05), 1e-12)
    spent = power * (rates.from_db(0.05) - rates.from_db(-0.05))
    return Allocation(spacing_snr, rates.to_db(power / len(gains)), spent / saved)
