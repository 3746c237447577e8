# SPDX-License-Identifier: GPL-3.0-or-later
"""What each kind of matcher gains on one block, by the block's length."""

import math
from collections.abc import Sequence

import numpy as np

from .. import rates
from .._checks import Floats
from ..matchers import METHODS, Matcher
from ..matchers.sizing import ChannelClass, Method, Plan, Slots
from . import integers


def gain_db(distribution: Floats, rate: float) -> float:
    """The energy saved against uniform ASK whose amplitudes carry `rate` bits, were there one."""
    return float(rates.to_db((4 ** (rate + 1) - 1) / 3 / rates.energy(distribution)))


def _matchers(method: Method, plan: Plan, bits: int, n: int, k: int) -> list[Matcher] | None:
    """Of least energy for k bits or more in n amplitudes; None if the kind cannot take so many."""
    own = ChannelClass(bits)
    parts = method.components(Slots({own: np.zeros(1, np.int64)}, n), plan)
    needed = k - n * (bits - 1 - plan.levels)
    if needed < 0:
        return None
    try:
        costs = {own: n * rates.amplitudes(2 ** (bits - 1)) ** 2}
        choices = integers.choose(costs, parts, needed, np.ones(1))
        return [shaping.matcher for shaping in integers.shapings(parts, choices)]
    except ValueError:  # the rate is too high for so short a block, or the block too long
        return None


def _best_db(method: Method, bounded: bool, bits: int, n: int, rate: float) -> float:
    """With as many levels as suit the length, where the method has that choice."""
    gains = []
    for levels in range(bits - 1 if method.levels == "all" else 1, bits):
        plan = Plan(levels, bounded, block_length=n)
        if matchers := _matchers(method, plan, bits, n, math.ceil(n * rate - 1e-9)):
            taken = sum(matcher.k for matcher in matchers) / n + bits - 1 - levels
            factors = [matcher.distribution for matcher in matchers]
            gains.append(gain_db(rates.product_distribution(bits, factors), taken))
    return max(gains, default=math.nan)


def gains_db(bits: int, rate: float, lengths: Sequence[int]) -> dict[str, Floats]:
    """For 2^bits-ASK whose amplitudes carry `rate` bits; by the options that `design` would get."""
    found: dict[str, Floats] = {}
    for method in (method for method in METHODS.values() if method.shapes):
        both = [
            np.array([_best_db(method, bounded, bits, n, rate) for n in lengths])
            for bounded in ((True, False) if _has_components(method, bits) else (True,))
        ]
        names = (
            [method.name]
            if len(both) == 1
            else [f"{method.name}, {c}" for c in ("bounded", "ccdm")]
        )
        found.update(zip(names, both, strict=True))
    return found


def _has_components(method: Method, bits: int) -> bool:
    """Whether the option `component` changes anything."""
    slots = Slots({ChannelClass(bits): np.zeros(1, np.int64)}, 64)
    first, second = (
        method.components(slots, Plan(1, bounded))[0].sizing for bounded in (True, False)
    )
    return type(first) is not type(second) or vars(first) != vars(second)
