# SPDX-License-Identifier: GPL-3.0-or-later
"""Real and complex symbols, and the gains and variances that go with them, as the codec takes them.

A complex symbol is two slots over the root of 2. So both kinds have power 1, and one `noise_var`
serves both: the variance of a real sample, or E|n|^2 of a complex one.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks
from .._checks import Floats32

if TYPE_CHECKING:
    from ..link import Link

COMPLEX_SCALE = 0.5**0.5


def whole_frames(name: str, array: NDArray[Any], width: int, unit: str) -> NDArray[Any]:
    """A flat sequence of several frames as rows. Rows, and one bare row, stay as they are."""
    if array.ndim == 1 and array.size != width and array.size % width == 0:
        return array.reshape(-1, width)
    if array.ndim not in (1, 2) or array.shape[-1] != width:
        raise ValueError(
            f"{name} has shape {array.shape}; a frame is {width} {unit}, so it must be "
            f"(frames, {width}) or a flat sequence of whole frames"
        )
    return array


def single_precision(array: NDArray[Any]) -> NDArray[Any]:
    """Contiguous float32 or complex64, without a copy if it is that already."""
    wanted = np.complex64 if array.dtype.kind == "c" else np.float32
    if array.dtype == wanted and array.flags.c_contiguous and array.flags.aligned:
        return array
    with np.errstate(over="ignore"):
        return array.astype(wanted, order="C")


@dataclass(frozen=True)
class Samples:
    """Frames of a link as rows of float32 or complex64, and whether one bare row was given."""

    link: "Link"
    rows: NDArray[Any]
    single: bool

    @staticmethod
    def of(link: "Link", name: str, value: ArrayLike) -> "Samples":
        array = _checks.numeric(name, value, "iufc")
        if array.dtype.kind == "c":
            array = whole_frames(name, array, link.slots // 2, "complex symbols")
        else:
            unit = "real values"
            if array.shape[-1:] == (link.slots // 2,):
                unit += f" ({link.slots // 2} symbols would have to be complex)"
            array = whole_frames(name, array, link.slots, unit)
        return Samples(link, single_precision(array).reshape(-1, array.shape[-1]), array.ndim == 1)

    @property
    def is_complex(self) -> bool:
        return bool(self.rows.dtype.kind == "c")

    @property
    def slots(self) -> Floats32:
        """The rows as real values, which are `scale` times those of a real link."""
        return self.rows.view(np.float32)

    @property
    def scale(self) -> float:
        return COMPLEX_SCALE if self.is_complex else 1.0

    def _table(self, name: str, array: NDArray[Any]) -> NDArray[Any]:
        """As (1 or frames, 1 or channels or the samples of a frame)."""
        (frames, width), channels = self.rows.shape, self.link.channels
        if array.ndim < 2 and array.size in (1, channels, width):
            return array.reshape(1, -1)
        if array.ndim == 1 and array.size == frames * width:
            return array.reshape(frames, width)
        if array.ndim == 2 and len(array) in (1, frames) and array.shape[1] in (1, channels, width):
            return array
        # A bare list by frame would mean another thing whenever there are as many channels.
        by_channel = f"({channels},) for each channel, " * (channels > 1)
        raise ValueError(
            f"{name} has shape {array.shape}; give one number, or {by_channel}({frames}, 1) for "
            f"each frame, or ({frames}, {width}) for each symbol"
        )

    def variances(self, noise_var: ArrayLike) -> NDArray[Any]:
        """The table of an argument `noise_var`."""
        array = _checks.numeric("noise_var", noise_var, "iuf")
        table = self._table("noise_var", array)
        if table.size and not table.min() >= 0:
            wrong = table[~(table >= 0)][0]
            verb = "holds" if array.ndim else "is"
            raise ValueError(f"noise_var {verb} {wrong:g}; a variance is 0 or more")
        return single_precision(table)

    def gains(self, gains: ArrayLike) -> NDArray[Any]:
        """The table of an argument `gains`."""
        array = _checks.numeric("gains", gains, "iufc")
        if array.dtype.kind == "c" and not self.is_complex:
            raise TypeError("gains are complex, but the symbols are real; use dtype=complex")
        table = single_precision(self._table("gains", array))
        if not np.isfinite(table).all():
            raise ValueError("gains must be finite; a gain of 0 marks a symbol as lost")
        return table

    def by_sample(self, table: NDArray[Any]) -> NDArray[Any]:
        """A table in a form that broadcasts against the rows."""
        width = self.rows.shape[1]
        if table.shape[1] in (1, width):
            return table
        return table[:, self.link.slot_channel[:: self.link.slots // width]]

    def by_slot(self, table: NDArray[Any]) -> NDArray[Any]:
        """The same against the slots."""
        table = self.by_sample(table)
        return np.repeat(table, 2, axis=1) if self.is_complex and table.shape[1] > 1 else table

    def product(self, a: NDArray[Any], b: NDArray[Any]) -> NDArray[Any]:
        """Of two tables; as small as they allow."""
        if a.shape[1] != b.shape[1] and min(a.shape[1], b.shape[1]) > 1:
            a, b = self.by_sample(a), self.by_sample(b)
        with np.errstate(all="ignore"):
            return np.asarray(a * b)

    def equalised(self, gains: NDArray[Any]) -> tuple["Samples", Floats32]:
        """What the link's own gains would have given, and the table of how much the noise grew.

        Where a gain is 0 neither is finite, which the demapper takes as a lost symbol.
        """
        with np.errstate(all="ignore"):
            ratio = self.product(self.link.gains.astype(np.float32)[None], 1 / gains)
            rows = np.ascontiguousarray(self.rows * self.by_sample(ratio))
            return Samples(self.link, rows, self.single), np.abs(ratio) ** 2

    def for_codec(self, variances: NDArray[Any]) -> Floats32:
        """One variance, one for each channel, or rows with one for each slot."""
        if len(variances) == 1 and variances.shape[1] in (1, self.link.channels):
            return single_precision(variances[0])
        return single_precision(np.broadcast_to(self.by_slot(variances), self.slots.shape))
