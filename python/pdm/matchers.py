# SPDX-License-Identifier: GPL-3.0-or-later
"""Distribution matchers: invertible maps from uniform bits to shaped symbols."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._checks import Bytes, Flags, Floats
from ._extension import LIMITS, core


class Matcher(core.Matcher):
    """Maps k uniform bits to a word of n symbols. Threads may share one."""

    _arguments: tuple[Any, ...]
    _symbols = 2

    @property
    def distribution(self) -> Floats:
        """The probability of each output symbol."""
        return np.array(self._distribution())

    @property
    def rate_loss(self) -> float:
        """H(distribution) - k / n, in bits per symbol."""
        p = self.distribution
        return float(-np.sum(p[p > 0] * np.log2(p[p > 0]))) - self.k / self.n

    def match(self, bits: ArrayLike) -> Bytes:
        """Bits (blocks, k) to words (blocks, n)."""
        rows, single = _checks.symbol_rows("bits", bits, self.k)
        words = self._match(rows)
        return words[0] if single else words

    def dematch(self, words: ArrayLike) -> tuple[Bytes, Flags]:
        """Words (blocks, n) to bits (blocks, k) and ok (blocks,).

        A word that no input gives has ok False and k zero bits.
        """
        rows, single = _checks.symbol_rows("words", words, self.n, self._symbols)
        bits, ok = self._dematch(rows)
        return (bits[0], ok[0]) if single else (bits, ok)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(str, self._arguments))})"


class BinaryCCDM(Matcher):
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


class BoundedWeightMatcher(Matcher):
    """Maps k bits to the lightest binary words of length n.

    It has fewer ones on average than a CCDM of the same n and k, at the same speed.
    """

    def __init__(self, n: int, k: int) -> None:
        n = _checks.integer("n", n, 1, LIMITS["matcher_length"])
        k = _checks.integer("k", k, 0, n - 1)
        super().__init__(n, k)
        self._arguments = (n, k)


class CCDM(Matcher):
    """The m-ary constant-composition matcher: symbol s occurs counts[s] times in every word."""

    def __init__(self, counts: ArrayLike) -> None:
        array = _checks.numeric("counts", counts, "iuf")
        if array.ndim != 1 or not 2 <= array.size <= LIMITS["matcher_symbols"]:
            raise ValueError(f"counts must be a list of 2 to {LIMITS['matcher_symbols']} numbers")
        longest = LIMITS["matcher_length"]
        values = [_checks.integer("an entry of counts", count, 0, longest) for count in array]
        _checks.integer("the sum of counts", sum(values), 1, longest)
        super().__init__(values)
        self._arguments = (tuple(values),)
        self._symbols = len(values)

    @property
    def counts(self) -> tuple[int, ...]:
        return tuple(self._arguments[0])
