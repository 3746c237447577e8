# SPDX-License-Identifier: GPL-3.0-or-later
"""Fits codewords to the slots of a bit loading, and finds what is left for the matchers."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from .._checks import Ints
from .._extension import LIMITS
from ..codes.ldpc import LdpcCode
from ..link import ranked_channels
from ..matchers.sizing import ChannelClass, Slots
from ..thresholds import analysis, shortening
from .errors import ImpossibleDesign, RateTooHigh, TooMuchParity

# A frame takes more codewords until shortening wastes less than this share of them.
_SHORTENING = 0.02
# A frame with sliced bits gets a CRC: a whole one where that costs under 0.01 dB, else half.
_WHOLE_CRC_FROM_SLOTS = 20000


@dataclass(frozen=True, eq=False)
class Frame:
    """A frame before shaping. `uses` counts the slots of each channel."""

    code: LdpcCode
    bits: Ints
    codewords: int
    uses: int
    # The bits that the frame would carry without shaping, less those that it must carry.
    spare_bits: int
    # None where no bit is sliced.
    coded_bits: int | None = None
    check_bits: int = 0
    tiers: Ints | None = None

    @property
    def slots(self) -> int:
        return self.uses * len(self.bits)

    @functools.cached_property
    def by_class(self) -> Slots:
        order = ranked_channels(self.bits, self.tiers)
        keys = np.stack([self.bits[order], 0 * order if self.tiers is None else self.tiers[order]])
        starts = np.flatnonzero(np.diff(keys).any(axis=0)) + 1
        names = [ChannelClass(*key) for key in keys[:, np.r_[0, starts]].T.tolist()]
        return Slots(dict(zip(names, np.split(order, starts), strict=True)), self.uses)

    def parity_per_use(self, ideal: bool) -> float:
        """The uncertainty that an ideal code, or this one, resolves in one use of all channels."""
        sent = self.uses * _coded(self.bits, self.coded_bits) / self.codewords
        each = float(self.code.sent_bits - self.code.k)
        if not ideal:
            each = min(
                analysis.usable_parity(self.code, sent),
                shortening.most_uncertainty(self.code, sent),
            )
        return self.codewords * each / self.uses


def _coded(bits: Ints, coded_bits: int | None) -> int:
    """The bits that go through the code in one use of all channels."""
    return int(np.minimum(bits, coded_bits or bits).sum())


def _size(code: LdpcCode, channels: int, coded: int) -> tuple[int, int]:
    """(codewords, uses). All channels are used equally often, and in pairs for QAM."""
    fewest = math.ceil(2 * coded / code.sent_bits)
    most = min(fewest + 15, LIMITS["frame_bits"] // code.n)
    if most < fewest:
        raise ImpossibleDesign(f"a frame would pass the limit of {LIMITS['frame_bits']} bits")
    options = []
    for codewords in range(fewest, most + 1):
        room = codewords * code.sent_bits
        pairs = min(room // (2 * coded), LIMITS["frame_slots"] // (2 * channels))
        options.append((max(1 - 2 * pairs * coded / room, _SHORTENING), codewords, 2 * pairs))
    return min(options)[1:]


def fit(
    code: LdpcCode,
    bits: Ints,
    rate: float,
    uniform: bool,
    coded_bits: int | None = None,
    shorten: bool = True,
) -> Frame:
    """Raises ImpossibleDesign if the code and constellations cannot carry the rate.

    Without `shorten` the frame stays as long as the codewords allow, whatever it then carries.
    """
    coded_bits = coded_bits if coded_bits and bits.max() > coded_bits else None
    total, coded = int(bits.sum()), _coded(bits, coded_bits)
    active = int(np.count_nonzero(bits))
    codewords, uses = _size(code, len(bits), coded)
    check_bits = 0 if coded_bits is None else 32 if uses * active >= _WHOLE_CRC_FROM_SLOTS else 16
    redundancy = codewords * (code.sent_bits - code.k)
    parity = codewords * code.sent_parity
    name = code.name or "this code"

    def spare(uses: int) -> int:
        return uses * total - redundancy - check_bits - math.ceil(rate * uses * len(bits) - 1e-9)

    gamma = 1 - parity / (uses * active)
    if gamma < 0 and (not uniform or parity > uses * coded):
        # Punctured data bits take parity too.
        lowest = 1 - active / coded * redundancy / parity
        most = code.sent_bits // code.sent_parity
        raise TooMuchParity(
            f"{name} has more parity bits than there are signs to hold them (gamma would be "
            f"{gamma:.3g}, outside 0..1). With {coded / active:.3g} coded bits per dimension that "
            f"takes a code rate of at least {lowest:.3f}; this code serves at most {most} bits, "
            f"which carry {most * code.rate:.3g} on each channel that is on, as its exact rate is "
            f"{code.rate:.3f}"
        )
    if spare(uses) < 0:
        highest = (uses * total - redundancy - check_bits) / (uses * len(bits))
        raise RateTooHigh(
            f"the rate {rate:g} is too high: with {name} these constellations carry at most "
            f"{math.floor(max(highest, 0) * 1e4) / 1e4:g} bit per dimension. Ask for that or less"
        )
    if shorten and (uniform or bits.max() == 1):
        # With nothing to shape, the rate is lowered by shortening the code.
        enough = max((redundancy + check_bits) / (total - rate * len(bits)), parity / coded)
        uses = min(uses, 2 * math.ceil(enough / 2 - 1e-9))
        uses += 2 * (spare(uses) < 0)
    return Frame(code, bits, codewords, uses, spare(uses), coded_bits, check_bits)
