# SPDX-License-Identifier: GPL-3.0-or-later
"""What every matcher does."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Bytes, Flags, Floats
from .._extension import core


class Matcher(core.Matcher):
    """Maps k uniform bits to a word of n symbols. Threads may share one."""

    # Its name in a link file, and the first version of the file that has it.
    _kind: ClassVar[str]
    _since: ClassVar[int] = 1

    _arguments: tuple[Any, ...]
    _symbols = 2

    def _fields(self) -> dict[str, Any]:
        """Its form in a link file."""
        raise NotImplementedError

    @staticmethod
    def _arguments_in(fields: Mapping[str, Any]) -> tuple[Any, ...]:
        """Those of its constructor, from that form."""
        raise NotImplementedError

    @classmethod
    def _around(cls, native: core.Matcher, fields: Mapping[str, Any]) -> "Matcher":
        """The same matcher as one that C++ built from that form, in `lib/link_file/kinds`."""
        matcher = cls.__new__(cls)
        core.Matcher.__init__(matcher, native)
        matcher._arguments = cls._arguments_in(fields)
        matcher._symbols = len(native._distribution())
        return matcher

    @property
    def description(self) -> str:
        """The kind of matcher, in a few words."""
        raise NotImplementedError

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
