# SPDX-License-Identifier: GPL-3.0-or-later
"""The tree matcher: any composition from binary matchers alone."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, rates
from .._checks import Floats, Ints
from . import bounded, ccdm
from .base import Matcher
from .sizing import Choice, Component, Method, Plan, Sizing, Slots, quantise

# Nodes share the SIMD lanes when their lengths differ by multiples of 8. From this length on,
# rounding the counts so costs nothing that can be measured.
_GROUP, _GROUPED_FROM = 8, 4096


class TreeMatcher(Matcher):
    """Makes words of 2, 4, 8, ... symbols from binary matchers alone, at their speed.

    A binary CCDM splits all slots between the lower and the upper half of the symbols. Each half is
    then split by a matcher of its own, on the slots that fell to it, and so on down.

    Symbol s occurs counts[s] times in every word. With `leaf_bits` there are twice as many symbols:
    2 i and 2 i + 1 share counts[i] slots, which a bounded-weight matcher of leaf_bits[i] input bits
    divides. That loses a few bits less at each leaf.
    """

    _kind = "tree"
    _since = 2

    def __init__(self, counts: ArrayLike, leaf_bits: ArrayLike = ()) -> None:
        leaves = _checks.numeric("leaf_bits", leaf_bits, "iuf")
        values = ccdm.checked_counts(counts, 1 if leaves.size else 2)
        if len(values) & (len(values) - 1):
            raise ValueError(f"counts must have 2, 4, 8, ... entries, not {len(values)}")
        if leaves.size and leaves.shape != (len(values),):
            raise ValueError(f"leaf_bits has shape {leaves.shape}; give one for each of the counts")
        inputs = [
            _checks.integer(f"leaf_bits[{i}]", k, 0, max(values[i] - 1, 0))
            for i, k in enumerate(leaves.reshape(-1))
        ]
        super().__init__(values, inputs)
        self._arguments = (tuple(values), tuple(inputs)) if inputs else (tuple(values),)
        self._symbols = len(values) * (2 if inputs else 1)

    @staticmethod
    def from_distribution(distribution: ArrayLike, n: int) -> "TreeMatcher":
        """The tree of length n whose counts are nearest to n times these probabilities."""
        counts = ccdm.nearest_counts(distribution, n)
        if len(counts) & (len(counts) - 1):
            raise ValueError(
                f"distribution must list 2, 4, 8, ... symbols, not {len(counts)}; add zeros"
            )
        return TreeMatcher(counts)

    @property
    def counts(self) -> tuple[int, ...]:
        return tuple(self._arguments[0])

    @property
    def leaf_bits(self) -> tuple[int, ...]:
        return tuple(self._arguments[1]) if len(self._arguments) > 1 else ()

    @property
    def description(self) -> str:
        return f"{self._symbols}-ary tree"

    def _fields(self) -> dict[str, Any]:
        return {"counts": list(self.counts), "leaf_bits": list(self.leaf_bits), "k": self.k}

    @staticmethod
    def _arguments_in(fields: Mapping[str, Any]) -> tuple[Any, ...]:
        return tuple(tuple(fields[key]) for key in ("counts", "leaf_bits") if fields[key])


def _inner_bits(counts: Ints) -> int:
    """The input bits of the CCDMs that split the slots down to these counts."""
    nodes = []
    while len(counts) > 1:
        nodes.append(counts.reshape(-1, 2))
        counts = nodes[-1].sum(axis=1)
    return ccdm.input_bits(np.concatenate(nodes)) if nodes else 0


@dataclass(frozen=True)
class Tree(Sizing):
    bounded_leaves: bool

    def rough_loss(self, part: Component) -> float:
        inner = part.levels - self.bounded_leaves
        loss = sum(2**d * ccdm.composition_loss(part.n / 2**d / 2, 2) for d in range(inner))
        return min(
            loss + self.bounded_leaves * 2**inner * bounded.LOSS_BITS, part.levels * part.n / 2
        )

    def near(self, part: Component, pmf: Floats) -> Choice:
        bands = pmf[0].reshape(-1, 2 if self.bounded_leaves else 1)
        step = _GROUP if part.n >= _GROUPED_FROM and self.bounded_leaves else 1
        counts = step * quantise(bands.sum(axis=1), part.n // step)
        counts[0] += part.n % step
        if not self.bounded_leaves:
            return Choice(_inner_bits(counts), counts / part.n, (counts, counts[:0]))
        # Of two bands, only the outer can be the rarer.
        outer = np.minimum(bands[:, 1] / np.maximum(bands.sum(axis=1), 1e-300), 0.5)
        wanted = counts * rates.entropy(np.stack([1 - outer, outer], axis=1))
        # Near one half, the lightest words lose one bit and not two.
        wanted -= np.where(counts - wanted < 1, 1, bounded.LOSS_BITS)
        leaves = [
            bounded.lightest_words(max(n, 1), round(k))
            for n, k in zip(counts.tolist(), wanted.tolist(), strict=True)
        ]
        leaf_bits = np.array([leaf.k for leaf in leaves])
        shares = counts[:, None] / part.n * np.array([leaf.pmf for leaf in leaves])
        return Choice(
            _inner_bits(counts) + int(leaf_bits.sum()), shares.ravel(), (counts, leaf_bits)
        )

    def build(self, part: Component, choice: Choice) -> list[Matcher]:
        return [TreeMatcher(*choice.recipe)]


def _trees(slots: Slots, plan: Plan) -> list[Component]:
    # A node's length must be fixed, so all the slots of a tree have all of its levels.
    return slots.each_depth(plan, Tree(plan.bounded))


METHOD = Method("tree", "Tree of binary matchers", _trees, levels="searched", refines=True)
