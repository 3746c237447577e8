# SPDX-License-Identifier: GPL-3.0-or-later
"""From real-valued distributions to matchers whose input lengths add up to the rate."""

import functools
import itertools
import math
from dataclasses import dataclass

import numpy as np

from .. import rates
from .._checks import Floats, Ints
from ..link_file import Shaping
from ..matchers import CCDM, BinaryCCDM, BoundedWeightMatcher, Matcher
from . import distributions
from .distributions import Component
from .frame import ImpossibleDesign


@dataclass(frozen=True)
class Choice:
    """The matchers of a component: their input bits in all, and their mean distribution."""

    k: int
    pmf: Floats
    # One composition for each block; None for a bounded-weight matcher.
    counts: Ints | None = None


def _log2_factorial(n: Ints | int) -> Floats:
    from scipy.special import gammaln

    return np.asarray(gammaln(np.asarray(n) + 1.0) / math.log(2))


def quantise(pmf: Floats, n: int) -> Ints:
    """Compositions of length n close to the rows of `pmf`, by largest remainders."""
    counts = np.floor(pmf * n).astype(np.int64)
    rank = np.argsort(np.argsort(counts - pmf * n, axis=-1, kind="stable"), axis=-1)
    return np.asarray(counts + (rank < n - counts.sum(axis=-1, keepdims=True)))


def constant_composition(counts: Ints) -> Choice:
    """Its k errs on the low side of the matchers' own, exact one."""
    n = int(counts[0].sum())
    margin = n * (n.bit_length() + 2) / 2**30 if counts.shape[1] == 2 else n * n / 2**55
    bits = _log2_factorial(n) - _log2_factorial(counts).sum(axis=1) + math.log2(1 - margin) - 1e-7
    return Choice(int(np.maximum(np.floor(bits), 0).sum()), counts.mean(axis=0) / n, counts)


@functools.lru_cache(maxsize=16)
def _log2_binomials(n: int) -> Floats:
    factorials = _log2_factorial(np.arange(n + 1))
    return np.asarray(factorials[n] - factorials - factorials[::-1])[: n // 2 + 1]


def bounded_weight(n: int, k: int) -> Choice:
    k = min(max(k, 0), n - 1)
    binomials = _log2_binomials(n)
    low, high = np.searchsorted(binomials, [k - 30, k])
    filled = np.minimum(np.cumsum(2 ** (binomials[low : high + 1] - k)), 1)
    share = (low + np.sum(1 - filled)) / n
    return Choice(k, np.array([1 - share, share]))


def _at_price(part: Component, cost: Floats, log_price: float) -> Choice:
    pmf = distributions.boltzmann(cost, log_price)
    if part.bounded:
        return bounded_weight(part.n, round(part.n * rates.entropy(pmf[0]) - part.rough_loss()))
    return constant_composition(quantise(pmf, part.n // part.blocks))


def _neighbours(part: Component, choice: Choice) -> list[Choice]:
    if part.bounded:
        return [bounded_weight(part.n, choice.k + step) for step in (-4, -1, 1, 4)]
    if choice.counts is None or choice.counts.shape != (1, 2):
        return []
    weight = int(choice.counts[0, 1])
    near = range(max(weight - 12, 0), min(weight + 12, part.n // 2) + 1)
    return [constant_composition(np.array([[part.n - w, w]])) for w in near if w != weight]


def _polish(
    costs: dict[int, Floats], parts: list[Component], choices: list[Choice], needed: int
) -> list[Choice]:
    """Change one or two binary matchers at a time, while that saves and keeps the rate."""
    for _ in range(40):
        pmfs = [choice.pmf for choice in choices]
        slopes = distributions.symbol_costs(costs, parts, pmfs)
        moves = [
            (i, new, new.k - old.k, part.n * float(slope @ (new.pmf - old.pmf)))
            for i, (part, old, slope) in enumerate(zip(parts, choices, slopes, strict=True))
            for new in [old, *_neighbours(part, old)]
        ]
        slack = sum(choice.k for choice in choices) - needed
        moves.append((-1, choices[0], 0, 0.0))
        pairs = [
            (a[3] + b[3], a, b)
            for a, b in itertools.combinations(moves, 2)
            if a[3] + b[3] < 0 and a[0] != b[0] and slack + a[2] + b[2] >= 0
        ]
        cost = distributions.total_cost(costs, parts, pmfs)
        for _, *pair in sorted(pairs, key=lambda entry: entry[0])[:8]:
            changed = {move[0]: move[1] for move in pair}
            trial = [changed.get(i, old) for i, old in enumerate(choices)]
            if distributions.total_cost(costs, parts, [c.pmf for c in trial]) < cost * (1 - 1e-7):
                choices = trial
                break
        else:
            break
    return choices


def choose(
    costs: dict[int, Floats], parts: list[Component], needed: int, weights: Floats
) -> list[Choice]:
    """The matchers of least cost with `needed` input bits or more.

    `weights` has the cost of energy on each channel, in the order of their ranks; it tells the
    matchers of one component apart when every channel has its own.
    """
    if not parts:
        return []
    entropy = needed + sum(part.rough_loss() for part in parts)
    slopes = distributions.symbol_costs(costs, parts, distributions.minimise(costs, parts, entropy))
    unit = max(slope[0] for slope in slopes)
    tables = []
    for part, slope in zip(parts, slopes, strict=True):
        own = weights[part.first_rank // (part.n // part.blocks) :][: part.blocks]
        tables.append(np.outer(own / own.mean() if part.blocks > 1 else 1, slope / unit))

    def at(log_price: float) -> list[Choice]:
        return [_at_price(part, t, log_price) for part, t in zip(parts, tables, strict=True)]

    low, high = -20.0, 20.0
    choices = [
        bounded_weight(part.n, part.n) if part.bounded else choice
        for part, choice in zip(parts, at(low), strict=True)
    ]
    if (short := needed - sum(choice.k for choice in choices)) > 0:
        raise ImpossibleDesign(
            f"the rate is too high: the matchers' rate loss leaves a frame {short} bits short. "
            "Lower the rate, shape fewer levels, or use more bits or a higher code rate"
        )
    while high - low > 1e-6:
        trial = at(middle := (low + high) / 2)
        if sum(choice.k for choice in trial) >= needed:
            low, choices = middle, trial
        else:
            high = middle
    return (
        choices
        if len(parts) < sum(p.blocks for p in parts)
        else _polish(costs, parts, choices, needed)
    )


def shapings(parts: list[Component], choices: list[Choice]) -> tuple[Shaping, ...]:
    @functools.cache
    def matcher(counts: tuple[int, ...]) -> Matcher:
        return BinaryCCDM(sum(counts), counts[1]) if len(counts) == 2 else CCDM(counts)

    result = []
    for part, choice in zip(parts, choices, strict=True):
        if choice.counts is None:
            result.append(
                Shaping(BoundedWeightMatcher(part.n, choice.k), part.level, part.first_rank)
            )
            continue
        for block, counts in enumerate(choice.counts.tolist()):
            rank = part.first_rank + block * sum(counts)
            result.append(Shaping(matcher(tuple(counts)), part.level, rank))
    return tuple(result)
