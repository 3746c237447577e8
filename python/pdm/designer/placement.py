# SPDX-License-Identifier: GPL-3.0-or-later
"""Which label bits go to which columns of the code."""

import dataclasses

import numpy as np

from ..link import Link
from ..link_file import FILL_ORDERS, coded_levels
from .frame import Frame

# Another placement goes to trial if the analysis finds it better than the usual one by this.
_WORTH_A_TRIAL_DB = 0.04


def usual(frame: Frame) -> tuple[tuple[tuple[int, int], ...], str, str]:
    """The order of the [bits, level] classes, and those in which they fill the info and the parity.

    The least reliable levels come first. The signs come last, where the parity is.
    """
    code, sizes = frame.code, set(frame.bits.tolist()) - {0}
    classes = [(m, level) for m in sizes for level in coded_levels(m, frame.coded_bits)]
    # Very irregular codes are tuned to bits of mixed quality, and lose up to 0.8 dB to a sorted
    # fill. Of the nearly regular ones, long codes want weak bits on their first, heavy columns,
    # and short ones on their light columns.
    fill = (
        "spread" if code._heaviest_column > 4 else "light-first" if code.n < 16200 else "ascending"
    )
    # Parity columns are light too, so those codes want the weaker signs there, if none is weak.
    falling = fill == "light-first" and min(sizes) >= 3
    order = tuple(
        sorted(
            classes,
            key=lambda c: (
                (1, -c[0] if falling else c[0], 0) if c[1] == 1 else (0, c[0] - c[1], c[0])
            ),
        )
    )
    # Parity that lies on the signs of one channel is all alike, and needs no interleaving.
    alike = np.count_nonzero(frame.bits) == 1 and frame.codewords * code.sent_parity <= frame.uses
    return order, fill, "ascending" if alike and frame.coded_bits is None else "spread"


def contenders(link: Link) -> list[Link]:
    """The link; and before it, if there is one, the same link in a fill that promises more."""
    fields = link._fields
    alike = link.channels == 1 and (link.bits[0] == 1 or link.coded_bits == 2)
    others = [
        Link(dataclasses.replace(fields, fill_order=fill))
        for fill in FILL_ORDERS
        if fill != fields.fill_order and not alike
    ]
    best = min([link, *others], key=lambda each: each._analysed_snr_db)
    promising = best._analysed_snr_db < link._analysed_snr_db - _WORTH_A_TRIAL_DB
    return [best, link] if promising else [link]
