# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts the frames of a received stream at their places in a file."""

import hashlib
from pathlib import Path
from typing import IO, Any

import numpy as np
import pmt
from gnuradio import gr

from ..blocks.lifetime import keep_alive
from .marks import BURST_MODULUS

_SEQUENCE_MODULUS = 1 << 24


class file_writer(gr.sync_block):
    """Takes the bytes of a receiver, and leaves holes where frames are missing.

    It stops where another transmission begins, as that may be of another file. Given an open
    stream instead of a path, it writes up to the first hole.

    first_burst: the number of the first burst that it took.
    stopped: whether it met another transmission.
    digest: of all that it took.
    """

    def __init__(self, path: Path | IO[bytes], payload_bytes: int) -> None:
        gr.sync_block.__init__(self, "file_writer", [np.uint8], None)
        keep_alive(self)
        self._is_stream = not isinstance(path, str | Path)
        self._file = open(path, "wb") if isinstance(path, str | Path) else path  # noqa: SIM115
        self._payload_bytes = payload_bytes
        self._frame = -1
        self._burst = 0
        self.first_burst: int | None = None
        self.stopped = False
        self.digest = hashlib.sha256()
        self.holes: list[tuple[int, int]] = []
        self.size = 0
        self.error: OSError | ValueError | None = None

    def work(self, inputs: Any, _: Any) -> int:
        data, used = inputs[0], 0

        def tags(name: str) -> list[tuple[int, Any]]:
            found = self.get_tags_in_window(0, 0, len(data), pmt.intern(name))
            return [(tag.offset - first, tag.value) for tag in found]

        first = self.nitems_read(0)
        try:
            if tags("packet_len"):
                raise ValueError("the transmitter sends packets, not a file")
            # The tags of bursts without a good frame pile up; the last one is this frame's.
            bursts = dict(tags("burst"))
            for start, sequence in tags("sequence"):
                self._write(data[used:start])
                burst = pmt.to_python(bursts[start]) if start in bursts else None
                self._seek(pmt.to_long(sequence), burst)
                used = start
            self._write(data[used:])
            self._file.flush()
        except (OSError, ValueError) as error:
            self.error = error
            return -1
        return len(data)

    @property
    def ended(self) -> bool:
        """After a frame that is not full, the stream has ended."""
        return self.size != (self._frame + 1) * self._payload_bytes

    def _seek(self, sequence: int, burst: int | None) -> None:
        """`burst` is the number of the burst, if this is its first good frame."""
        gap = (sequence - self._frame - 1) % _SEQUENCE_MODULUS
        if self._frame < 0:
            self.first_burst = burst
        else:
            # Each burst that was missed held at least one of the frames that were missed.
            foreign = burst is not None and (burst - self._burst - 1) % BURST_MODULUS > gap
            self.stopped |= foreign or gap >= _SEQUENCE_MODULUS // 2 or self.ended
        if self.stopped:
            return
        self._burst = self._burst if burst is None else burst
        self._frame += gap + 1
        if gap:
            self.holes.append((self.size, self._frame * self._payload_bytes))
            self.size = self.holes[-1][1]
            if not self._is_stream:
                self._file.seek(self.size)

    def _write(self, data: Any) -> None:
        if self.stopped:
            return
        self.size += len(data)
        self.digest.update(data)
        if not (self._is_stream and self.holes):
            self._file.write(data)

    def close(self, size: int | None) -> None:
        """`size` is that of the whole file, if its end was received."""
        if size is not None and size > self.size:
            self.holes.append((self.size, size))
        if not self._is_stream:
            with self._file:
                self._file.truncate(max(size or 0, self.size))
