# SPDX-License-Identifier: GPL-3.0-or-later
"""Which label bits go to which columns of the code. The rules come from simulation."""

from .. import thresholds
from ..link_file import Shaping
from .frame import Frame


def choose(frame: Frame, shapings: tuple[Shaping, ...]) -> tuple[tuple[tuple[int, int], ...], str]:
    """The order of the [bits, level] classes, and the order in which they fill a codeword.

    The least reliable levels come first. The signs come last, where the parity is.
    """
    classes = [(m, level) for m in set(frame.bits.tolist()) for level in range(1, m + 1)]
    order = tuple(sorted(classes, key=lambda c: (c[1] == 1, c[0] - c[1], c[0])))
    # Very irregular codes are tuned to bits of mixed quality, and lose up to 0.8 dB to a sorted
    # fill. Of the nearly regular ones, long codes want weak bits on their first, heavy columns,
    # and short ones on their light columns.
    if frame.code._heaviest_column > 4:
        return order, "spread"
    return order, "light-first" if thresholds.is_short_and_regular(frame.code) else "ascending"
