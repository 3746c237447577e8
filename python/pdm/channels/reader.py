# SPDX-License-Identifier: GPL-3.0-or-later
"""Picks the channel out of a table, and finds its unit."""

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import _checks
from .._checks import Floats
from .._extension import LIMITS
from .._files import PathLike, read_text, write_text
from . import array_files, text_files
from .column import INDEX_NAMES, Column

UNITS = ("gain", "complex", "snr-db")
VERSION = 1


class Channel(NamedTuple):
    """Amplitude gains. If `is_snr`, their squares are the SNRs that were measured."""

    gains: Floats
    is_snr: bool


def read_channel(
    path: PathLike, unit: str | None = None, column: str | int | None = None
) -> Channel:
    """Read one value for each channel from a CSV, text, .npy, .npz or .mat file.

    unit: "gain" (amplitudes), "complex" (a response, in one column or two) or "snr-db". Needed
        unless a header, a variable's name or complex values tell.
    column: a name, or a number from 1. Needed if several columns could be meant.
    """
    unit = None if unit is None else _checks.choice("unit", unit, UNITS)
    try:
        with open(os.fspath(path), "rb") as file:
            start = file.read(200)
        _check_version(start)
        if start.startswith(array_files.SIGNATURES) or str(path).lower().endswith(".mat"):
            columns = array_files.read(path, start, None if column is None else str(column))
        else:
            columns = text_files.read(read_text(path), unit == "complex" or str(column).isdigit())
        chosen = _choose(columns, unit, column)
        parts = [_numbers(each) for each in chosen]
        values = parts[0] + 1j * parts[1] if len(parts) == 2 else parts[0]
        return _convert(values, chosen[0], unit)
    except ValueError as error:
        raise ValueError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None


def write_channel(path: PathLike, carriers: Sequence[int], snr_db: Floats) -> None:
    rows = "".join(f"{k},{db:.2f}\n" for k, db in zip(carriers, snr_db, strict=True))
    write_text(path, f"# gr-pdm channel, version {VERSION}\ncarrier,snr_db\n{rows}")


def _check_version(start: bytes) -> None:
    found = re.search(rb"gr-pdm channel. ?version (\d{1,9})", start.replace(b"\0", b""))
    if found and int(found[1]) > VERSION:
        raise ValueError(f"the file has version {int(found[1])}, which is newer; upgrade gr-pdm")


def _words(column: Column) -> set[str]:
    spaced = re.sub(r"(?<=[a-zA-Z])dB", " db", column.name)
    return set(re.findall("[a-z]+", spaced.lower()))


def _stated_unit(column: Column) -> str | None:
    words = _words(column)
    if words & {"db", "snrdb"} and not words & {"loss", "attenuation", "noise", "evm"}:
        return "snr-db"
    if words & {"gain", "gains", "amplitude", "magnitude", "abs"} and not words & {"power", "db"}:
        return "gain"
    return None


def _is_index(column: Column) -> bool:
    if INDEX_NAMES.search(column.name.lower().removesuffix(" db").strip(")]")):
        return True
    values = np.array([cell for cell in column.cells if isinstance(cell, int | float)])
    if _stated_unit(column) or len(values) < max(2, len(column.cells)):
        return False
    return values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))


def _choose(columns: list[Column], unit: str | None, wanted: str | int | None) -> list[Column]:
    """One column, or the real and the imaginary one."""
    listing = ", ".join(
        f"{i} {column.name!r}".removesuffix(" ''") for i, column in enumerate(columns[:12], 1)
    )
    if wanted is not None:
        for number, column in enumerate(columns, 1):
            if str(wanted).lower() in (str(number), column.name.lower()):
                return [column]
        raise ValueError(f"there is no column {wanted!r}; the columns are {listing}")
    numeric = [c for c in columns if any(isinstance(x, int | float | complex) for x in c.cells)]
    if not numeric:
        raise ValueError("the file holds no numbers")
    if len(numeric) > 1:
        numeric = [column for column in numeric if not _is_index(column)] or numeric
    real = [column for column in numeric if _words(column) & {"re", "real", "i"}]
    imaginary = [column for column in numeric if _words(column) & {"im", "imag", "imaginary", "q"}]
    if len(real) == len(imaginary) == 1:
        return real + imaginary
    if len(numeric) == 1 or (len(numeric) == 2 and unit == "complex" and not numeric[0].name):
        return numeric
    stated = [c for c in numeric if _stated_unit(c) and unit in (None, _stated_unit(c))]
    if len(stated) != 1:
        raise ValueError(
            f"several columns could hold the channel ({listing}); choose one with --column, or "
            "give --unit complex for a real and an imaginary part"
        )
    return stated


def _numbers(column: Column) -> Floats:
    if not 1 <= len(column.cells) <= LIMITS["channels"]:
        raise ValueError(f"it has {len(column.cells)} values; the limit is {LIMITS['channels']}")
    for cell, place in zip(column.cells, column.places, strict=True):
        if cell is None:
            raise ValueError(f"{place}: a value is missing; write a gain of 0, or -inf dB, for off")
        if isinstance(cell, str) or cell != cell:
            raise ValueError(
                f"{place}: {_checks.brief(cell)} is not a number in this file's notation"
            )
    return np.array(column.cells)


def _convert(values: Floats, column: Column, unit: str | None) -> Channel:
    stated = "complex" if np.iscomplexobj(values) else _stated_unit(column)
    if unit is None and stated is None:
        raise ValueError(
            "the unit is ambiguous: the values may be amplitude gains or SNRs in dB. Say which "
            "with --unit gain or --unit snr-db (in Python, unit=), or add the header gain or snr_db"
        )
    if unit and stated and (unit == "snr-db") != (stated == "snr-db"):
        raise ValueError(f"the file says that it holds {stated}, but --unit says {unit}")
    unit = stated if stated == "complex" else unit or stated
    with np.errstate(over="ignore"):
        gains = (
            10 ** (values / 20)
            if unit == "snr-db"
            else abs(values)
            if unit == "complex"
            else values
        )
    if np.any(gains < 0):
        place = column.places[int(np.argmax(gains < 0))]
        raise ValueError(f"{place}: a gain is negative; for values in dB give --unit snr-db")
    if not np.all(gains < 1e9):
        raise ValueError(f"{column.places[int(np.argmin(gains < 1e9))]}: the value is too large")
    return Channel(np.asarray(gains, float), unit == "snr-db")
