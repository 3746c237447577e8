# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of the modem's signal, in any of the containers of `captures`."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _checks
from .._files import PathLike, input_stream, is_stream, output_stream, whole_or_nothing
from ..captures import sigmf_files, wav
from ..captures.names import PACKERS, Name, locate, parse_name
from ..captures.pipes import ByteReader
from ..captures.samples import USUAL_TYPES, SampleType, judge_type
from ..link import Link
from .format import OfdmFormat
from .stream_blocks import function_source

# The version of SigMF's "pdm" extension, which holds the link and the format.
VERSION = 1
# How many bytes show a type, and how much silence is searched for them.
_EVIDENCE_BYTES, _SILENT_BYTES = 1 << 14, 1 << 25


@dataclass(frozen=True)
class Recording:
    """Where the samples are, and what the name, the header or the metadata says of them.

    samples: None for a pipe or a compressed file.
    channels: of a WAV file; two can be I and Q.
    judged: nothing named the sample type, so it was taken from the look of the data.
    """

    data: Path
    offset: int
    samples: int | None
    part: np.dtype[Any]
    is_complex: bool
    link: Link | None = None
    format: OfdmFormat | None = None
    sample_rate: float | None = None
    channels: int = 1
    judged: bool = False
    stored_type: SampleType | None = None
    reopen: "Callable[[contextlib.ExitStack], ByteReader] | None" = field(default=None, repr=False)

    @property
    def sample_type(self) -> SampleType:
        kind, bits, order = self.part.kind, 8 * self.part.itemsize, self.part.byteorder
        return self.stored_type or SampleType(kind, bits, self.is_complex, order == ">")

    def open(self, stack: contextlib.ExitStack) -> ByteReader:
        """The bytes of the samples. `stack` closes what is opened."""
        if self.reopen:
            return self.reopen(stack)
        file = stack.enter_context(input_stream(self.data))
        file.seek(self.offset)
        return ByteReader(str(self.data), file, (self.samples or 0) * self.sample_type.size)


def files_of(name: PathLike, typed: bool = False) -> list[Path]:
    """The files that a recording's name stands for; the metadata comes last."""
    return parse_name(name, typed).files


def open_recording(
    name: PathLike, sample_type: SampleType | None = None, real: bool = False
) -> Recording:
    """`sample_type` is that of bare samples; `real` says that a DMT signal is expected."""
    found = locate(name, sample_type is not None)
    with contextlib.ExitStack() as stack:
        recording, source = _open(found, sample_type, real, stack)
        if not is_stream(found.text):
            return replace(recording, reopen=lambda s: _open(found, sample_type, real, s)[1])
        # A pipe cannot be opened again.
        held = stack.pop_all()

    def hand_over(stack: contextlib.ExitStack) -> ByteReader:
        stack.enter_context(held)
        return source

    return replace(recording, reopen=hand_over)


def _open(
    name: Name, given: SampleType | None, real: bool, stack: contextlib.ExitStack
) -> tuple[Recording, ByteReader]:
    facts: dict[str, Any] = {"sample_rate": name.sample_rate}
    path, offset = Path(name.text), 0
    if name.container in ("pair", "archive"):
        dataset = sigmf_files.open_dataset(name, stack)
        kind, path, offset = dataset.sample_type, dataset.path, dataset.offset
        source = dataset.source
        try:
            facts = _signal_of(dataset.fields)
        except (TypeError, ValueError, KeyError) as error:
            raise ValueError(f"{name.files[-1]}: {error}") from None
    else:
        file = stack.enter_context(input_stream(name.text))
        if name.packing:
            file = stack.enter_context(PACKERS[name.packing](file, "rb"))
        source = ByteReader("standard input" if name.text == "-" else name.text, file)
        if wav.is_wav(source.peek(12)) or (name.container == "wav" and not given):
            header = wav.read_header(source)
            kind = replace(header.part, is_complex=header.channels == 2)
            facts = {"sample_rate": header.sample_rate or None, "channels": header.channels}
        else:
            kind = given or name.sample_type or _judge(source, real)
            facts["judged"] = not (given or name.sample_type)
    if given and (given.kind, given.bits) != (kind.kind, kind.bits):
        raise ValueError(f"{source.name} says that it holds {kind}; leave out --sample-type")
    size = max(kind.size, facts.get("channels", 1) * kind.bits // 8)
    samples = None if source.limit is None else source.limit // size
    recording = Recording(path, offset, samples, kind.part, kind.is_complex, **facts)
    return replace(recording, stored_type=kind), source


def _signal_of(fields: dict[str, Any]) -> dict[str, Any]:
    if _checks.integer("pdm:version", fields.get("pdm:version", VERSION), 1, 2**31) > VERSION:
        raise ValueError("the recording is of a newer version than this gr-pdm reads; upgrade it")
    try:
        rate = float(fields.get("core:sample_rate", 0))
    except (TypeError, ValueError, OverflowError):  # only resampling needs it
        rate = 0.0
    return {
        "link": Link.from_dict(fields["pdm:link"]) if "pdm:link" in fields else None,
        "format": OfdmFormat(**fields["pdm:format"]) if "pdm:format" in fields else None,
        "sample_rate": rate if 0 < rate < 1e13 else None,
    }


def _judge(source: ByteReader, real: bool) -> SampleType:
    size = _EVIDENCE_BYTES
    while True:
        data = source.peek(size)
        # Silence is zeros, or the middle of the range in offset binary.
        start = (len(data) - len(data.lstrip(b"\0\x80"))) // 16 * 16
        if len(data) - start >= _EVIDENCE_BYTES or len(data) < size or size >= _SILENT_BYTES:
            break
        size = start + _EVIDENCE_BYTES if start < len(data) - 16 else 2 * size
    if not data:
        raise ValueError(f"{source.name} is empty")
    kind = judge_type(data[start : start + _EVIDENCE_BYTES], real)
    if kind is None:
        raise ValueError(
            f"neither the name nor the contents of {source.name} tell its sample type; give "
            f"--sample-type, such as {USUAL_TYPES}"
        )
    return kind


class recording_source(function_source):
    """The samples of a recording, as complex or float with a full scale of 1.

    channel: which one of a WAV file's holds a real signal, from 0. By default the loudest, or the
        first in a pipe.
    """

    def __init__(self, recording: Recording, real: bool, channel: int | None = None) -> None:
        super().__init__("recording", np.float32 if real else np.complex64, self._next)
        if not (real or recording.is_complex):
            raise ValueError(
                "the recording is real, but OFDM needs complex samples; for DMT give --dmt"
            )
        self._recording, self._real = recording, real
        self._parts = max(recording.channels, 1 + recording.is_complex)
        self._stack = contextlib.ExitStack()
        self._source: ByteReader | None = recording.open(self._stack)
        self.is_live = self._source.is_live
        several = real and recording.channels > 1 and not is_stream(recording.data)
        self.channel = channel or 0
        if several and channel is None:
            self.channel = self._loudest_channel()

    def _rows(self, source: ByteReader, count: int) -> _checks.Floats32 | None:
        kind = self._recording.sample_type
        data = source.read(count, self._parts * kind.bits // 8)
        return None if data is None else kind.decode(data).reshape(-1, self._parts)

    def _loudest_channel(self) -> int:
        energy = np.zeros(self._parts)
        with contextlib.ExitStack() as stack, np.errstate(all="ignore"):
            source = self._recording.open(stack)
            while (rows := self._rows(source, 1 << 16)) is not None:
                energy += np.nan_to_num(rows.var(0)) * len(rows)
        return int(np.argmax(energy))

    def _next(self, count: int) -> NDArray[Any] | None:
        self._source = self._source or self._recording.open(self._stack)
        rows = self._rows(self._source, count)
        if rows is None:
            return None
        return rows[:, self.channel] if self._real else rows.reshape(-1).view(np.complex64)

    def stop(self) -> bool:
        self._stack.close()
        self._source = None
        return True


def stored_type(name: Name, given: SampleType | None, real: bool) -> SampleType:
    """The type in which a signal is written under this name."""
    if given and name.sample_type and given != name.sample_type:
        raise ValueError(f"--sample-type is {given}, but {name.text} would be read as another")
    if name.container == "wav":
        return replace(given or SampleType("i", 16, False), is_complex=not real)
    kind = given or name.sample_type or SampleType("f", 32, not real)
    if not (real or kind.is_complex):
        raise ValueError(f"{kind} is real, but OFDM needs complex samples; for DMT give --dmt")
    return kind


@contextlib.contextmanager
def recording_writer(
    name: Name,
    kind: SampleType,
    link: Link,
    shape: OfdmFormat,
    sample_rate: float,
    frequency: float | None,
) -> Iterator[Callable[[NDArray[Any]], None]]:
    """Yield a function that takes samples; they become the recording if the block ends well."""
    with contextlib.ExitStack() as stack:
        if name.container in ("pair", "archive"):
            fields = _sigmf_fields(kind, link, shape, sample_rate)
            path = stack.enter_context(sigmf_files.new_dataset(name, fields, frequency))
            file = stack.enter_context(open(path, "wb"))
        else:
            file = stack.enter_context(output_stream(name.text))  # type: ignore[arg-type]
            if name.packing:
                file = stack.enter_context(PACKERS[name.packing](file, "wb"))
        start = file.write(wav.header_bytes(kind, sample_rate)) if name.container == "wav" else 0
        is_live = is_stream(name.text)

        def write(samples: NDArray[Any]) -> None:
            file.write(kind.encode(samples))
            if is_live:
                file.flush()

        yield write
        if start and not (is_live or name.packing):
            length = file.tell() - start
            file.write(bytes(length % 2))
            file.seek(0)
            file.write(wav.header_bytes(kind, sample_rate, length))


@contextlib.contextmanager
def new_recording(
    name: PathLike, link: Link, shape: OfdmFormat, sample_rate: float, frequency: float | None
) -> Iterator[Path]:
    """Yield a path for float samples; they become a .cf32 file, or else a SigMF recording."""
    named = parse_name(name)
    fields = _sigmf_fields(SampleType("f", 32, not shape.dmt), link, shape, sample_rate)
    if named.container != "archive":
        named = Name(named.text, "pair")
    with (
        whole_or_nothing(name)
        if Path(name).suffix.lower() == ".cf32"
        else sigmf_files.new_dataset(named, fields, frequency)
    ) as path:
        yield path


def _sigmf_fields(
    kind: SampleType, link: Link, shape: OfdmFormat, sample_rate: float
) -> dict[str, Any]:
    return {
        "core:datatype": kind.sigmf_name,
        "core:sample_rate": sample_rate,
        "core:recorder": "gr-pdm",
        "core:extensions": [{"name": "pdm", "version": f"{VERSION}.0.0", "optional": True}],
        "pdm:version": VERSION,
        "pdm:format": shape.to_dict(),
        "pdm:link": link.to_dict(),
    }
