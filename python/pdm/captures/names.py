# SPDX-License-Identifier: GPL-3.0-or-later
"""What the name of a recording says of its container and its samples."""

import bz2
import gzip
import lzma
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from .._files import PathLike, is_stream
from .samples import SampleType

PACKERS: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".xz": lzma.open, ".bz2": bz2.open}
# Each of these is used for several types.
_BARE = (".dat", ".raw", ".bin", ".iq", ".pcm")


@dataclass(frozen=True)
class Name:
    """container: "pair" and "archive" are SigMF's, and "bare" is samples alone.

    packing: the suffix of a compressor, or "".
    """

    text: str
    container: Literal["pair", "archive", "wav", "bare"]
    packing: str = ""
    sample_type: SampleType | None = None
    sample_rate: float | None = None

    @property
    def files(self) -> list[Path]:
        """The metadata comes last."""
        if self.container != "pair":
            return [Path(self.text)]
        base = re.sub(r"\.sigmf-(meta|data)$", "", self.text)
        return [Path(base + ".sigmf-data"), Path(base + ".sigmf-meta")]


def parse_name(name: PathLike, typed: bool = False) -> Name:
    """A name that tells nothing is a SigMF pair's, unless the user has given a sample type."""
    text = os.fspath(name)
    if text.endswith((".sigmf-meta", ".sigmf-data")):
        return Name(text, "pair")
    stem, suffix = os.path.splitext(os.path.basename(text).lower())
    packing = suffix if suffix in (*PACKERS, ".zip") else ""
    if packing:
        stem, suffix = os.path.splitext(stem)
    if suffix == ".sigmf" or (suffix == ".tar" and stem.endswith(".sigmf")):
        return Name(text, "archive", packing)
    if packing != ".zip":
        if suffix in (".wav", ".wave", ".rf64"):
            return Name(text, "wav", packing)
        if gqrx := re.fullmatch(r"gqrx_\d{8}_\d{6}_\d+_([1-9]\d*)_fc\.raw", stem + suffix):
            return Name(text, "bare", packing, SampleType.find("cf32"), float(gqrx[1]))
        if (kind := SampleType.find(suffix[1:])) or suffix in _BARE:
            return Name(text, "bare", packing, kind)
    if typed or is_stream(text):
        return Name(text, "bare", packing * (packing in PACKERS))
    return Name(text, "pair")


def locate(name: PathLike, typed: bool = False) -> Name:
    """The existing recording of that name. Any name can also be the stem of a SigMF recording."""
    named = parse_name(name, typed)
    stems = Name(named.text, "pair"), Name(named.text + ".sigmf", "archive")
    if is_stream(name):
        return named
    for candidate in named, *stems:
        if candidate.files[-1].exists():
            return candidate
    if named.container == "pair" and not named.text.endswith((".sigmf-meta", ".sigmf-data")):
        if os.path.exists(name):
            return parse_name(name, typed=True)
        raise FileNotFoundError(f"{named.text} does not exist, nor does {named.files[-1]}")
    if named.text.endswith(".sigmf-data") and os.path.exists(name):
        return Name(named.text, "bare")
    raise FileNotFoundError(f"{named.files[-1]} does not exist")
