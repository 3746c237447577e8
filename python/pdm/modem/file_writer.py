# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts the frames of a received stream at their places in a file."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import numpy as np
import pmt
from gnuradio import gr

from ..blocks.lifetime import keep_alive
from ..transfer import pieces, storage
from ..transfer.pieced_file import PiecedFile
from ..transfer.plain_file import PlainFile


class file_writer(gr.sync_block):
    """Takes the bytes of a receiver, and makes the first file that it hears of them.

    The file comes as `plain` bytes or, once that is not None, `pieced`. Given an open stream
    instead of a path, it writes plain bytes as they come, and a pieced file once that is whole.
    `end_frame` and `skip_gaps` are those of PlainFile.

    frames: how many of the file's it has taken.
    met_another, hears_another: whether any frame, and the last one, was of another transmission.
    newer_version: whether it met pieces that it cannot read.
    verified: after `close`, whether the file matches the sender's checksum.
    """

    def __init__(
        self,
        path: Path | IO[bytes],
        payload_bytes: int,
        end_frame: Callable[[], int] = lambda: -1,
        skip_gaps: bool = False,
    ) -> None:
        gr.sync_block.__init__(self, "file_writer", [np.uint8], None)
        keep_alive(self)
        self._file: IO[bytes] | None = None
        self._stream: IO[bytes] | None = None
        self._folder: Path | None = None
        if isinstance(path, str | Path):
            self._file = open(path, "w+b", buffering=0)  # noqa: SIM115 - closed in close()
            self._folder = Path(path).parent
        else:
            self._stream = path
        self._payload_bytes = payload_bytes
        self.plain = PlainFile(self._file, self._stream, payload_bytes, end_frame, skip_gaps)
        self.pieced: PiecedFile | None = None
        self._sequence = self._burst = 0
        # The start of a frame that may be one of pieces; None once it has been passed on.
        self._held: bytes | None = None
        self.frames = 0
        self.met_another = self.hears_another = self.newer_version = self.verified = False
        self.error: OSError | ValueError | None = None

    @property
    def size(self) -> int:
        layout = self.pieced.layout if self.pieced else None
        return layout.size if layout else self.plain.size

    @property
    def holes(self) -> list[tuple[int, int]]:
        return list(self.pieced.holes()) if self.pieced else self.plain.holes

    def work(self, inputs: Any, _: Any) -> int:
        data, used = inputs[0].tobytes(), 0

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
                self._take(data[used:start])
                self._release()
                if start in bursts:
                    self._burst = pmt.to_python(bursts[start])
                self._sequence, self._held, used = pmt.to_long(sequence), b"", start
            self._take(data[used:])
            if self._stream:
                self._stream.flush()
        except (OSError, ValueError) as error:
            self.error = error
            return -1
        return len(data)

    def _take(self, data: bytes) -> None:
        """The scheduler can cut a frame anywhere."""
        if self._held is None:
            if not self.pieced:
                self.plain.write(data)
            return
        self._held += data
        check = pieces.check_of(self._burst, self._sequence)
        if not check.startswith(self._held[: pieces.CHECK_BYTES]):
            self._release()
        elif len(self._held) == self._payload_bytes > pieces.STAMP_BYTES:
            is_known = self._held[pieces.CHECK_BYTES] == pieces.VERSION
            self.newer_version |= not is_known
            if is_known and not self.plain.passes:
                self._take_pieces(self._held[pieces.STAMP_BYTES :])
            elif self.plain.passes:
                # One plain frame in 2^32 starts like that by chance.
                self._release()
            self._held = None

    def _take_pieces(self, body: bytes) -> None:
        if self.pieced is None:
            file = self._file or storage.spool()
            self.pieced = PiecedFile(file, self._folder, self._payload_bytes)
        self._note(self.pieced.take(self._sequence, self._burst, body))

    def _release(self) -> None:
        """What is held is the start of a plain frame."""
        held, self._held = self._held, None
        if held:
            self._note(not self.pieced and self.plain.begin_frame(self._sequence, self._burst))
            self.plain.write(held)

    def _note(self, is_ours: bool) -> None:
        self.frames += is_ours
        self.hears_another = not is_ours
        self.met_another |= not is_ours

    def close(self, size: int | None) -> None:
        """`size` is that of a plain file, if its end was received."""
        try:
            if self.error:
                return
            if self.pieced:
                self._close_pieced(self.pieced)
                return
            self.flush()
            if size is not None and size > self.plain.size:
                self.plain.holes.append((self.plain.size, size))
            self.verified = self.plain.matches_mark()
            if self._file:
                os.ftruncate(self._file.fileno(), max(size or 0, self.plain.size))
        finally:
            for file in self._file, (self.pieced or self.plain).file:
                if file:
                    file.close()

    def flush(self) -> None:
        """No more will come, so a short last frame is not the start of a longer one."""
        self._release()

    def _close_pieced(self, pieced: PiecedFile) -> None:
        self.verified = pieced.finish()
        if self.verified and self._stream:
            for chunk in storage.chunks(pieced.file, 0, self.size):
                self._stream.write(chunk)
