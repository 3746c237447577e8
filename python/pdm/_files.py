# SPDX-License-Identifier: GPL-3.0-or-later
"""The one place that reads text files, and the one that writes files."""

import codecs
import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path

PathLike = str | os.PathLike[str]
MAX_TEXT_BYTES = 128 << 20


def read_text(path: PathLike) -> str:
    """The text of a file in any usual encoding, with plain newlines and spaces."""
    with open(os.fspath(path), "rb") as file:
        data = file.read(MAX_TEXT_BYTES + 1)
    if len(data) > MAX_TEXT_BYTES:
        raise ValueError(f"{path}: the file is larger than the limit of {MAX_TEXT_BYTES >> 20} MB")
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
    """Yield a scratch path that replaces `path` if the block ends well, and vanishes if not."""
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise OSError(f"{path} exists and is not a regular file")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: the folder {target.parent} does not exist")
    scratch = target.with_name(f".{target.stem[:64]}-{secrets.token_hex(4)}{target.suffix}")
    try:
        scratch.touch(exist_ok=False)
    except OSError as error:
        raise type(error)(f"cannot write {path}: {error.strerror}") from None
    try:
        yield scratch
        with open(scratch, "rb") as file:
            os.fsync(file.fileno())
        os.replace(scratch, target)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    with whole_or_nothing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
