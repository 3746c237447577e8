# SPDX-License-Identifier: GPL-3.0-or-later
"""The constant-composition matchers, binary and m-ary."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, rates
from .._checks import Floats, Ints
from .._extension import LIMITS
from .base import Matcher
from .sizing import Choice, Component, Method, Plan, Sizing, Slots, log2_factorials, quantise


def checked_counts(counts: ArrayLike, fewest: int = 2) -> list[int]:
    array = _checks.numeric("counts", counts, "iuf")
    if array.ndim != 1 or not fewest <= array.size <= LIMITS["matcher_symbols"]:
        raise ValueError(
            f"counts must be a list of {fewest} to {LIMITS['matcher_symbols']} numbers"
        )
    longest = LIMITS["matcher_length"]
    values = [_checks.integer("an entry of counts", count, 0, longest) for count in array]
    _checks.integer("the sum of counts", sum(values), 1, longest)
    return values


class _ConstantComposition(Matcher):
    _kind = "ccdm"

    @property
    def description(self) -> str:
        return f"{self._symbols}-ary CCDM"

    def _fields(self) -> dict[str, Any]:
        return {"counts": np.rint(self.distribution * self.n).astype(int).tolist(), "k": self.k}

    @staticmethod
    def _arguments_in(fields: Mapping[str, Any]) -> tuple[Any, ...]:
        return (tuple(fields["counts"]),)


class BinaryCCDM(_ConstantComposition):
    """The binary constant-composition matcher: every word has `weight` ones.

    k is floor(log2 C(n, weight)), or one less in the rare cases where the coder's rounding
    bound demands it.
    """

    def __init__(self, n: int, weight: int) -> None:
        n = _checks.integer("n", n, 1, LIMITS["matcher_length"])
        weight = _checks.integer("weight", weight, 0, n)
        super().__init__([n - weight, weight])
        self._arguments = (n, weight)

    @property
    def weight(self) -> int:
        return int(self._arguments[1])


class CCDM(_ConstantComposition):
    """The m-ary constant-composition matcher: symbol s occurs counts[s] times in every word."""

    def __init__(self, counts: ArrayLike) -> None:
        values = checked_counts(counts)
        super().__init__(values)
        self._arguments = (tuple(values),)
        self._symbols = len(values)

    @property
    def counts(self) -> tuple[int, ...]:
        return tuple(self._arguments[0])

    @staticmethod
    def from_distribution(distribution: ArrayLike, n: int) -> "CCDM":
        """The matcher of length n whose counts are nearest to n times these probabilities."""
        return CCDM(nearest_counts(distribution, n))


def nearest_counts(distribution: ArrayLike, n: int) -> Ints:
    """The composition of a user's distribution."""
    p, most = rates.checked_distributions(distribution), LIMITS["matcher_symbols"]
    if p.ndim != 1 or not 2 <= len(p) <= most:
        raise ValueError(f"distribution has shape {p.shape}; it must list 2 to {most} symbols")
    return quantise(p, _checks.integer("n", n, 1, LIMITS["matcher_length"]))


def input_bits(counts: Ints) -> int:
    """Of the matchers with these rows of counts. It errs on the low side of their own, exact k."""
    n = counts.sum(axis=1)
    factorials, longest = log2_factorials(int(n.max())), int(n.max())
    binary = counts.shape[1] == 2
    margin = longest * (longest.bit_length() + 2) / 2**30 if binary else longest**2 / 2**55
    bits = factorials[n] - factorials[counts].sum(axis=1) + math.log2(1 - margin) - 1e-7
    return int(np.maximum(np.floor(bits), 0).sum())


def composition_loss(n: float, symbols: int) -> float:
    """Stirling's formula for the bits lost, with the symbols that so short a word can hold."""
    kinds = min(symbols, 2 + n / 4)
    return 0.5 + (kinds - 1) / 2 * math.log2(max(2 * math.pi * n / kinds, 2))


def _choice(counts: Ints) -> Choice:
    return Choice(input_bits(counts), counts.mean(axis=0) / counts[0].sum(), (counts,))


class ConstantComposition(Sizing):
    def rough_loss(self, part: Component) -> float:
        return part.blocks * composition_loss(part.n / part.blocks, 2**part.levels)

    def near(self, part: Component, pmf: Floats) -> Choice:
        return _choice(quantise(pmf, part.n // part.blocks))

    def neighbours(self, part: Component, choice: Choice) -> list[Choice]:
        if choice.recipe[0].shape != (1, 2):
            return []
        weight = int(choice.recipe[0][0, 1])
        near = range(max(weight - 12, 0), min(weight + 12, part.n // 2) + 1)
        return [_choice(np.array([[part.n - w, w]])) for w in near if w != weight]

    def build(self, part: Component, choice: Choice) -> list[Matcher]:
        @functools.cache
        def matcher(counts: tuple[int, ...]) -> Matcher:
            return BinaryCCDM(sum(counts), counts[1]) if len(counts) == 2 else CCDM(counts)

        return [matcher(tuple(counts)) for counts in choice.recipe[0].tolist()]


def _one_for_each_channel(slots: Slots, plan: Plan) -> list[Component]:
    return [
        slots.cover(2, depth, [own], ConstantComposition(), len(slots.classes[own]))
        for depth, classes in slots.by_depth(plan.levels).items()
        for own in classes
    ]


METHOD = Method("ccdm", "One CCDM per channel", _one_for_each_channel)
