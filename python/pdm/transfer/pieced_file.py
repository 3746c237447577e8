# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts a file together from the frames of `gr-pdm tx --repair` and `--repeat`."""

import hashlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from ..modem.marks import BURST_MODULUS
from . import erasure, pieces, storage
from .pieces import Framing, Layout


class PiecedFile:
    """Gathers the pieces of the first file that it hears, in any order.

    Pieces wait on the disk, and the memory holds one bit for each. Nothing is decoded before
    `finish`, as that would hold up a radio while it still delivers what other groups lack.

    file: the file's place, open to read and write. folder: where repair pieces wait.
    """

    def __init__(self, file: IO[bytes], folder: Path | None, payload_bytes: int) -> None:
        self.file, self._framing = file, Framing(payload_bytes)
        self._repair = storage.spool(folder)
        self.layout: Layout | None = None
        self._held: dict[int, int] = {}
        self._bodies: list[bytes] = []
        self._last = (0, 0)
        self._useful = 0
        self.rebuilt_bytes = 0

    def take(self, sequence: int, burst: int, body: bytes) -> bool:
        """Takes a frame without its stamp. Returns False if it is found to be of another file."""
        follows = sequence == self._last[0] + 1 and (burst - self._last[1]) % BURST_MODULUS <= 1
        self._last = sequence, burst
        if sequence % self._framing.frames == 0:
            self._bodies = [body]
        elif follows and self._bodies:
            self._bodies.append(body)
        else:
            self._bodies = []
        if len(self._bodies) < self._framing.frames:
            return True
        layout, index, piece = self._framing.unpack(b"".join(self._bodies))
        if self.layout is None and layout.sources <= pieces.MOST_PIECES:
            self.layout = layout
        if self.layout is None or layout != self.layout:
            return False
        self._keep(self.layout, index, piece)
        return True

    def _keep(self, layout: Layout, index: int, piece: bytes) -> None:
        group, row = layout.place(index)
        held = self._held.get(group, 0)
        if row >= erasure.POINTS or held >> row & 1:
            return
        is_needed = held.bit_count() < layout.rows(group, layout.sources)
        if is_needed or index < layout.sources:
            storage.write_at(*self._home(layout, index), piece)
            self._held[group] = held | 1 << row
            self._useful += is_needed

    def _home(self, layout: Layout, index: int) -> tuple[IO[bytes], int]:
        if index < layout.sources:
            return self.file, index * layout.piece_bytes
        return self._repair, (index - layout.sources) * layout.piece_bytes

    @property
    def share(self) -> float:
        """Of the pieces that the file needs; at 1 it can be made whole."""
        return self._useful / self.layout.sources if self.layout else 0.0

    def finish(self) -> bool:
        """Rebuild all that can be rebuilt. Returns whether the file is whole, and the sender's."""
        with self._repair:
            if self.layout is None:
                return False
            for group in self._held:
                self._rebuild(self.layout, group)
        os.ftruncate(self.file.fileno(), self.layout.size)
        if self.share < 1:
            return False
        digest = hashlib.sha256()
        for chunk in storage.chunks(self.file, 0, self.layout.size):
            digest.update(chunk)
        return digest.digest().startswith(self.layout.digest)

    def _rebuild(self, layout: Layout, group: int) -> None:
        held, k = self._held[group], layout.rows(group, layout.sources)
        wanted = [row for row in range(k) if not held >> row & 1]
        if not wanted or held.bit_count() < k:
            return
        known = [row for row in range(held.bit_length()) if held >> row & 1][:k]
        homes = (self._home(layout, layout.index(group, row)) for row in known)
        have = [storage.read_at(*home, layout.piece_bytes) for home in homes]
        for row, piece in zip(wanted, erasure.interpolate(known, have, wanted), strict=True):
            file, position = self._home(layout, layout.index(group, row))
            storage.write_at(file, position, piece)
            self.rebuilt_bytes += min(len(piece), layout.size - position)
        self._held[group] |= (1 << k) - 1

    def holes(self) -> Iterator[tuple[int, int]]:
        """The start and the end of each range of bytes that is missing."""
        layout, start = self.layout, None
        if layout is None or self.share == 1:
            return
        for index in range(layout.sources):
            group, row = layout.place(index)
            if not self._held.get(group, 0) >> row & 1:
                start = index * layout.piece_bytes if start is None else start
            elif start is not None:
                yield start, index * layout.piece_bytes
                start = None
        if start is not None:
            yield start, layout.size
