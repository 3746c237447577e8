# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a file into the frames of `gr-pdm tx --repair` and `--repeat`."""

import hashlib
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import IO

from ..link import Link
from ..modem import marks
from ..modem.bursts import frames_in_burst, symbols_for_frames
from ..modem.format import OfdmFormat
from . import erasure, pieces, storage
from .pieces import Framing, Layout

MOST_PERCENT = 400
# A piece of several frames can straddle two bursts, and is lost with either. In bursts of this
# many pieces, that adds an eighth to the losses at most.
_LEAST_STRADDLING = 8


@dataclass(frozen=True)
class Plan:
    """The bursts of a transmission, and the pieces in one pass of it."""

    burst_symbols: int
    burst_frames: int
    pieces: int


def plan(layout: Layout, link: Link, shape: OfdmFormat, burst_symbols: int, percent: float) -> Plan:
    """Bursts are lost whole, so the file and the repair data are each rounded up to bursts."""
    each = Framing(link.payload_bytes).frames
    if each > 1:
        least = symbols_for_frames(link, shape, _LEAST_STRADDLING * each)
        burst_symbols = max(burst_symbols, least)
    burst_symbols = min(burst_symbols, symbols_for_frames(link, shape, layout.sources * each))
    frames = frames_in_burst(link, shape, burst_symbols)
    touched = -(-frames // each) + (each > 1)
    bursts = -(-layout.sources // touched)
    repair_bursts = math.ceil(bursts * Fraction(str(percent)) / 100)
    total = touched * (bursts + repair_bursts) if percent else layout.sources
    if total > pieces.MOST_PIECES:
        raise ValueError(f"the file is too large for frames of {link.payload_bytes} bytes")
    return Plan(burst_symbols, frames, total)


class Sender:
    """The bytes from `start` to `end` of a file. Give `ofdm_tx` its `mark` and `plan`."""

    def __init__(
        self,
        file: IO[bytes],
        start: int,
        end: int,
        link: Link,
        shape: OfdmFormat,
        burst_symbols: int,
        percent: float,
    ) -> None:
        self._file, self._start, self._framing = file, start, Framing(link.payload_bytes)
        digest = hashlib.sha256()
        for chunk in storage.chunks(file, start, end):
            digest.update(chunk)
        # Not the mark of the plain file, or a receiver would fill that one's holes with pieces.
        self.mark = marks.mark_of_digest(digest.digest()[4:])
        self.layout = Layout(
            digest.digest()[: pieces.DIGEST_BYTES], end - start, self._framing.piece_bytes
        )
        self.plan = plan(self.layout, link, shape, burst_symbols, percent)
        self.pass_bytes = self.plan.pieces * self._framing.frames * link.payload_bytes
        self._repair = storage.spool()

    def close(self) -> None:
        self._repair.close()

    def encode(self, group: int) -> None:
        """Make the repair pieces of a group. All groups need that before `frames`."""
        layout = self.layout
        known = range(layout.rows(group, layout.sources))
        wanted = range(len(known), layout.rows(group, self.plan.pieces))
        if not wanted:
            return
        sources = [self._piece(layout.index(group, row)) for row in known]
        for row, piece in zip(wanted, erasure.interpolate(known, sources, wanted), strict=True):
            place = (layout.index(group, row) - layout.sources) * layout.piece_bytes
            storage.write_at(self._repair, place, piece)

    def _piece(self, index: int) -> bytes:
        layout, size = self.layout, self.layout.piece_bytes
        if index >= layout.sources:
            return storage.read_at(self._repair, (index - layout.sources) * size, size)
        count = min(size, layout.size - index * size)
        return storage.read_at(self._file, self._start + index * size, count).ljust(size, b"\0")

    def frames(self, passes: int | None) -> Iterator[bytes]:
        """The payload of each frame, for so many passes or for ever."""
        sequence, step, version = 0, self._framing.body_bytes, bytes([pieces.VERSION])
        for _ in itertools.count() if passes is None else range(passes):
            for index in range(self.plan.pieces):
                bodies = self._framing.pack(self.layout, index, self._piece(index))
                for at in range(0, len(bodies), step):
                    burst = self.mark + sequence // self.plan.burst_frames
                    yield pieces.check_of(burst, sequence) + version + bodies[at : at + step]
                    sequence += 1
