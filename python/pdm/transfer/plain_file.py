# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts a file together from frames that hold its bytes and nothing else."""

import bisect
import hashlib
from collections.abc import Callable
from typing import IO

from ..modem import marks
from ..modem.marks import BURST_MODULUS
from . import storage
from .pieces import SEQUENCE_MODULUS


def _signed(bursts: int) -> int:
    return (bursts + BURST_MODULUS // 2) % BURST_MODULUS - BURST_MODULUS // 2


class PlainFile:
    """Takes the first transmission that it hears, and leaves holes where frames are missing.

    If that is marked with a checksum, later passes of the same file fill the holes. Otherwise it
    stops where another transmission begins, and frames may be short anywhere.

    file: the file's place, open to read and write; or else
    stream: gets the bytes up to the first hole, or with `skip_gaps` all that come in order.
    end_frame: tells the number of the frame that ended the first stream, or -1.

    mark: the number of the burst that held the first frame.
    joins: whether it takes several passes. passes: how many it has met.
    digest: of the bytes up to the first hole.
    """

    def __init__(
        self,
        file: IO[bytes] | None,
        stream: IO[bytes] | None,
        payload_bytes: int,
        end_frame: Callable[[], int],
        skip_gaps: bool,
    ) -> None:
        self.file, self._stream, self._payload_bytes = file, stream, payload_bytes
        self._end_frame, self._skip_gaps = end_frame, skip_gaps
        self._frame = -1
        self._burst = self._position = self._done = 0
        self._first_burst = self._lowest_mark = self._highest_mark = 0
        self._is_ours = False
        self.mark: int | None = None
        self.joins = False
        self.passes = 0
        self.digest = hashlib.sha256()
        self.holes: list[tuple[int, int]] = []
        self.size = 0

    @property
    def frames(self) -> int:
        """Up to the last one that it took, with those that were lost."""
        return self._frame + 1

    def matches_mark(self) -> bool:
        """Whether the sender's checksum says that this is the whole file."""
        return not self.holes and self.mark == marks.mark_of_digest(self.digest.digest())

    def begin_frame(self, sequence: int, burst: int) -> bool:
        """Returns whether the frame is of this file; if not, its bytes are dropped."""
        gap = (sequence - self._frame - 1) % SEQUENCE_MODULUS if self.passes else sequence
        bursts = _signed(burst - self._burst)
        goes_on = not self.passes or (gap < SEQUENCE_MODULUS // 2 and bursts >= 0)
        frame = self._frame + 1 + gap if goes_on else sequence
        if not self.passes:
            self.passes, self._is_ours = 1, True
            self.joins = marks.is_checksum(burst) and not self._skip_gaps
            self._first_burst, self._lowest_mark = burst, -frame
        elif self.joins:
            self._is_ours = self._shares_the_mark(frame, burst)
        else:
            # Each burst that was missed held at least one of the frames that were missed.
            self._is_ours &= goes_on and bursts <= gap + 1 and not 0 <= self._end_frame() < frame
        if not self._is_ours:
            return False
        self.passes += not goes_on
        size = self._payload_bytes
        self._position = frame * size if self.joins else self._position + gap * size
        self._frame, self._burst = frame, burst
        if frame == 0:
            self.mark = burst
        return True

    def _shares_the_mark(self, frame: int, burst: int) -> bool:
        """A burst holds a frame at least, so the mark lies within `frame` under its number."""
        number = _signed(burst - self._first_burst)
        lowest, highest = max(self._lowest_mark, number - frame), min(self._highest_mark, number)
        if lowest <= highest:
            self._lowest_mark, self._highest_mark = lowest, highest
        return lowest <= highest

    def write(self, data: bytes) -> None:
        """Takes the current frame, whole or in parts."""
        if not self._is_ours or not data:
            return
        start, self._position = self._position, self._position + len(data)
        if not self._claim(start, self._position):
            return
        if self._stream is None or (self.joins and start > self._done):
            self.file = self.file or storage.spool()
            storage.write_at(self.file, start, data)
        if start == self._done or self._skip_gaps:
            self._pass_on(data)
            if self.joins and self.file:
                end = self.holes[0][0] if self.holes else self.size
                for chunk in storage.chunks(self.file, self._done, end):
                    self._pass_on(chunk)

    def _pass_on(self, data: bytes) -> None:
        self.digest.update(data)
        self._done += len(data)
        if self._stream:
            self._stream.write(data)

    def _claim(self, start: int, end: int) -> bool:
        """Note these bytes as received, if they were missing."""
        if start >= self.size:
            if start > self.size:
                self.holes.append((self.size, start))
            self.size = end
            return True
        at = bisect.bisect_right(self.holes, start, key=lambda hole: hole[0]) - 1
        if at < 0 or end > self.holes[at][1]:
            return False
        rests = (self.holes[at][0], start), (end, self.holes[at][1])
        self.holes[at : at + 1] = [rest for rest in rests if rest[0] < rest[1]]
        return True
