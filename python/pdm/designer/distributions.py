# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's power minimisation, over real-valued distributions."""

import math

import numpy as np

from .. import rates
from .._checks import Floats
from ..matchers.sizing import ChannelClass, Component
from .errors import RateTooLow
from .frame import Frame

# For each class, the cost of each of its amplitudes, summed over its slots.
Costs = dict[ChannelClass, Floats]


def input_bits_needed(frame: Frame, parts: list[Component]) -> int:
    """The sum of the matchers' input lengths that gives the rate."""
    needed = sum(part.n * part.levels for part in parts) - frame.spare_bits
    if parts and needed < 0:
        raise RateTooLow(
            f"the rate is too low: the signs and unshaped levels alone carry "
            f"{-needed / frame.slots:.4g} bit per dimension more. Raise the rate by that, shape "
            "more levels, or use fewer bits"
        )
    return needed


def amplitude_distribution(own: ChannelClass, parts: list[Component], pmfs: list[Floats]) -> Floats:
    factors = [pmf for part, pmf in zip(parts, pmfs, strict=True) if own in part.classes]
    return rates.product_distribution(own.bits, factors)


def total_cost(costs: Costs, parts: list[Component], pmfs: list[Floats]) -> float:
    return sum(float(cost @ amplitude_distribution(c, parts, pmfs)) for c, cost in costs.items())


def symbol_costs(costs: Costs, parts: list[Component], pmfs: list[Floats]) -> list[Floats]:
    """For each component, the mean cost per slot of each of its symbols, the others held fixed."""
    pmfs = [np.maximum(pmf, 1e-12) for pmf in pmfs]
    sums = [np.zeros(len(pmf)) for pmf in pmfs]
    for c, cost in costs.items():
        weighted = cost * amplitude_distribution(c, parts, pmfs)
        for part, own in zip(parts, sums, strict=True):
            if c in part.classes:
                own += weighted.reshape(2 ** (part.level - 2), len(own), -1).sum(axis=(0, 2))
    return [own / pmf / part.n for own, pmf, part in zip(sums, pmfs, parts, strict=True)]


def boltzmann(cost: Floats, log_price: float) -> Floats:
    """The distribution of least cost for its entropy, over the last axis."""
    weights = np.exp(-math.exp(log_price) * (cost - cost.min(axis=-1, keepdims=True)))
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def minimise(
    costs: Costs, parts: list[Component], entropy_bits: float, rounds: int = 8
) -> list[Floats]:
    """The distributions of least total cost whose entropies add up to `entropy_bits`."""
    pmfs = [np.full(2**part.levels, 0.5**part.levels) for part in parts]
    lengths = np.array([part.n for part in parts])
    table = np.full((len(parts), max(map(len, pmfs), default=0)), np.inf)

    def excess(log_price: float) -> float:
        return float(lengths @ rates.entropy(boltzmann(table, log_price))) - entropy_bits

    # Where no component lies under another, none changes the others' costs.
    for _ in range(rounds if any(part.level > 2 for part in parts) else min(len(parts), 1)):
        for row, cost in zip(table, symbol_costs(costs, parts, pmfs), strict=True):
            row[: len(cost)] = cost
        table /= table[:, 0].max()
        log_price = rates.solve(excess, -20, 20, 1e-6)
        pmfs = [row[: len(p)] for row, p in zip(boltzmann(table, log_price), pmfs, strict=True)]
    return pmfs
