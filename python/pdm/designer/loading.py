# SPDX-License-Identifier: GPL-3.0-or-later
"""Bit loadings: which channels are on, and with which constellations."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .. import rates
from .._checks import Floats, Ints
from .._extension import LIMITS
from ..codes.ldpc import LdpcCode
from .scheme import Scheme

# Label bits that an active channel gets beyond what the rate needs: the room for shaping.
# With the parity, the best of them makes m about C + 1. Sliced bits cost no parity, so they get
# more.
HEADROOMS = (0.0, 0.15, 0.3, 0.5, 0.7, 1.0, 1.4)
SLICED_HEADROOMS = (0.0, 0.4, 0.7, 1.0, 1.3, 1.7)
# A channel is dead if waterfilling would leave it dry even with the water this much higher.
_DEAD_BELOW_DB = 2.0


class Loader:
    """Gives out bits for one rate on one set of channels. With `revive`, dead channels get some
    too."""

    def __init__(self, gains: Floats, rate: float, revive: bool = False) -> None:
        filled = rates.waterfilling(gains, rates.waterfilling_snr_db(gains, rate))
        self.active = max(int(np.count_nonzero(filled)), 1)
        dry_gain = gains.max() / 2 ** filled.max() / 10 ** (_DEAD_BELOW_DB / 20)
        self._usable = np.flatnonzero(gains > (0 if revive else dry_gain))
        self.has_dead = len(self._usable) < np.count_nonzero(gains)
        self._keys = np.arange(LIMITS["ask_bits"])[:, None] - np.log2(gains[self._usable])
        self._channels, self._data_bits = len(gains), rate * len(gains)

    def load(self, total: int, eagerness: float) -> Ints:
        """Give out `total` bits where each costs the least energy: 4^(bits so far) / gain^2.

        `eagerness`, in bits, favours turning a weak channel on over growing a strong one.
        """
        keys = self._keys.copy()
        keys[0] -= eagerness
        total = min(total, keys.size)
        dearest = np.partition(keys.ravel(), total - 1)[total - 1]
        given = keys < dearest
        given.flat[np.flatnonzero(keys == dearest)[: total - np.count_nonzero(given)]] = True
        bits = np.zeros(self._channels, np.int64)
        bits[self._usable] = given.sum(axis=0)
        return bits

    def loadings(
        self, code: LdpcCode, scheme: Scheme, eagerness: float, headrooms: Sequence[float]
    ) -> Iterator[Ints]:
        least = self._data_bits / code.rate
        if scheme.coded_bits is not None:
            least = min(least, self._data_bits + self.active * scheme.coded_bits * (1 - code.rate))
        least = math.ceil(least - 1e-9)
        # The small steps leave room for what shortening takes from the code's rate.
        totals = {least, least + 1, math.ceil(least * 1.005), math.ceil(least * 1.02)}
        if scheme.method.shapes:
            totals = {least + math.ceil(room * self.active) for room in headrooms} | {least + 1}
        for total in sorted(totals):
            yield self.load(total, eagerness + min((total - least) / self.active, 1.4) / 2)


def tiers(bits: Ints, gains: Floats, width_db: float, most: int = 8) -> Ints:
    """Divide the channels of each constellation by their gain, the strongest first."""
    result = np.zeros_like(bits)
    for m in set(bits.tolist()) - {0, 1}:
        own = bits == m
        under_db = 2 * rates.to_db(gains[own].max() / gains[own])
        count = min(max(math.ceil(under_db.max() / width_db), 1), most)
        places = np.floor(under_db / (under_db.max() + 1e-6) * count)
        result[own] = np.unique(places, return_inverse=True)[1]
    return result
