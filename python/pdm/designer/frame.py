# SPDX-License-Identifier: GPL-3.0-or-later
"""Fits codewords to the slots of a bit loading, and finds what is left for the matchers."""

import math
from dataclasses import dataclass

import numpy as np

from .. import thresholds
from .._checks import Ints
from .._extension import LIMITS
from ..codes.ldpc import LdpcCode

# A frame takes more codewords until shortening wastes less than this share of them.
_SHORTENING = 0.02


class ImpossibleDesign(ValueError):
    """No link meets the request. The message says why, and what would work."""


@dataclass(frozen=True)
class Frame:
    """A frame before shaping. `uses` counts the slots of each channel."""

    code: LdpcCode
    bits: Ints
    codewords: int
    uses: int
    # The bits that the frame would carry without shaping, less those that it must carry.
    spare_bits: int

    @property
    def slots(self) -> int:
        return self.uses * len(self.bits)

    def parity_per_use(self, ideal: bool) -> float:
        """The uncertainty that an ideal code, or this one, resolves in one use of all channels."""
        sent = self.uses * int(self.bits.sum()) / self.codewords
        redundancy = self.code.sent_bits - self.code.k
        each = redundancy if ideal else thresholds.usable_parity(self.code, sent)
        return self.codewords * each / self.uses


def _size(code: LdpcCode, bits: Ints) -> tuple[int, int]:
    """(codewords, uses). All channels are used equally often, and in pairs for QAM."""
    pair_bits = 2 * int(bits.sum())
    fewest = math.ceil(pair_bits / code.sent_bits)
    most = min(fewest + 15, LIMITS["frame_bits"] // code.n)
    if most < fewest:
        raise ImpossibleDesign(f"a frame would pass the limit of {LIMITS['frame_bits']} bits")
    options = []
    for codewords in range(fewest, most + 1):
        room = codewords * code.sent_bits
        pairs = min(room // pair_bits, LIMITS["frame_slots"] // (2 * len(bits)))
        options.append((max(1 - pairs * pair_bits / room, _SHORTENING), codewords, 2 * pairs))
    return min(options)[1:]


def fit(code: LdpcCode, bits: Ints, rate: float, uniform: bool) -> Frame:
    """Raises ImpossibleDesign if the code and constellations cannot carry the rate."""
    codewords, uses = _size(code, bits)
    total, active = int(bits.sum()), int(np.count_nonzero(bits))
    redundancy = codewords * (code.sent_bits - code.k)
    parity = codewords * code.sent_parity
    name = code.name or "this code"

    def spare(uses: int) -> int:
        return uses * total - redundancy - math.ceil(rate * uses * len(bits) - 1e-9)

    gamma = 1 - parity / (uses * active)
    if gamma < 0 and (not uniform or parity > uses * total):
        # Punctured data bits take parity too.
        lowest = 1 - active / total * redundancy / parity
        raise ImpossibleDesign(
            f"gamma would be {gamma:.3g}, outside 0..1: {name} has more parity bits than there "
            f"are signs. With {total / active:.3g} bits per dimension use a code rate of at least "
            f"{lowest:.3f}; with this code use at most "
            f"{code.sent_bits * codewords // parity} bits, or matcher='uniform'"
        )
    if spare(uses) < 0:
        most = (uses * total - redundancy) / (uses * len(bits))
        raise ImpossibleDesign(
            f"the rate {rate:g} is too high: with {name} these constellations carry at most "
            f"{math.floor(max(most, 0) * 1e4) / 1e4:g} bit per dimension. Ask for that or less, "
            f"or use more bits (up to {LIMITS['ask_bits']}) or a higher code rate"
        )
    if uniform or bits.max() == 1:
        # With nothing to shape, the rate is lowered by shortening the code.
        enough = max(redundancy / (total - rate * len(bits)), parity / total)
        uses = min(uses, 2 * math.ceil(enough / 2 - 1e-9))
        uses += 2 * (spare(uses) < 0)
    return Frame(code, bits, codewords, uses, spare(uses))
