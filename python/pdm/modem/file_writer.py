# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts the frames of a received stream at their places in a file."""

from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

_SEQUENCE_MODULUS = 1 << 24


class file_writer(gr.sync_block):
    """Takes the bytes of a receiver, and leaves holes where frames are missing.

    It stops where the numbers start again: a second transmission may be of another file.
    """

    def __init__(self, path: Path, payload_bytes: int) -> None:
        gr.sync_block.__init__(self, "file_writer", [np.uint8], None)
        self._file = open(path, "wb", buffering=0)  # noqa: SIM115 - closed in close()
        self._payload_bytes = payload_bytes
        self._frame = -1
        self._stopped = False
        self.holes: list[tuple[int, int]] = []
        self.size = 0
        self.error: OSError | ValueError | None = None

    def work(self, inputs: Any, _: Any) -> int:
        data, used = inputs[0], 0
        try:
            if self.get_tags_in_window(0, 0, len(data), pmt.intern("packet_len")):
                raise ValueError("the transmitter sends packets, not a file")
            for tag in self.get_tags_in_window(0, 0, len(data), pmt.intern("sequence")):
                start = tag.offset - self.nitems_read(0)
                self._write(data[used:start])
                self._seek(pmt.to_long(tag.value))
                used = start
            self._write(data[used:])
        except (OSError, ValueError) as error:
            self.error = error
            return -1
        return len(data)

    def _seek(self, sequence: int) -> None:
        gap = (sequence - self._frame - 1) % _SEQUENCE_MODULUS
        # After a frame that is not full, the stream has ended.
        ended = self.size != (self._frame + 1) * self._payload_bytes
        self._stopped |= self._frame >= 0 and (gap >= _SEQUENCE_MODULUS // 2 or ended)
        if self._stopped:
            return
        self._frame += gap + 1
        if gap:
            self.holes.append((self.size, self._frame * self._payload_bytes))
            self.size = self._file.seek(self.holes[-1][1])

    def _write(self, data: Any) -> None:
        while len(data) and not self._stopped:
            written = self._file.write(data)
            self.size += written
            data = data[written:]

    def close(self, size: int | None) -> None:
        """`size` is that of the whole file, if its end was received."""
        if size is not None and size > self.size:
            self.holes.append((self.size, size))
            self._file.truncate(size)
        self._file.close()
