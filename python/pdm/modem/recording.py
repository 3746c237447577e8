# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings: SigMF, as a pair of files or an archive, and raw .cf32."""

import contextlib
import hashlib
import json
import re
import tarfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr

from .. import _checks, link_file
from .._files import MAX_TEXT_BYTES, PathLike, read_text, whole_or_nothing, write_text
from ..link import Link
from .format import OfdmFormat

# The version of the "pdm" extension, which holds the link and the format.
VERSION = 1


@dataclass(frozen=True)
class Recording:
    """Where the samples are, and what the metadata says of them."""

    data: Path
    offset: int
    samples: int
    part: np.dtype[Any]
    is_complex: bool
    link: Link | None = None
    format: OfdmFormat | None = None


def files_of(name: PathLike) -> list[Path]:
    """The files that a recording's name stands for; the metadata comes last."""
    path = Path(name)
    if path.suffix.lower() in (".cf32", ".sigmf"):
        return [path]
    base = re.sub(r"\.sigmf-(meta|data)$", "", str(path))
    return [Path(base + ".sigmf-data"), Path(base + ".sigmf-meta")]


def open_recording(name: PathLike) -> Recording:
    *pair, last = files_of(name)
    if pair and not last.exists():
        if Path(f"{name}.sigmf").exists():
            return open_recording(f"{name}.sigmf")
        raise FileNotFoundError(
            f"{last} does not exist; a recording is SigMF, or raw complex64 named *.cf32"
        )
    if last.suffix.lower() == ".cf32":
        if not last.is_file():
            raise FileNotFoundError(f"{last} does not exist, or is not a regular file")
        return Recording(last, 0, last.stat().st_size // 8, np.dtype("<f4"), True)
    try:
        if pair:
            return _describe(link_file.loads(read_text(last)), pair[0], None)
        with tarfile.open(last, "r:") as archive:
            metas = [m for m in archive if m.isfile() and m.name.endswith(".sigmf-meta")]
            if len(metas) != 1 or metas[0].size > MAX_TEXT_BYTES:
                raise ValueError(f"the archive holds {len(metas)} recordings; it must hold one")
            member = archive.getmember(metas[0].name[:-4] + "data")
            stream = archive.extractfile(metas[0])
            assert stream is not None
            document = link_file.loads(stream.read().decode("utf-8-sig"))
            return _describe(document, last, (member.offset_data, member.size))
    except (TypeError, ValueError, KeyError, tarfile.TarError) as error:
        raise ValueError(f"{last}: {error}") from None


def _describe(document: Any, data: Path, extent: tuple[int, int] | None) -> Recording:
    meta = document.get("global") if isinstance(document, dict) else None
    if not isinstance(meta, dict):
        raise ValueError('this is not SigMF metadata: it lacks the object "global"')
    datatype = str(meta.get("core:datatype"))
    kind = re.fullmatch(r"([cr])(?:([iu]8)(?:_[lb]e)?|(f32|f64|[iu]16|[iu]32)_([lb])e)", datatype)
    if kind is None:
        raise ValueError(
            f"core:datatype is {datatype[:30]!r}, not one such as cf32_le, ci16_le, ci8 or cu8"
        )
    if meta.get("core:num_channels", 1) != 1:
        raise ValueError(
            f"the recording has {meta['core:num_channels']} channels; it must have one"
        )
    number = kind[2] or kind[3]
    part = np.dtype(f"{'>' if kind[4] == 'b' else '<'}{number[0]}{int(number[1:]) // 8}")
    if extent is None:
        data = data.with_name(Path(meta.get("core:dataset", data.name)).name)
        extent = 0, data.stat().st_size
    captures = document.get("captures", [])
    if not isinstance(captures, list) or not all(isinstance(each, dict) for each in captures):
        raise ValueError("captures must be a list of objects")
    if any(each.get("core:header_bytes") for each in captures[1:]):
        raise ValueError("headers between captures are not supported")
    head = captures[0].get("core:header_bytes", 0) if captures else 0
    head = _checks.integer("core:header_bytes", head, 0, extent[1])
    tail = _checks.integer(
        "core:trailing_bytes", meta.get("core:trailing_bytes", 0), 0, extent[1] - head
    )
    samples = (extent[1] - head - tail) // (part.itemsize * (2 if kind[1] == "c" else 1))
    if _checks.integer("pdm:version", meta.get("pdm:version", VERSION), 1, 2**31) > VERSION:
        raise ValueError("the recording is of a newer version than this gr-pdm reads; upgrade it")
    link = Link.from_dict(meta["pdm:link"]) if "pdm:link" in meta else None
    shape = OfdmFormat(**meta["pdm:format"]) if "pdm:format" in meta else None
    return Recording(data, extent[0] + head, samples, part, kind[1] == "c", link, shape)


class recording_source(gr.sync_block):
    """The samples of a recording, as complex or float with a full scale of 1."""

    def __init__(self, recording: Recording, real: bool) -> None:
        gr.sync_block.__init__(self, "recording", None, [np.float32 if real else np.complex64])
        if not (real or recording.is_complex):
            raise ValueError(
                "the recording is real, but OFDM needs complex samples; for DMT give --dmt"
            )
        self._recording = recording
        self._file = open(recording.data, "rb")  # noqa: SIM115 - closed in stop()
        self._file.seek(recording.offset)
        self.done = 0
        self.set_min_output_buffer(0, 1 << 18)

    def work(self, _: Any, outputs: Any) -> int:
        out, part = outputs[0], self._recording.part
        parts = 2 if self._recording.is_complex else 1
        wanted = min(len(out), self._recording.samples - self.done)
        data = self._file.read(wanted * parts * part.itemsize)
        count = len(data) // (parts * part.itemsize)
        with np.errstate(all="ignore"):
            values = np.frombuffer(data, part, count * parts).astype(np.float32)
        if part.kind != "f":
            full = 2.0 ** (8 * part.itemsize - 1)
            values = (values - np.float32(full - 0.5 if part.kind == "u" else 0)) / np.float32(full)
        out[:count] = values[::parts] if out.dtype == np.float32 else values.view(np.complex64)
        self.done += count
        return count or -1

    def stop(self) -> bool:
        self._file.close()
        return True


@contextlib.contextmanager
def new_recording(
    name: PathLike, link: Link, shape: OfdmFormat, sample_rate: float, frequency: float | None
) -> Iterator[Path]:
    """Yield a path for float samples; they become the recording if the block ends well."""
    first, *rest = files_of(name)
    with whole_or_nothing(first) as scratch:
        if first.suffix.lower() == ".cf32":
            yield scratch
        elif rest:
            yield scratch
            write_text(rest[0], _metadata(scratch, link, shape, sample_rate, frequency))
        else:
            data, meta = scratch.with_suffix(".sigmf-data"), scratch.with_suffix(".sigmf-meta")
            try:
                yield data
                meta.write_text(_metadata(data, link, shape, sample_rate, frequency))
                with tarfile.open(scratch, "w", format=tarfile.PAX_FORMAT) as archive:
                    for part in meta, data:
                        archive.add(part, f"{first.stem}/{first.stem}{part.suffix}")
            finally:
                data.unlink(missing_ok=True)
                meta.unlink(missing_ok=True)


def _metadata(
    data: Path, link: Link, shape: OfdmFormat, sample_rate: float, frequency: float | None
) -> str:
    with open(data, "rb") as file:
        digest = hashlib.file_digest(file, "sha512").hexdigest()
    capture = {"core:sample_start": 0} | (
        {} if frequency is None else {"core:frequency": frequency}
    )
    document = {
        "global": {
            "core:version": "1.2.0",
            "core:datatype": "rf32_le" if shape.dmt else "cf32_le",
            "core:sample_rate": sample_rate,
            "core:sha512": digest,
            "core:recorder": "gr-pdm",
            "core:extensions": [{"name": "pdm", "version": f"{VERSION}.0.0", "optional": True}],
            "pdm:version": VERSION,
            "pdm:format": shape.to_dict(),
            "pdm:link": link.to_dict(),
        },
        "captures": [capture],
        "annotations": [],
    }
    # Debian has no sigmf package, so an installation need not have it.
    with contextlib.suppress(ImportError):
        from sigmf import validate

        validate.validate(document)
    return json.dumps(document) + "\n"
