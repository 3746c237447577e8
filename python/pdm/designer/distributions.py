# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's power minimisation, over real-valued distributions."""

import math
from dataclasses import dataclass

import numpy as np

from .. import rates
from .._checks import Floats, Ints
from .frame import Frame, ImpossibleDesign


@dataclass(frozen=True)
class Scheme:
    """The choices that `design` offers, but for the code and the constellations."""

    matcher: str
    component: str
    joint_levels: int
    shaped_levels: int | None
    equal_spacing: bool
    refine: bool


@dataclass(frozen=True)
class Component:
    """The shaping of `levels` levels from `level` on, for the constellations in `sizes`."""

    level: int
    levels: int
    sizes: tuple[int, ...]
    first_rank: int
    n: int
    bounded: bool
    # Matchers that share the n slots: 1, or one for each channel.
    blocks: int = 1

    def rough_loss(self) -> float:
        """About how many bits the matchers' inputs fall short of the entropy."""
        if self.bounded:
            return 2.0
        n = self.n / self.blocks
        kinds = min(2**self.levels, 2 + n / 4)
        return self.blocks * (0.5 + (kinds - 1) / 2 * math.log2(max(2 * math.pi * n / kinds, 2)))


def channels_by_size(bits: Ints) -> dict[int, Ints]:
    """The channels of each constellation, in the order of their ranks."""
    return {m: np.flatnonzero(bits == m) for m in sorted(set(bits.tolist()) - {0}, reverse=True)}


def components(frame: Frame, scheme: Scheme, shaped_levels: int) -> list[Component]:
    """The matchers that shape the top `shaped_levels` levels of every channel."""
    sizes = channels_by_size(frame.bits)
    per_channel = scheme.matcher == "ccdm"
    joint = min(shaped_levels, shaped_levels if per_channel else scheme.joint_levels)

    def covering(level: int, levels: int, own: list[int]) -> Component:
        count = sum(len(sizes[m]) for m in own)
        first = sum(len(channels) for m, channels in sizes.items() if m > own[0])
        bounded = levels == 1 and scheme.component == "bounded" and not per_channel
        blocks = count if per_channel else 1
        return Component(
            level, levels, tuple(own), first * frame.uses, count * frame.uses, bounded, blocks
        )

    if per_channel:
        return [covering(2, min(m - 1, joint), [m]) for m in sizes if min(m - 1, joint) > 0]
    # Constellations too small for the joint matcher get a smaller one.
    wanted = [(2, j, [m for m in sizes if min(m - 1, joint) == j]) for j in range(joint, 0, -1)]
    wanted += [(j, 1, [m for m in sizes if m >= j]) for j in range(joint + 2, shaped_levels + 2)]
    return [covering(*entry) for entry in wanted if entry[2]]


def input_bits_needed(frame: Frame, parts: list[Component]) -> int:
    """The sum of the matchers' input lengths that gives the rate."""
    needed = sum(part.n * part.levels for part in parts) - frame.spare_bits
    if parts and needed < 0:
        raise ImpossibleDesign(
            f"the rate is too low: the signs and unshaped levels alone carry "
            f"{-needed / frame.slots:.4g} bit per dimension more. Raise the rate by that, shape "
            "more levels, or use fewer bits"
        )
    return needed


def amplitude_distribution(m: int, parts: list[Component], pmfs: list[Floats]) -> Floats:
    own = [pmf for part, pmf in zip(parts, pmfs, strict=True) if m in part.sizes]
    return rates.product_distribution(m, own)


def total_cost(costs: dict[int, Floats], parts: list[Component], pmfs: list[Floats]) -> float:
    """`costs[m]` is the cost of each amplitude of 2^m-ASK, summed over its slots."""
    return sum(float(cost @ amplitude_distribution(m, parts, pmfs)) for m, cost in costs.items())


def symbol_costs(
    costs: dict[int, Floats], parts: list[Component], pmfs: list[Floats]
) -> list[Floats]:
    """For each component, the mean cost per slot of each of its symbols, the others held fixed."""
    pmfs = [np.maximum(pmf, 1e-12) for pmf in pmfs]
    sums = [np.zeros(len(pmf)) for pmf in pmfs]
    for m, cost in costs.items():
        weighted = cost * amplitude_distribution(m, parts, pmfs)
        for part, own in zip(parts, sums, strict=True):
            if m in part.sizes:
                own += weighted.reshape(2 ** (part.level - 2), len(own), -1).sum(axis=(0, 2))
    return [own / pmf / part.n for own, pmf, part in zip(sums, pmfs, parts, strict=True)]


def boltzmann(cost: Floats, log_price: float) -> Floats:
    """The distribution of least cost for its entropy, over the last axis."""
    weights = np.exp(-math.exp(log_price) * (cost - cost.min(axis=-1, keepdims=True)))
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def minimise(
    costs: dict[int, Floats], parts: list[Component], entropy_bits: float, rounds: int = 8
) -> list[Floats]:
    """The distributions of least total cost whose entropies add up to `entropy_bits`."""
    pmfs = [np.full(2**part.levels, 0.5**part.levels) for part in parts]
    lengths = np.array([part.n for part in parts])
    table = np.full((len(parts), max(map(len, pmfs), default=0)), np.inf)

    def excess(log_price: float) -> float:
        return float(lengths @ rates.entropy(boltzmann(table, log_price))) - entropy_bits

    for _ in range(rounds if parts else 0):
        for row, cost in zip(table, symbol_costs(costs, parts, pmfs), strict=True):
            row[: len(cost)] = cost
        table /= table[:, 0].max()
        log_price = rates.solve(excess, -20, 20, 1e-6)
        pmfs = [row[: len(p)] for row, p in zip(boltzmann(table, log_price), pmfs, strict=True)]
    return pmfs
