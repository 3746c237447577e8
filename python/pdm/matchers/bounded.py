# SPDX-License-Identifier: GPL-3.0-or-later
"""The bounded-weight matcher."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _checks, rates
from .._checks import Floats
from .._extension import LIMITS
from .base import Matcher
from .sizing import Choice, Component, Sizing, log2_factorials

# The 2^k lightest words have a mean weight whose entropy is about this many bits over k.
LOSS_BITS = 2.0


class BoundedWeightMatcher(Matcher):
    """Maps k bits to the lightest binary words of length n.

    It has fewer ones on average than a CCDM of the same n and k, at the same speed.
    """

    _kind = "bounded"

    def __init__(self, n: int, k: int) -> None:
        n = _checks.integer("n", n, 1, LIMITS["matcher_length"])
        k = _checks.integer("k", k, 0, n - 1)
        super().__init__(n, k)
        self._arguments = (n, k)

    @property
    def description(self) -> str:
        return "bounded weight"

    def _fields(self) -> dict[str, Any]:
        return {"n": self.n, "k": self.k}

    @staticmethod
    def _arguments_in(fields: Mapping[str, Any]) -> tuple[Any, ...]:
        return fields["n"], fields["k"]


def lightest_words(n: int, k: int) -> Choice:
    """The matcher of length n that takes k bits, or the nearest number that it can."""
    k = min(max(k, 0), n - 1)
    factorials, half = log2_factorials(n), n // 2 + 1
    binomials = factorials[n] - factorials[:half] - factorials[::-1][:half]
    low, high = np.searchsorted(binomials, [k - 30, k])
    filled = np.minimum(np.cumsum(2 ** (binomials[low : high + 1] - k)), 1)
    share = (low + np.sum(1 - filled)) / n
    return Choice(k, np.array([1 - share, share]))


class BoundedWeight(Sizing):
    def rough_loss(self, part: Component) -> float:
        return LOSS_BITS

    def near(self, part: Component, pmf: Floats) -> Choice:
        return lightest_words(part.n, round(part.n * rates.entropy(pmf[0]) - LOSS_BITS))

    def fullest(self, part: Component) -> Choice:
        return lightest_words(part.n, part.n)

    def neighbours(self, part: Component, choice: Choice) -> list[Choice]:
        return [lightest_words(part.n, choice.k + step) for step in (-4, -1, 1, 4)]

    def build(self, part: Component, choice: Choice) -> list[Matcher]:
        return [BoundedWeightMatcher(part.n, choice.k)]
