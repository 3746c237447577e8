# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells when a link's code wastes much of the channel."""

import math

import numpy as np

from .. import rates
from ..link import Link

# How far from capacity any fair code gets: its own gap, the loss of uniform points, and more for a
# frame of few bits. Past that the code is to blame.
_FAIR_DB, _UNIFORM_DB, _SHORT_DB = 2.2, 1.5, 40.0


def unsuitable(link: Link, available_db: float) -> str | None:
    """Why the code does not suit, if so. The link may use an SNR of `available_db`, if that is
    finite."""
    code = link.code
    kept = (link._bit_channels.sent_bits - code.sent_bits + code.k) / code.k
    uniform_db = 0 if link.shapings else _UNIFORM_DB * min(float(link.bits.max() - 1) / 2, 1)
    capacity_db = rates.waterfilling_snr_db(link.gains, link.rate)
    fair_db = capacity_db + _FAIR_DB + uniform_db + _SHORT_DB / math.sqrt(code.k)
    # The analysis spares most links the trial.
    if max(link._analysed_snr_db + 0.5, available_db) < fair_db:
        return None
    needs_db = link.expected_snr_db
    used_db = max(needs_db, available_db)
    if used_db < fair_db:
        return None
    name, on = code.name or "this code", np.count_nonzero(link.bits)
    gap_db = used_db - capacity_db
    start = f"this link uses {gap_db:.1f} dB more than capacity needs for its {link.rate:.3g} bit"
    if kept < 0.5:
        return (
            f"{start}: {name} does not suit so low a rate, and is shortened to {kept:.1%} of its "
            "data bits. A code of lower rate needs less, down to rate 1/5; under that, send fewer "
            "symbols a second"
        )
    if link.bits.max() == 8 and link.bits.sum() > 7 * on and used_db > needs_db + 1:
        return None
    if link.gamma < 0.1 and link.coded_bits is None and (link.shapings or link.bits.max() <= 4):
        return (
            f"{start}: {name} does not suit this channel, as its parity fills the signs and so "
            "keeps the constellations small. Use a code of higher rate, or coded_bits=2"
        )
    return f"{start}: {name} does not suit it with these options. Try with fewer of them given"
