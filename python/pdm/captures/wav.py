# SPDX-License-Identifier: GPL-3.0-or-later
"""The header of a WAV file.

The usual libraries trust the header's lengths and want to seek. But a recorder that writes to a
pipe, is killed or passes 4 GiB leaves false lengths, and those are everyday captures.
"""

import struct
from dataclasses import dataclass

from .pipes import ByteReader
from .samples import SampleType

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_KINDS = {(_PCM, 8): "u", (_FLOAT, 32): "f", (_FLOAT, 64): "f"} | {
    (_PCM, bits): "i" for bits in (16, 24, 32)
}
_UNKNOWN_LENGTH = 0xFFFFFFFF
# arecord and sox state a length just under 2 GiB when they write to a pipe.
_SUSPECT_LENGTH = 0x7FFF0000


@dataclass(frozen=True)
class WavHeader:
    """part: the type of one channel's value."""

    part: SampleType
    channels: int
    sample_rate: int


def is_wav(start: bytes) -> bool:
    return start[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and start[8:12] == b"WAVE"


def read_header(source: ByteReader) -> WavHeader:
    """Leaves `source` at the first sample, and limits it to the samples."""
    start = source.take(12)
    if not is_wav(start):
        raise ValueError(
            f"{source.name} is not a WAV file; if it holds bare samples, give --sample-type"
        )
    order = ">" if start[:4] == b"RIFX" else "<"
    header = None
    while len(chunk := source.take(8)) == 8:
        name, length = struct.unpack(order + "4sI", chunk)
        if name == b"data":
            if header is None:
                break
            wrapped = source.limit is not None and source.limit - length >= 1 << 32
            if 0 < length < _SUSPECT_LENGTH and not wrapped:
                source.limit = length if source.limit is None else min(length, source.limit)
            return header
        if name == b"fmt ":
            header = _describe(source.name, source.peek(min(length, 40)), order)
        source.skip(length + length % 2)
    raise ValueError(f"{source.name}: the WAV header is damaged or cut off")


def _describe(name: str, chunk: bytes, order: str) -> WavHeader | None:
    if len(chunk) < 16:
        return None
    tag, channels, rate, _, _, bits = struct.unpack_from(order + "HHIIHH", chunk)
    if tag == _EXTENSIBLE and len(chunk) >= 28:
        (tag,) = struct.unpack_from(order + "I", chunk, 24)
    bits = -(-bits // 8) * 8
    if (tag, bits) not in _KINDS:
        raise ValueError(
            f"{name} holds compressed or unusual samples (format {tag}, {bits} bits); "
            "save it as PCM or as floats"
        )
    part = SampleType(_KINDS[tag, bits], bits, False, order == ">")
    return WavHeader(part, channels, rate) if channels else None


def header_bytes(kind: SampleType, sample_rate: float, length: int | None = None) -> bytes:
    """For `length` bytes of samples, or an unknown number; I and Q are left and right."""
    tag = _FLOAT if kind.kind == "f" else _PCM
    if _KINDS.get((tag, kind.bits)) != kind.kind or kind.big_endian:
        raise ValueError(f"WAV cannot hold {kind}; it takes u8, s16, s24, s32, f32 and f64")
    rate = round(sample_rate)
    if rate * kind.size > _UNKNOWN_LENGTH:
        raise ValueError(f"WAV cannot hold a sample rate of {sample_rate:g} Hz")
    fields = tag, 1 + kind.is_complex, rate, rate * kind.size, kind.size, kind.bits
    body = b"WAVEfmt " + struct.pack("<IHHIIHH", 16, *fields) + b"data"
    data = _UNKNOWN_LENGTH if length is None else min(length, _UNKNOWN_LENGTH)
    whole = min(len(body) + 4 + data + data % 2, _UNKNOWN_LENGTH)
    return b"RIFF" + struct.pack("<I", whole) + body + struct.pack("<I", data)
