# SPDX-License-Identifier: GPL-3.0-or-later
"""How a sample is stored, and its conversion to and from floats with a full scale of 1."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _checks

USUAL_TYPES = "cu8, cs8, cs16, cf32 or, for real samples, s16 and f32"
# The spellings of UHD, GNU Radio and SDR++.
_SYNONYMS = {"sc8": "cs8", "sc16": "cs16", "fc32": "cf32", "fc64": "cf64", "cfile": "cf32"}
_WIDTHS = {"u": (8, 16, 32), "i": (8, 16, 24, 32), "f": (32, 64)}


@dataclass(frozen=True)
class SampleType:
    """kind: "i" for signed, "u" for offset binary and "f" for float; bits: of I or Q alone."""

    kind: str
    bits: int
    is_complex: bool
    big_endian: bool = False

    @staticmethod
    def find(name: str) -> "SampleType | None":
        """Takes the names of SigMF, such as ci16_le, and those of the tools, such as cs16."""
        word = name.strip().lower()
        match = re.fullmatch(r"([cr]?)([siuf])(\d\d?)(?:_?([lb])e)?", _SYNONYMS.get(word, word))
        if match is None or int(match[3]) not in _WIDTHS[kind := match[2].replace("s", "i")]:
            return None
        return SampleType(kind, int(match[3]), match[1] == "c", match[4] == "b")

    @staticmethod
    def parse(what: str, name: str) -> "SampleType":
        found = SampleType.find(name)
        if found is None:
            raise ValueError(f"{what} is {_checks.brief(name)}, not a type such as {USUAL_TYPES}")
        return found

    def __str__(self) -> str:
        return f"{'c' * self.is_complex}{self.kind.replace('i', 's')}{self.bits}" + (
            "_be" * self.big_endian
        )

    @property
    def sigmf_name(self) -> str:
        if self.bits == 24:
            raise ValueError("SigMF has no samples of 24 bits")
        order = "" if self.bits == 8 else "_be" if self.big_endian else "_le"
        return f"{'c' if self.is_complex else 'r'}{self.kind}{self.bits}{order}"

    @property
    def part(self) -> np.dtype[Any]:
        """The type of I or Q alone. NumPy has none of 24 bits, so those count as 32."""
        size = 4 if self.bits == 24 else self.bits // 8
        return np.dtype(f"{'>' if self.big_endian else '<'}{self.kind}{size}")

    @property
    def size(self) -> int:
        """Bytes in a sample."""
        return self.bits // 8 * (1 + self.is_complex)

    def _upper_bytes(self, words: NDArray[Any]) -> NDArray[np.uint8]:
        return words.view(np.uint8).reshape(-1, 4)[:, slice(3) if self.big_endian else slice(1, 4)]

    def decode(self, data: bytes) -> _checks.Floats32:
        """The parts of whole samples, with I and Q in turn."""
        if self.bits == 24:
            stored = np.zeros(len(data) // 3, self.part)
            self._upper_bytes(stored)[:] = np.frombuffer(data, np.uint8).reshape(-1, 3)
        else:
            stored = np.frombuffer(data, self.part)
        with np.errstate(all="ignore"):
            if self.kind == "f":
                return stored.astype(np.float32, copy=False)
            full = 2.0 ** (8 * self.part.itemsize - 1)
            # A float of 32 bits would round an offset of 2^31 before it is taken off.
            values: NDArray[Any] = stored.astype(np.float64 if self.bits == 32 else np.float32)
            if self.kind == "u":
                values -= full - 0.5
            values *= 1 / full
            return values.astype(np.float32, copy=False)

    def encode(self, samples: NDArray[Any]) -> bytes:
        """Real samples go into I. An integer is rounded, and clipped at full scale."""
        wanted = np.complex64 if self.is_complex else np.float32
        parts = np.ascontiguousarray(samples, wanted).view(np.float32)
        if self.kind == "f":
            return parts.astype(self.part, copy=False).tobytes()
        full = 2.0 ** (self.bits - 1)
        steps: NDArray[Any] = parts.astype(np.float64 if self.bits > 16 else np.float32)
        steps = np.floor(steps * full) if self.kind == "u" else np.rint(steps * full)
        steps = np.clip(steps, -full, full - 1) + (full if self.kind == "u" else 0)
        if self.bits == 24:
            return self._upper_bytes((steps * 256).astype(self.part)).tobytes()
        return bytes(steps.astype(self.part).tobytes())


def judge_type(data: bytes, real: bool) -> SampleType | None:
    """The type under which these bytes look like a signal, if there is one.

    Other bytes read as floats have wild exponents. Among the integer types, the right one packs
    the data into the fewest bits a byte, at the entropy of a Gaussian of the same power.
    """
    data = data[: len(data) // 16 * 16]
    if not data.strip(b"\0"):
        return None

    def is_float(kind: SampleType) -> bool:
        with np.errstate(all="ignore"):
            sizes = np.abs(kind.decode(data))
            sizes = sizes[np.frombuffer(data, f"u{kind.bits // 8}") != 0]
            return bool(np.mean((sizes == 0) | ((sizes > 1e-15) & (sizes < 1e10))) > 0.999) and (
                bool(np.any(sizes > 0))
            )

    def bits_per_byte(kind: SampleType) -> float:
        power = np.mean(np.square(kind.decode(data), dtype=float)) * 4.0 ** (kind.bits - 1)
        return float(np.log2(2 * np.pi * np.e * (power + 1 / 12)) / 2 / (kind.bits // 8))

    floats = [SampleType("f", bits, True) for bits in (32, 64)]
    best = next(filter(is_float, floats), None)
    if best is None:
        integers = SampleType("u", 8, True), SampleType("i", 8, True), SampleType("i", 16, True)
        best = min(integers, key=bits_per_byte)
        if bits_per_byte(best) >= 8:
            return None
    # A real signal is stored by itself, or as I beside a Q that stands still.
    return replace(best, is_complex=not real or bool(np.ptp(best.decode(data)[1::2]) == 0))
