# SPDX-License-Identifier: GPL-3.0-or-later
"""From real-valued distributions to matchers whose input lengths add up to the rate."""

import itertools

import numpy as np

from .._checks import Floats
from ..link_file import Shaping
from ..matchers.sizing import Choice, Component
from . import distributions
from .distributions import Costs
from .errors import ImpossibleDesign, RateTooHigh


def _polish(
    costs: Costs, parts: list[Component], choices: list[Choice], needed: int
) -> list[Choice]:
    """Change one or two binary matchers at a time, while that saves and keeps the rate."""
    for _ in range(40):
        pmfs = [choice.pmf for choice in choices]
        slopes = distributions.symbol_costs(costs, parts, pmfs)
        moves = [
            (i, new, new.k - old.k, part.n * float(slope @ (new.pmf - old.pmf)))
            for i, (part, old, slope) in enumerate(zip(parts, choices, slopes, strict=True))
            for new in [old, *part.sizing.neighbours(part, old)]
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


def choose(costs: Costs, parts: list[Component], needed: int, weights: Floats) -> list[Choice]:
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
        return [
            part.sizing.near(part, distributions.boltzmann(table, log_price))
            for part, table in zip(parts, tables, strict=True)
        ]

    low, high = -20.0, 20.0
    choices = [part.sizing.fullest(part) for part in parts]
    if (short := needed - sum(choice.k for choice in choices)) > 0:
        raise RateTooHigh(
            f"the rate is too high: the matchers' rate loss leaves a frame {short} bits short. "
            "Lower the rate, shape fewer levels, or use more bits or a higher code rate"
        )
    while high - low > 1e-6:
        trial = at(middle := (low + high) / 2)
        slack = sum(choice.k for choice in trial) - needed
        if slack >= 0:
            low, choices = middle, trial
        else:
            high = middle
        if slack == 0 and all(part.levels > 1 for part in parts):
            break
    return (
        choices
        if len(parts) < sum(p.blocks for p in parts)
        else _polish(costs, parts, choices, needed)
    )


def shapings(parts: list[Component], choices: list[Choice]) -> tuple[Shaping, ...]:
    try:
        built = [p.sizing.build(p, choice) for p, choice in zip(parts, choices, strict=True)]
    except ValueError as too_large:
        raise ImpossibleDesign(str(too_large)) from None
    return tuple(
        Shaping(matcher, part.level, part.first_rank + block * matcher.n)
        for part, matchers in zip(parts, built, strict=True)
        for block, matcher in enumerate(matchers)
    )
