# SPDX-License-Identifier: GPL-3.0-or-later
"""Sphere shaping: the words of least energy, for short blocks."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks, rates
from .._checks import Floats
from .._extension import LIMITS
from .base import Matcher
from .sizing import Choice, Component, Method, Plan, Sizing, Slots

# Blocks of this length lose under 0.1 dB to their rate loss. The table grows with its square.
BLOCK_LENGTH = 256
# Each level makes the table four times as wide, so it must gain more than one of a tree.
_LEVEL_DB = 0.02


class SphereMatcher(Matcher):
    """Maps k bits to the 2^k words of least energy, of n symbols from 0 to `symbols` - 1.

    Symbol s stands for the amplitude 2 s + 1. No matcher of the same n and k has less energy, and
    on short blocks the gain over a CCDM is large. It is enumerative sphere shaping, with counts of
    31 bits.

    block_length: cut the word into the fewest blocks of at most this length, which share the k
        bits and are shaped each alone.
    """

    _kind = "sphere"
    _since = 2

    def __init__(self, n: int, k: int, symbols: int, block_length: int | None = None) -> None:
        n = _checks.integer("n", n, 1, LIMITS["matcher_length"])
        symbols = _checks.integer("symbols", symbols, 2, LIMITS["matcher_symbols"])
        k = _checks.integer("k", k, 0, int(n * math.log2(symbols)))
        self._arguments = (n, k, symbols)
        if block_length is not None:
            block_length = _checks.integer("block_length", block_length, 1, LIMITS["sphere_length"])
            self._arguments += (block_length,)
        super().__init__(n, k, symbols, block_length or n)
        self._symbols = symbols

    @property
    def symbols(self) -> int:
        return self._symbols

    @property
    def block_length(self) -> int:
        """The most symbols in a block."""
        return int(self._arguments[3]) if len(self._arguments) > 3 else self.n

    @property
    def description(self) -> str:
        longest = math.ceil(self.n / math.ceil(self.n / self.block_length))
        return f"{self._symbols}-ary sphere" + f", blocks of {longest}" * (longest < self.n)

    def _fields(self) -> dict[str, Any]:
        return {
            "n": self.n,
            "symbols": self.symbols,
            "block_length": self.block_length,
            "k": self.k,
        }

    @staticmethod
    def _arguments_in(fields: Mapping[str, Any]) -> tuple[Any, ...]:
        return fields["n"], fields["k"], fields["symbols"], fields["block_length"]


@dataclass(frozen=True)
class Sphere(Sizing):
    block_length: int

    def _loss(self, part: Component, surprise_deviation: float) -> float:
        """By the normal approximation, a block of L symbols has exp(L H) e / (d sqrt(2 pi L))
        words, where d is the deviation of ln p. The 1 carries that over to the uniform law."""
        blocks = math.ceil(part.n / self.block_length)
        spread = surprise_deviation * math.sqrt(2 * math.pi * part.n / blocks)
        return blocks * math.log2(1 + spread / math.e)

    def rough_loss(self, part: Component) -> float:
        gaussian_deviation = math.sqrt(0.5)
        return min(self._loss(part, gaussian_deviation), part.levels * part.n / 2)

    def near(self, part: Component, pmf: Floats) -> Choice:
        surprise = -np.log(np.maximum(pmf[0], 1e-300))
        deviation = math.sqrt(pmf[0] @ (surprise - pmf[0] @ surprise) ** 2)
        k = round(part.n * float(rates.entropy(pmf[0])) - self._loss(part, deviation))
        return Choice(max(k, 0), pmf[0])

    def build(self, part: Component, choice: Choice) -> list[Matcher]:
        return [SphereMatcher(part.n, choice.k, 2**part.levels, self.block_length)]


def _spheres(slots: Slots, plan: Plan) -> list[Component]:
    # Bands of equal width have energies in the ratio of the amplitudes', but for a constant. So one
    # sphere serves any constellation, as long as it starts at the top level.
    return slots.each_depth(plan, Sphere(plan.block_length or BLOCK_LENGTH))


METHOD = Method(
    "sphere", "Sphere shaping", _spheres, levels="searched", level_db=_LEVEL_DB, has_blocks=True
)
