# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads files and pipes alike, without ever blocking a flowgraph for long."""

import contextlib
import io
import lzma
import os
import select
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO

PATIENCE_SECONDS = 0.05
# What the unpackers raise for a file that is damaged or cut off.
DAMAGE = (EOFError, zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile)


class ByteReader:
    """The bytes of an open file, with a look ahead. `limit` is how many are left, if known."""

    def __init__(self, name: str, file: IO[bytes], limit: int | None = None) -> None:
        self.name, self.limit = name, limit
        self._file = file
        self._held = b""
        self._ended = False
        self.is_live = False
        if isinstance(file, io.FileIO):
            status = os.fstat(file.fileno())
            self.is_live = not stat.S_ISREG(status.st_mode)
            # Files under /proc claim to be empty.
            if limit is None and not self.is_live and status.st_size:
                self.limit = status.st_size - file.tell()

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (*DAMAGE, OSError) as error:
            if getattr(error, "errno", None):
                raise
            raise ValueError(f"{self.name} is damaged or cut off: {error}") from None

    def _fetch(self, count: int) -> None:
        with self._explained():
            more = self._file.read(count)
        self._ended = not more
        self._held += more

    def peek(self, count: int) -> bytes:
        """The next bytes, which stay to be read. It waits for them, or for the end."""
        count = count if self.limit is None else min(count, self.limit)
        while len(self._held) < count and not self._ended:
            self._fetch(count - len(self._held))
        return self._held[:count]

    def take(self, count: int) -> bytes:
        data = self.peek(count)
        self._held = self._held[len(data) :]
        if self.limit is not None:
            self.limit -= len(data)
        return data

    def skip(self, count: int) -> None:
        while count > 0 and (taken := len(self.take(min(count, 1 << 20)))):
            count -= taken

    def read(self, items: int, size: int, patience: float = PATIENCE_SECONDS) -> bytes | None:
        """Up to that many whole items; none if a pipe stays empty so long, and None at the end."""
        if not self.is_live:
            data = self.take(items * size)
            return data[: len(data) // size * size] or None
        if self.limit is not None and self.limit < size:
            return None
        if len(self._held) < size and not self._ended:
            if select.select([self._file], [], [], patience)[0]:
                self._fetch(items * size)
            if not self._ended and len(self._held) < size:
                return b""
        data = self.take(min(items, len(self._held) // size) * size)
        return data[: len(data) // size * size] or None
