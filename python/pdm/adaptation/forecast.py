# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel to plan for, given that a new link reaches the air only some bursts later.

A channel is split into its level, which moves with the gain, and its shape over the carriers.
"""

import collections
import itertools

import numpy as np

from .. import rates
from .._checks import Floats
from .reports import SnrAverage, capacity, flat_snr_db

# A level is the flat SNR of the same capacity, with both moved to where that capacity is this.
_REFERENCE_BITS = 5.0
# Carriers under 0 dB carry next to nothing, and their estimates are mostly noise.
_USEFUL_DB = 0.0
# A bit loading that is wrong by this much, RMS, has lost what it gained.
_STILL_DB = 1.5
_SHAPES_KEPT = 64

_LEVELS_KEPT = 512
# The rules to choose from: plan for the lowest level of so many bursts but for this share of them,
# and never for more than the latest level; less a reserve.
_RULES = ((4, 0), (16, 0), (64, 0), (256, 0), (64, 0.05), (256, 0.05), (256, 0.15))
_RESERVES_DB = np.array([0, 1.5, 3, 6, 9])
# The share of the frames that a rule may lose, beyond those of one sudden fall.
_ALLOWED_LOSS = 0.05
# Where no rule keeps to that, a lost frame counts as much as this many that arrive.
_PRICE_OF_LOSS = 4
# A link of the ladder needs about this much more than capacity does.
_GAP_DB = 2.0


def level_db(snr_db: Floats) -> float:
    """A number that moves by x when every carrier does, and falls when some carriers do."""
    shift_db = rates.solve(lambda db: capacity(snr_db + db) - _REFERENCE_BITS, -200, 200, 0.01)
    return flat_snr_db(_REFERENCE_BITS) - shift_db


class LevelForecast:
    """Plays the recent levels back against each rule, and follows the one that did best.

    So it climbs at once after a single fade, and holds back while fades come too often to follow.
    """

    def __init__(self, bursts: int) -> None:
        self._rules = ((min(bursts, _RULES[0][0]), 0), *_RULES[1:])
        self._levels: Floats = np.zeros(0)
        self._lowest: Floats = np.zeros((len(self._rules), 0))

    def add(self, level: float) -> None:
        self._levels = np.append(self._levels[1 - _LEVELS_KEPT :], level)
        ranked = ((np.sort(self._levels[-bursts:]), share) for bursts, share in self._rules)
        lowest = [[min(levels[int(share * len(levels))], level)] for levels, share in ranked]
        self._lowest = np.hstack([self._lowest[:, 1 - _LEVELS_KEPT :], lowest])

    def level_db(self, delay: int, margin_db: float) -> float:
        """`delay` counts the bursts from a report to the first one that can follow it."""
        plans = (self._lowest - _RESERVES_DB[:, None, None]).reshape(-1, len(self._levels))
        if len(self._levels) <= delay:
            return float(plans[0, -1])
        # Without a margin, the noise of the estimates alone would count as loss.
        needs_db = plans[:, :-delay] - max(margin_db, 1)
        bits = np.log2(1 + rates.from_db(needs_db - _GAP_DB))
        sent = bits.sum(axis=1)
        lost = (bits * (self._levels[delay:] < needs_db)).sum(axis=1)
        allowed = lost - (delay + 1) * bits.max(axis=1) <= _ALLOWED_LOSS * sent
        if allowed[0]:
            return float(plans[0, -1])
        if allowed.any():
            return float(plans[np.argmax(np.where(allowed, sent - lost, -1)), -1])
        return float(plans[np.argmax(sent - (1 + _PRICE_OF_LOSS) * lost), -1])


class ShapeForecast:
    """Tells whether the shape stands still for long enough that a bit loading can follow it."""

    def __init__(self, bursts: int) -> None:
        self._bursts = bursts
        self._average = SnrAverage(bursts)
        self._shapes: collections.deque[Floats] = collections.deque(maxlen=_SHAPES_KEPT)
        self.is_still = True

    def add(self, shape_db: Floats, level: float, horizon: int) -> None:
        """`horizon` counts the bursts for which a link must last."""
        self._shapes.appendleft(shape_db)
        heard = np.maximum(
            np.array(list(itertools.islice(self._shapes, horizon + 1))) + level, _USEFUL_DB
        )
        self.is_still = bool((heard - heard[0]).std(axis=1).max() < _STILL_DB)
        if not self.is_still:
            self._average = SnrAverage(self._bursts)
        self._average.add(shape_db)

    @property
    def now_db(self) -> Floats:
        return self._average.snr_db

    @property
    def lasting_db(self) -> Floats:
        """What each carrier can be counted on to have."""
        return self.now_db if self.is_still else np.asarray(np.array(self._shapes).min(axis=0))


def change_db(old_db: Floats, new_db: Floats) -> float:
    """How far a channel has moved: its mean change, or a third of the RMS change of its shape."""
    change = np.maximum(new_db, _USEFUL_DB) - np.maximum(old_db, _USEFUL_DB)
    return float(max(abs(change.mean()), change.std() / 3))
