# SPDX-License-Identifier: GPL-3.0-or-later
"""What a report of `ofdm_rx` says of the channel."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import rates
from .._checks import Floats

# No link would have saved the frames that these cost.
_NOT_THE_CHANNEL = ("dropped_samples", "cut_short")
# A slower link would cost more than losing this share of the frames does.
BEARABLE_LOSS = 0.1
# More than the estimates from a preamble and from its payload differ by.
_CLEAR_FALL_DB = 1.0


@dataclass(frozen=True)
class Burst:
    """`snr_db` has a value for each carrier, as the worst frame met it; None without a header."""

    status: str
    snr_db: Floats | None = None
    link_id: int | None = None
    # The share of the frames that failed.
    loss: float = 0.0
    cause: str = "none"


def sound_snr_db(values: Any) -> Floats | None:
    """The SNRs of a report's field; None if that is not what it holds."""
    if not isinstance(values, np.ndarray) or values.dtype.kind != "f" or values.ndim != 1:
        return None
    return values.astype(float) if values.size and np.all(np.abs(values) < 150) else None


def capacity(snr_db: Floats) -> float:
    """In bits a carrier."""
    return float(np.log2(1 + rates.from_db(snr_db)).mean())


def flat_snr_db(bits: float) -> float:
    """The SNR at which a carrier has this capacity."""
    return 10 * math.log10(max(2**bits - 1, 1e-15))


def read(field: Callable[[str], Any]) -> Burst | None:
    """`field` gives a report's value by its name, or None. The result is None for a message that
    is no report, or that tells nothing of the channel."""

    def number(name: str) -> float | None:
        value = field(name)
        return value if isinstance(value, int | float) and math.isfinite(value) else None

    status, cause = str(field("status")), str(field("cause"))
    if status == "no_burst" or (status == "bad_header" and cause not in _NOT_THE_CHANNEL):
        return Burst(status, loss=1.0, cause=cause)
    if status not in ("ok", "unknown_link"):
        return None
    link_id, frames, good = number("link_id"), number("frames"), number("good_frames")
    link_id = None if link_id is None else int(link_id)
    preamble_db = sound_snr_db(field("carrier_snr_db"))
    payload_db = sound_snr_db(field("payload_carrier_snr_db"))
    snr_db = preamble_db if payload_db is None else payload_db
    if snr_db is None:
        return None
    if cause in _NOT_THE_CHANNEL:
        return Burst(status, snr_db if preamble_db is None else preamble_db, link_id)
    loss = 0.0 if good is None or not frames else min(max(1 - good / frames, 0), 1)
    worst_db = number("worst_frame_snr_db")
    if worst_db is not None and preamble_db is not None and loss > BEARABLE_LOSS:
        # If the level fell late in the burst, even the worst frame had part of the old one.
        at_first_db = flat_snr_db(capacity(preamble_db))
        if worst_db < at_first_db - _CLEAR_FALL_DB:
            worst_db = min(worst_db, at_first_db - (number("gain_change_db") or 0))
    # A click spoils one frame, and says nothing of the next.
    if worst_db is not None and not (number("impulses") and loss <= BEARABLE_LOSS):
        snr_db = snr_db - min(max(flat_snr_db(capacity(snr_db)) - worst_db, 0), 100)
    return Burst(status, snr_db, link_id, loss, cause)


class SnrAverage:
    """The SNR of each carrier over bursts, from the mean noise: a mean of SNRs reads high."""

    def __init__(self, memory: int | None = None) -> None:
        self.bursts = 0
        self._memory = memory
        self._noise: Floats = np.zeros(0)

    def add(self, snr_db: Floats) -> None:
        self.bursts += 1
        share = 1 / min(self.bursts, self._memory or self.bursts)
        old = self._noise if self.bursts > 1 else 0
        self._noise = (1 - share) * old + share * rates.from_db(-snr_db)

    @property
    def snr_db(self) -> Floats:
        return np.asarray(-rates.to_db(self._noise))
