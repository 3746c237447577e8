# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a channel file of any format, and says what was read."""

import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import _checks
from .._checks import Floats
from .._files import PathLike, read_text, write_text
from . import array_files, spreadsheets, text_files, touchstone, units
from .choice import choose
from .column import Table
from .units import UNITS

__all__ = [
    "UNITS",
    "Channel",
    "ChannelReading",
    "describe_channel",
    "read_channel",
    "write_channel",
]

VERSION = 1


class Channel(NamedTuple):
    """Amplitude gains. If `is_snr`, their squares are the SNRs that were measured."""

    gains: Floats
    is_snr: bool


@dataclass(frozen=True, eq=False)
class ChannelReading:
    """A channel with the account of how it was read. Printing it shows the account.

    gains: the amplitude gain of each channel; 0 for one that is off.
    column, span: where in the file the values stand.
    unit: how they were understood; one of the units that `read_channel` takes.
    notes: what else was decided, such as which tones are unused.
    doubts: what was assumed, and may be wrong.
    """

    path: str
    gains: Floats
    column: str
    span: str
    unit: str
    notes: tuple[str, ...]
    doubts: tuple[str, ...]

    @property
    def is_snr(self) -> bool:
        """Whether the squares of the gains are SNRs that were measured."""
        return self.unit.startswith("snr")

    @property
    def range_db(self) -> tuple[float, float]:
        """The least and the greatest gain or SNR of the channels that are on."""
        on = self.gains[self.gains > 0]
        if not len(on):
            return -np.inf, -np.inf
        return float(20 * np.log10(on.min())), float(20 * np.log10(on.max()))

    def facts(self) -> list[tuple[str, str]]:
        """The account as labelled lines, without the doubts."""
        count, on = len(self.gains), self.gains[self.gains > 0]
        values = f"{count} channel{'s' * (count > 1)}"
        if len(on) < count:
            values += f", {count - len(on)} of them off"
        if len(on):
            values += f"; {'SNR' if self.is_snr else 'gain'} "
            in_db = "{:.2f} to {:.2f} dB".format(*self.range_db)
            is_db = self.is_snr or self.unit.endswith("db")
            values += in_db if is_db else f"{on.min():.4g} to {on.max():.4g} ({in_db})"
        return [
            ("read", f"{self.path}: {self.column}, {self.span}"),
            ("unit", f"{units.DESCRIPTIONS[self.unit]} ({self.unit})"),
            ("values", values),
            *(("note", note) for note in self.notes),
        ]

    def __str__(self) -> str:
        lines = self.facts() + [("warning", doubt) for doubt in self.doubts]
        return "\n".join(f"{label:<7}  {text}" for label, text in lines)


def read_channel(
    path: PathLike, unit: str | None = None, column: str | int | None = None
) -> Channel:
    """Read one value for each channel from a text table, Touchstone, Excel, NumPy or MATLAB file.

    unit: "gain" (amplitudes), "gain-db", "loss-db", "power-gain", "complex" (a response, in one
        column or two), "snr-db" or "snr-linear". Needed unless the file tells.
    column: a name, or a number from 1. Needed if several columns could be meant.

    It warns where it had to assume something. `describe_channel` says what was read.
    """
    reading = describe_channel(path, unit, column)
    for doubt in reading.doubts:
        warnings.warn(f"{path}: {doubt}", stacklevel=2)
    return Channel(reading.gains, reading.is_snr)


def describe_channel(
    path: PathLike,
    unit: str | None = None,
    column: str | int | None = None,
    axis: int | None = None,
) -> ChannelReading:
    """Read a file as `read_channel` does, and give the gains with the account of the reading.

    axis: for a matrix of repeated measurements, 0 if the channels run down its columns, and 1 if
        they run along its rows. The gains are those of the mean power, unless `column` picks one
        measurement.
    """
    unit = None if unit is None else _checks.choice("unit", unit, UNITS)
    axis = None if axis is None else _checks.integer("axis", axis, 0, 1)
    wanted = None if column is None else str(column)
    try:
        with open(os.fspath(path), "rb") as file:
            start = file.read(200)
        is_sounding = _is_sounding(start)
        choice = choose(_tables(path, start, unit, wanted), unit, wanted, axis)
        gains, unit = units.gains(choice, unit, is_sounding)
    except ValueError as error:
        raise ValueError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
    first = choice.columns[0]
    is_mean = len(choice.columns) > 1 and not choice.is_pair
    place = first.place(0).rpartition(", ")[2] if is_mean else first.place(0)
    span = place if len(gains) == 1 else f"{place} to {first.places[-1]}"
    notes, doubts = tuple(choice.notes), tuple(choice.doubts)
    return ChannelReading(os.fspath(path), gains, choice.label, span, unit, notes, doubts)


def write_channel(path: PathLike, carriers: Sequence[int], snr_db: Floats) -> None:
    rows = "".join(f"{k},{db:.2f}\n" for k, db in zip(carriers, snr_db, strict=True))
    write_text(path, f"# gr-pdm channel, version {VERSION}\ncarrier,snr_db\n{rows}")


def _is_sounding(start: bytes) -> bool:
    """Whether gr-pdm wrote the file. Refuses a newer version."""
    found = re.search(rb"gr-pdm channel. ?version (\d{1,9})", start.replace(b"\0", b""))
    if found and int(found[1]) > VERSION:
        raise ValueError(f"the file has version {int(found[1])}, which is newer; upgrade gr-pdm")
    return found is not None


def _tables(path: PathLike, start: bytes, unit: str | None, wanted: str | None) -> list[Table]:
    name = os.fspath(path)
    if start.startswith(spreadsheets.OLD_EXCEL):
        raise ValueError(spreadsheets.OTHER_KIND)
    if start.startswith(b"PK\x03\x04") and spreadsheets.is_workbook(path):
        return spreadsheets.read(path, wanted)
    # MATLAB's version 4 has no signature, and its option -ascii writes text under the same suffix.
    if start.startswith(array_files.SIGNATURES) or (name.lower().endswith(".mat") and 0 in start):
        return array_files.read(path, start, wanted)
    text = read_text(path)
    if touchstone.recognises(name, text):
        return touchstone.read(name, text)
    commas_separate = unit == "complex" or (wanted or "").isdigit()
    return array_files.read_json(text, wanted) or text_files.read(text, commas_separate)
