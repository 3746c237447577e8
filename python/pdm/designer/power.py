# SPDX-License-Identifier: GPL-3.0-or-later
"""Shares power among channels: by equal spacing, or by mercury/waterfilling."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import rates
from .._checks import Floats, Ints
from ..rates import UncertaintyCurve


@dataclass(frozen=True)
class Group:
    """Channels with one distribution. Their uncertainty is `factor` times the curve's."""

    channels: Ints
    energy: float
    curve: UncertaintyCurve
    factor: float = 1.0

    @staticmethod
    def exact(channels: Ints, distribution: Floats) -> "Group":
        return Group(channels, rates.energy(distribution), UncertaintyCurve.of(distribution))

    @staticmethod
    def rough(channels: Ints, distribution: Floats) -> "Group":
        """Counts each pair of neighbouring points as a 2-ASK: quick, and close at useful SNRs."""
        pairs = distribution[0] + 2 * np.sqrt(distribution[:-1] * distribution[1:]).sum()
        return Group(channels, rates.energy(distribution), UncertaintyCurve.of(np.ones(1)), pairs)


@dataclass(frozen=True)
class Allocation:
    """The spacing SNR of each channel, and the mean power, for noise of variance 1."""

    spacing_snr: Floats
    snr_db: float
    # The power that one bit less of uncertainty costs, summed over the channels.
    price: float


def allocate(groups: Sequence[Group], gains: Floats, parity: float, equal: bool) -> Allocation:
    """The least power at which the channels' uncertainties add up to `parity` bits."""
    costs = [group.energy / gains[group.channels] ** 2 for group in groups]
    log_costs = [np.log(cost / group.factor) for group, cost in zip(groups, costs, strict=True)]
    centre = float(np.median(np.concatenate(log_costs)))

    def spacing_db(x: float) -> list[Floats]:
        if equal:
            return [np.full(len(cost), x) for cost in costs]
        # At the optimum, a little more power buys the same on every channel.
        return [
            group.curve.where_slope_is(own - centre - x)
            for group, own in zip(groups, log_costs, strict=True)
        ]

    def uncertainty(levels: list[Floats], shift_db: float = 0) -> float:
        return sum(
            group.factor * float(group.curve(db + shift_db).sum())
            for group, db in zip(groups, levels, strict=True)
        )

    span = (-26, 16) if equal else (-120, 120)
    levels = spacing_db(rates.solve(lambda x: uncertainty(spacing_db(x)) - parity, *span, 1e-5))
    spacing_snr = np.zeros(len(gains))
    power = 0.0
    for group, db, cost in zip(groups, levels, costs, strict=True):
        spacing_snr[group.channels] = rates.from_db(db)
        power += float(spacing_snr[group.channels] @ cost)
    saved = max(uncertainty(levels, -0.05) - uncertainty(levels, 0.05), 1e-12)
    spent = power * (rates.from_db(0.05) - rates.from_db(-0.05))
    return Allocation(spacing_snr, rates.to_db(power / len(gains)), spent / saved)
