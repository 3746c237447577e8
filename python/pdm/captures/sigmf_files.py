# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings, as a pair of files or an archive. The package sigmf is not needed."""

import contextlib
import hashlib
import json
import posixpath
import re
import tarfile
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from .. import _checks, link_file
from .._files import MAX_TEXT_BYTES, decode_text, output_stream, read_text, whole_or_nothing
from .names import Name
from .pipes import DAMAGE, ByteReader
from .samples import SampleType


@dataclass(frozen=True)
class Dataset:
    """fields: the metadata's object "global". offset: of the first sample in `path`."""

    fields: dict[str, Any]
    sample_type: SampleType
    path: Path
    offset: int
    source: ByteReader


def open_dataset(name: Name, stack: contextlib.ExitStack) -> Dataset:
    """`stack` closes what is opened."""
    last = name.files[-1]
    try:
        if name.container == "archive":
            return _open_archive(last, stack)
        document = link_file.loads(read_text(last))
        path = last.with_name(_data_name(document, name.files[0].name))
        file = stack.enter_context(open(path, "rb", buffering=0))  # noqa: SIM115
        return _describe(document, path, 0, ByteReader(str(path), file, path.stat().st_size))
    except (TypeError, ValueError, *DAMAGE) as error:
        raise ValueError(f"{last}: {error}") from None


def _open_archive(path: Path, stack: contextlib.ExitStack) -> Dataset:
    # By name: the size, the offset of the contents in a plain archive, and the member itself.
    members: dict[str, tuple[int, int, Any]]
    extract: Any
    if zipfile.is_zipfile(path) and not tarfile.is_tarfile(path):
        zipped = stack.enter_context(zipfile.ZipFile(path))
        members = {m.filename: (m.file_size, 0, m) for m in zipped.infolist() if not m.is_dir()}
        extract = zipped.open
    elif tarfile.is_tarfile(path):
        archive = stack.enter_context(tarfile.open(path))  # noqa: SIM115
        members = {m.name: (m.size, m.offset_data, m) for m in archive if m.isfile()}
        extract = archive.extractfile
    else:
        raise ValueError("this is not a SigMF archive, or its start is damaged")
    # macOS adds a member ._NAME with the attributes of each file.
    metas = [
        each
        for each in members
        if each.endswith(".sigmf-meta") and not posixpath.basename(each).startswith("._")
    ]
    if len(metas) != 1:
        raise ValueError(f"the archive holds {len(metas)} recordings; it must hold one")
    size, _, member = members[metas[0]]
    if size > MAX_TEXT_BYTES:
        raise ValueError(f"the metadata is larger than the limit of {MAX_TEXT_BYTES >> 20} MB")
    document = link_file.loads(decode_text(metas[0], extract(member).read()))
    usual = metas[0].removesuffix("meta") + "data"
    stated = posixpath.join(posixpath.dirname(usual), _data_name(document, usual))
    if stated not in members and usual not in members:
        raise ValueError(f"the archive lacks the samples, {stated}")
    size, offset, member = members.get(stated) or members[usual]
    return _describe(document, path, offset, ByteReader(str(path), extract(member), size))


def _fields(document: Any) -> dict[str, Any]:
    fields = document.get("global") if isinstance(document, dict) else None
    if not isinstance(fields, dict):
        raise ValueError('this is not SigMF metadata: it lacks the object "global"')
    return fields


def _data_name(document: Any, usual: str) -> str:
    return Path(_fields(document).get("core:dataset", usual)).name


def _describe(document: Any, path: Path, offset: int, source: ByteReader) -> Dataset:
    fields = _fields(document)
    datatype = str(fields.get("core:datatype"))
    if not re.fullmatch(r"[cr]([iu]8(_[lb]e)?|(f32|f64|[iu]16|[iu]32)_[lb]e)", datatype):
        raise ValueError(
            f"core:datatype is {datatype[:30]!r}, not one such as cf32_le, ci16_le, ci8 or cu8"
        )
    if fields.get("core:num_channels", 1) != 1:
        raise ValueError(
            f"the recording has {fields['core:num_channels']} channels; it must have one"
        )
    captures = document.get("captures", [])
    if not isinstance(captures, list) or not all(isinstance(each, dict) for each in captures):
        raise ValueError("captures must be a list of objects")
    if any(each.get("core:header_bytes") for each in captures[1:]):
        raise ValueError("headers between captures are not supported")
    size = source.limit or 0
    head = captures[0].get("core:header_bytes", 0) if captures else 0
    head = _checks.integer("core:header_bytes", head, 0, size)
    tail = fields.get("core:trailing_bytes", 0)
    source.limit = size - _checks.integer("core:trailing_bytes", tail, 0, size - head)
    source.skip(head)
    return Dataset(fields, SampleType.parse("core:datatype", datatype), path, offset + head, source)


@contextlib.contextmanager
def new_dataset(name: Name, fields: dict[str, Any], frequency: float | None) -> Iterator[Path]:
    """Yield a path for the samples; they become the recording if the block ends well."""
    first, *rest = name.files
    with whole_or_nothing(first) as scratch:
        if rest:
            # Opened first, so that metadata which cannot be written is found out early.
            with output_stream(rest[0]) as file:
                yield scratch
                file.write(_metadata(scratch, fields, frequency))
            return
        data, meta = scratch.with_suffix(".sigmf-data"), scratch.with_suffix(".sigmf-meta")
        try:
            for part in data, meta:
                part.touch(0o600)
            yield data
            meta.write_bytes(_metadata(data, fields, frequency))
            stem = first.name[: first.name.lower().rindex(".sigmf")]
            with open(scratch, "wb") as file:
                _pack(file, name.packing, {f"{stem}/{stem}{p.suffix}": p for p in (meta, data)})
        finally:
            data.unlink(missing_ok=True)
            meta.unlink(missing_ok=True)


def _pack(file: IO[bytes], packing: str, parts: dict[str, Path]) -> None:
    if packing == ".zip":
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as zipped:
            for member, path in parts.items():
                zipped.write(path, member)
        return
    mode: Any = "w:" + packing[1:]
    with tarfile.open(fileobj=file, mode=mode, format=tarfile.PAX_FORMAT) as archive:
        for member, path in parts.items():
            info = tarfile.TarInfo(member)
            info.size, info.mtime = path.stat().st_size, int(path.stat().st_mtime)
            with open(path, "rb") as part:
                archive.addfile(info, part)


def _metadata(data: Path, fields: dict[str, Any], frequency: float | None) -> bytes:
    with open(data, "rb") as file:
        digest = hashlib.file_digest(file, "sha512").hexdigest()
    capture = {"core:sample_start": 0} | (
        {} if frequency is None else {"core:frequency": frequency}
    )
    document = {
        "global": {"core:version": "1.2.0", "core:sha512": digest} | fields,
        "captures": [capture],
        "annotations": [],
    }
    return (json.dumps(document) + "\n").encode()
