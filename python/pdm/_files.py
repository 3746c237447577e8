# SPDX-License-Identifier: GPL-3.0-or-later
"""The one place that reads text files, and the one that writes files."""

import codecs
import contextlib
import os
import secrets
import stat
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

PathLike = str | os.PathLike[str]
MAX_TEXT_BYTES = 128 << 20


def read_text(path: PathLike) -> str:
    """The text of a file in any usual encoding, with plain newlines and spaces."""
    with open(os.fspath(path), "rb") as file:
        data = file.read(MAX_TEXT_BYTES + 1)
    if len(data) > MAX_TEXT_BYTES:
        raise ValueError(f"{path}: the file is larger than the limit of {MAX_TEXT_BYTES >> 20} MB")
    return decode_text(path, data)


def decode_text(path: PathLike, data: bytes) -> str:
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        # Only digits and ASCII names carry meaning, and all legacy code pages agree on those.
        text = data.decode("cp1252", "replace")
    if "\0" in text:
        raise ValueError(f"{path}: this is not a text file")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").rstrip("\x1a")
    return text.translate(_LOOKALIKES)


_LOOKALIKES = str.maketrans(
    {"\r": "\n", "\xa0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": None, "\u200b": None}
)


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if len(data) >= 2 and (data[0] == 0) != (data[1] == 0):
        return "utf-16-le" if data[0] else "utf-16-be"
    return "utf-8"


@contextlib.contextmanager
def whole_or_nothing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` if the block ends well, and vanishes if not.

    A file that is replaced hands on its mode, and its owner where that is allowed.
    """
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise OSError(f"{path} exists and is not a regular file")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: the folder {target.parent} does not exist")
    scratch = target.with_name(f".{target.stem[:64]}-{secrets.token_hex(4)}{target.suffix}")
    old = target.stat() if target.exists() else None
    try:
        try:
            # What replaces a private file must not be open to others while it is written.
            scratch.touch(old.st_mode & 0o666 | 0o600 if old else 0o666, exist_ok=False)
        except OSError as error:
            raise type(error)(f"cannot write {path}: {error.strerror}") from None
        yield scratch
        with open(scratch, "rb") as file:
            os.fsync(file.fileno())
        if old:
            _inherit(scratch, old)
        os.replace(scratch, target)
    finally:
        if os.path.lexists(scratch):
            scratch.unlink()


def _inherit(path: Path, old: os.stat_result) -> None:
    # Only root may give a file away, and some file systems have neither owners nor modes.
    for owner in (-1, old.st_gid), (old.st_uid, -1):
        with contextlib.suppress(OSError):
            os.chown(path, *owner)
    with contextlib.suppress(OSError):
        path.chmod(old.st_mode & 0o777)


def write_text(path: PathLike, text: str) -> None:
    with output_stream(path) as file:
        file.write(text.encode())


_STDIN = ("-", "/dev/stdin", "/dev/fd/0", "/proc/self/fd/0")
_STDOUT = ("-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")
# The last one is where standard output really goes; see `reserved_stdout`.
_stdout_descriptors = [1]


def is_standard_stream(name: PathLike | None) -> bool:
    """Whether this names standard input or output. A file called - is named as ./-."""
    return name is not None and os.fspath(name) in _STDIN + _STDOUT


def is_stream(name: PathLike) -> bool:
    """Whether this names a standard stream, a pipe or a device, and not a file."""
    if is_standard_stream(name):
        return True
    try:
        mode = os.stat(name).st_mode
    except OSError:
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISCHR(mode)


def input_stream(name: PathLike) -> BinaryIO:
    """Unbuffered, so that a read gives what a pipe holds, and does not wait for more."""
    return open(os.dup(0) if os.fspath(name) in _STDIN else name, "rb", buffering=0)


@contextlib.contextmanager
def output_stream(name: PathLike) -> Iterator[BinaryIO]:
    """A file is written whole or not at all; a stream gets the bytes as they are flushed."""
    if os.fspath(name) in _STDOUT:
        sys.stdout.flush()
        with open(os.dup(_stdout_descriptors[-1]), "wb") as file:
            yield file
    elif is_stream(name):
        with open(name, "wb") as file:
            yield file
    else:
        with whole_or_nothing(name) as scratch, open(scratch, "wb") as file:
            yield file


@contextlib.contextmanager
def reserved_stdout() -> Iterator[None]:
    """Keep standard output for `output_stream`; all else that is printed goes to standard error.

    The descriptor is moved too, as GNU Radio's logger and the radios' drivers write to it.
    """
    sys.stdout.flush()
    _stdout_descriptors.append(os.dup(1))
    try:
        os.dup2(2, 1)
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(_stdout_descriptors[-1], 1)
        os.close(_stdout_descriptors.pop())
