# SPDX-License-Identifier: GPL-3.0-or-later
"""What the designer asks of a kind of matcher: which ones a link gets, and of what size."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._checks import Floats, Ints
from .base import Matcher


class ChannelClass(NamedTuple):
    """Channels that get one distribution: those of a constellation, or of one tier of it."""

    bits: int
    tier: int = 0


@dataclass(frozen=True)
class Component:
    """The shaping of `levels` levels from `level` on, over the n slots of `classes`."""

    level: int
    levels: int
    classes: tuple[ChannelClass, ...]
    first_rank: int
    n: int
    sizing: "Sizing"
    # Matchers that share the n slots: 1, or one for each channel.
    blocks: int = 1

    def rough_loss(self) -> float:
        return self.sizing.rough_loss(self)


@dataclass(frozen=True)
class Choice:
    """The matchers of a component: their input bits in all, and their mean distribution."""

    k: int
    pmf: Floats
    # What `Sizing.build` needs.
    recipe: tuple[Ints, ...] = ()


class Sizing:
    """Turns distributions into the integers of one kind of matcher."""

    def rough_loss(self, part: Component) -> float:
        """About how many bits the matchers' inputs fall short of the entropy."""
        raise NotImplementedError

    def near(self, part: Component, pmf: Floats) -> Choice:
        """Matchers close to `pmf`, which has a row for each block. Its k may err low, never
        high."""
        raise NotImplementedError

    def fullest(self, part: Component) -> Choice:
        """The matchers that take the most bits."""
        return self.near(part, np.full((part.blocks, 2**part.levels), 0.5**part.levels))

    def neighbours(self, part: Component, choice: Choice) -> list[Choice]:
        """Small changes that may fit the rate better."""
        return []

    def build(self, part: Component, choice: Choice) -> list[Matcher]:
        """One for each block."""
        raise NotImplementedError


@dataclass(frozen=True)
class Plan:
    """The choices that decide which matchers a link gets."""

    levels: int
    bounded: bool = True
    joint_levels: int = 1
    # Whether classes share a matcher where they can.
    shared: bool = True
    # For a method that has blocks; None is its default.
    block_length: int | None = None


@dataclass(frozen=True)
class Slots:
    """The channels of each class in the order of their ranks, and the slots of one channel."""

    classes: dict[ChannelClass, Ints]
    uses: int

    def cover(
        self, level: int, levels: int, own: Sequence[ChannelClass], sizing: Sizing, blocks: int = 1
    ) -> Component:
        """A component for classes that follow each other."""
        order = list(self.classes)
        first = sum(len(self.classes[c]) for c in order[: order.index(own[0])])
        count = sum(len(self.classes[c]) for c in own)
        return Component(
            level, levels, tuple(own), first * self.uses, count * self.uses, sizing, blocks
        )

    def by_depth(self, levels: int) -> dict[int, list[ChannelClass]]:
        """The classes by how many of the top `levels` levels they have, if any."""
        found: dict[int, list[ChannelClass]] = {}
        for own in self.classes:
            if (depth := min(own.bits - 1, levels)) > 0:
                found.setdefault(depth, []).append(own)
        return found

    def each_depth(self, plan: Plan, sizing: Sizing) -> list[Component]:
        """Components that each shape all the planned levels of their classes."""
        return [
            self.cover(2, depth, own, sizing)
            for depth, classes in self.by_depth(plan.levels).items()
            for own in ([classes] if plan.shared else [[each] for each in classes])
        ]


@dataclass(frozen=True)
class Method:
    """A value of `design`'s argument `matcher`."""

    name: str
    # For a drop-down.
    label: str
    components: Callable[[Slots, Plan], list[Component]]
    # How the number of levels is found when it is not given: "all"; "pruned", where the lowest are
    # dropped while that saves; or "searched", together with the tiers and what they share.
    levels: str = "all"
    shapes: bool = True
    # Whether `refine` applies. The paper's baselines minimise the energy.
    refines: bool = False
    # What a searched level must gain to be worth its time.
    level_db: float = 0.006
    # Whether `block_length` applies.
    has_blocks: bool = False


@functools.cache
def _log2_factorials(size: int) -> Floats:
    from scipy.special import gammaln

    return np.asarray(gammaln(np.arange(size) + 1.0) / math.log(2))


def log2_factorials(n: int) -> Floats:
    """log2(i!) for i from 0 to n."""
    return _log2_factorials(1 << n.bit_length())[: n + 1]


def quantise(pmf: Floats, n: int) -> Ints:
    """Compositions of length n close to the rows of `pmf`, by largest remainders."""
    counts = np.floor(pmf * n).astype(np.int64)
    rank = np.argsort(np.argsort(counts - pmf * n, axis=-1, kind="stable"), axis=-1)
    return np.asarray(counts + (rank < n - counts.sum(axis=-1, keepdims=True)))
