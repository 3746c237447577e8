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

    # Its name in a link file, its fields there, and the first version of the file that has it.
    _kind: ClassVar[str]
    _field_names: ClassVar[tuple[str, ...]]
    _since: ClassVar[int] = 1

    _arguments: tuple[Any, ...]
    _symbols = 2

    def _fields(self) -> dict[str, Any]:
        """Its form in a link file."""
        raise NotImplementedError

    @classmethod
    def _size_in(cls, name: str, fields: Mapping[str, Any]) -> tuple[int, int]:
        """(n, symbols) from that form, without the work of building it. `name` is for errors."""
        raise NotImplementedError

    @classmethod
    def _from_fields(cls, name: str, fields: Mapping[str, Any]) -> "Matcher":
        """From a form that `_size_in` has passed."""
        raise NotImplementedError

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
