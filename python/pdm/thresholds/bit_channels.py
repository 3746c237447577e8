# SPDX-License-Identifier: GPL-3.0-or-later
"""What the bits of a link suffer at an SNR."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import rates
from .._checks import Floats, Ints
from .._extension import LIMITS
from ..link_file import coded_levels


@dataclass(frozen=True)
class BitChannels:
    """`groups` lists (channels, amplitude distribution); `received_db` is each channel's spacing
    SNR when the link's SNR is 0 dB; a codeword has `uses` slots of each channel."""

    groups: Sequence[tuple[Ints, Floats]]
    received_db: Floats
    uses: float
    coded_bits: int | None

    @property
    def sent_bits(self) -> float:
        """The bits of a codeword that are sent."""
        most = self.coded_bits or LIMITS["ask_bits"]
        return self.uses * sum(len(c) * min(len(p).bit_length(), most) for c, p in self.groups)

    def uncertainty(self, snr_db: float) -> float:
        """The sum of H(B | Y) over the bits of a codeword."""
        return self.uses * sum(
            float(rates.UncertaintyCurve.of(p, self.coded_bits)(self.received_db[c] + snr_db).sum())
            for c, p in self.groups
        )

    def snr_db_for(self, uncertainty: float) -> float:
        # Outside this span every channel is off the end of its curve.
        on = np.concatenate([self.received_db[c] for c, _ in self.groups])
        grid = rates.UncertaintyCurve.GRID_DB
        span = grid[0] - on.max(), grid[-1] - on.min()
        return rates.solve(lambda db: self.uncertainty(db) - uncertainty, *span)

    def by_level(self, snr_db: Floats) -> Floats:
        """H(B | Y) as (SNR, channel, level - 1)."""
        table = np.zeros((len(snr_db), len(self.received_db), LIMITS["ask_bits"]))
        for channels, p in self.groups:
            curve = rates.UncertaintyCurve.of(p, self.coded_bits)
            levels = np.array(coded_levels(len(p).bit_length(), self.coded_bits))[::-1]
            own_db = self.received_db[channels] + snr_db[:, None]
            table[:, channels[:, None], levels - 1] = curve.by_bit(own_db)
        return table

    @functools.cached_property
    def _sliced(self) -> list[tuple[Floats, Floats, Floats]]:
        """For each sliced group: its distribution, its spacing SNRs to 0.02 dB, and their slots."""
        found = []
        for channels, p in self.groups:
            if len(p).bit_length() > (self.coded_bits or LIMITS["ask_bits"]):
                least_db = self.received_db[channels].min()
                # Channels 10 dB over the worst make no errors that count beside it.
                over = np.minimum(self.received_db[channels] - least_db, 10)
                counts = np.bincount(np.rint(over * 50).astype(int))
                steps = np.flatnonzero(counts)
                found.append((p, least_db + steps / 50, self.uses * counts[steps]))
        return found

    def slicing_errors(self, snr_db: float) -> float:
        """How many of a codeword's slots are sliced wrongly, on average. The worst channels
        rule."""
        return sum(
            float(rates.slicing_errors(p, rates.from_db(own_db + snr_db), self.coded_bits) @ slots)
            for p, own_db, slots in self._sliced
        )
