# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads and writes at given places of a file, and files for what must not fill the memory."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

_CHUNK_BYTES = 1 << 20
_ON_DISK = "/var/tmp"


def spool(folder: Path | None = None) -> IO[bytes]:
    """A file without a name. /tmp is often held in memory, so it is the last choice."""
    if folder is None and not os.environ.get("TMPDIR") and os.access(_ON_DISK, os.W_OK):
        folder = Path(_ON_DISK)
    return tempfile.TemporaryFile(buffering=0, dir=folder)


def write_at(file: IO[bytes], position: int, data: bytes) -> None:
    while data:
        done = os.pwrite(file.fileno(), data, position)
        data, position = data[done:], position + done


def read_at(file: IO[bytes], position: int, count: int) -> bytes:
    data = os.pread(file.fileno(), count, position)
    if len(data) < count:
        raise ValueError("the file became shorter while it was in use")
    return data


def chunks(file: IO[bytes], start: int, end: int) -> Iterator[bytes]:
    for position in range(start, end, _CHUNK_BYTES):
        yield read_at(file, position, min(_CHUNK_BYTES, end - position))
