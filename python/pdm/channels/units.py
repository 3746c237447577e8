# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the unit of the chosen values and the tones that are not used, and gives the gains."""

from typing import Any

import numpy as np

from .. import _checks
from .._checks import Floats
from .._extension import LIMITS
from . import names
from .cells import Unclear
from .choice import Choice
from .column import Column

DESCRIPTIONS = {
    "gain": "amplitude gains",
    "complex": "a complex response",
    "snr-db": "SNRs in dB",
    "gain-db": "gains in dB",
    "loss-db": "losses in dB",
    "power-gain": "power gains",
    "snr-linear": "SNRs as power ratios",
}
UNITS = tuple(DESCRIPTIONS)
_MAX_GAIN = 1e9
# A response without an amplifier does not lie above this for the most part, and useful SNRs do.
_SNR_LIKE_DB = 3
# G.997.1 keeps its last code for "not measured": 6 - 1023 / 10 dB for Hlog, which Broadcom's
# modems print as -96, and -32 + 255 / 2 dB for the SNR.
_NO_HLOG_DB = -96
_NO_SNR_DB = 95.5


def gains(choice: Choice, given: str | None, is_sounding: bool) -> tuple[Floats, str]:
    """The amplitude gains and the unit that was read. Adds to the choice's notes and doubts."""
    if len({len(column.cells) for column in choice.columns}) > 1:
        raise ValueError(f"the {choice.label} differ in length")
    values = np.array([_numbers(column) for column in choice.columns])
    if choice.is_pair:
        _check_pair(choice, values)
        with np.errstate(all="ignore"):
            values = values[:1] + 1j * values[1:]
    unit = _unit(choice, values, given)
    unused = np.isnan(values)
    if np.any(unused):
        choice.notes.append(f"NaN marks {_count(unused)} as unused")
    if not is_sounding:
        unused |= _fill(choice, values, unit)
    if np.all(unused):
        raise ValueError("every value is marked as unused")
    amplitudes = _amplitudes(choice, np.where(unused, 0, values), unit)
    amplitudes[unused] = 0
    if unit == "snr-db" and amplitudes.max() > 10 ** (_NO_SNR_DB / 20):
        choice.doubts.append("SNRs this high are seldom real; are the values codes, or scaled?")
    if len(amplitudes) == 1:
        return amplitudes[0], unit
    measured = np.maximum(np.sum(~unused, axis=0), 1)
    return np.sqrt(np.sum(amplitudes**2, axis=0) / measured), unit


def _count(flags: Any) -> str:
    count = np.count_nonzero(flags)
    return f"{count} value{'s' * (count != 1)}"


def _numbers(column: Column) -> Any:
    if not 1 <= len(column.cells) <= LIMITS["channels"]:
        raise ValueError(f"it has {len(column.cells)} values; the limit is {LIMITS['channels']}")
    for i, cell in enumerate(column.cells):
        if cell is None:
            raise ValueError(
                f"{column.place(i)}: a value is missing; write NaN for a channel that is off"
            )
        if isinstance(cell, Unclear):
            raise ValueError(
                f"{column.place(i)}: {_checks.brief(str(cell))} is unclear, as the file uses both "
                "points and commas; write one decimal mark throughout, and group no thousands"
            )
        if isinstance(cell, str):
            raise ValueError(f"{column.place(i)}: {_checks.brief(cell)} is not a number")
    return np.array(column.cells)


def _check_pair(choice: Choice, values: Any) -> None:
    if np.iscomplexobj(values):
        raise ValueError(f"the {choice.label} are complex themselves; choose one with --column")
    first, second = np.nan_to_num(values)
    is_one_sided = np.all(first >= 0) or np.all(first <= 0)
    if not choice.columns[0].meaning.quantity and is_one_sided and 90 < np.abs(second).max() <= 360:
        choice.doubts.append(
            "the two columns were read as real and imaginary parts, but look like a magnitude and "
            "a phase; if they are, choose the magnitude with --column"
        )


def _name(choice: Choice) -> str:
    """The column's own name, or else that of the matrix that it is part of."""
    table = choice.table
    return choice.columns[0].name or (table.source if table.is_matrix else "")


def _is_dsl(choice: Choice) -> bool:
    return any(names.words(c.name)[:1] in (["tone"], ["tones"]) for c in choice.table.columns)


def _stated(choice: Choice) -> str | None:
    """The unit, if the name tells it whole."""
    name = _name(choice)
    quantity, scale, _ = names.meaning(name)
    if quantity == "snr":
        # Broadcom's modems head their dumps "Tone number  SNR".
        is_dump = any(names.words(c.name) == ["tone", "number"] for c in choice.table.columns)
        return {"db": "snr-db", "linear": "snr-linear", "": "snr-db" if is_dump else None}.get(
            scale
        )
    if scale == "db":
        is_gain = quantity in ("gain", "power") or names.meaning(name).path
        return "gain-db" if is_gain else None
    if quantity == "power" and scale != "level":
        return "power-gain"
    is_linear = scale == "linear" or (not scale and names.says_amplitude(name))
    return "gain" if quantity in ("gain", "magnitude") and is_linear else None


def _unit(choice: Choice, values: Any, given: str | None) -> str:
    if choice.table.is_touchstone or np.iscomplexobj(values):
        fitting = (
            ("gain", "complex", "gain-db") if choice.table.is_touchstone else ("gain", "complex")
        )
        if given not in (None, *fitting):
            raise ValueError(f"the file says that it holds complex, but --unit says {given}")
        return "gain" if choice.table.is_touchstone else "complex"
    stated = _stated(choice)
    if given is None:
        return stated or _inferred(choice, values)
    if stated == "gain-db" and given in ("gain", "complex"):
        return stated
    quantity, scale, _ = names.meaning(_name(choice))
    in_db = scale in ("db", "level") or stated == "snr-db"
    if (
        (in_db and not given.endswith("db"))
        or (scale == "linear" and given.endswith("db"))
        or (stated == "gain" and quantity == "gain" and given == "snr-db")
    ):
        raise ValueError(f"the file says that it holds {stated or scale}, but --unit says {given}")
    if stated not in (None, given) and given != "complex":
        choice.notes.append(f"the file says {stated}; --unit {given} was followed")
    if quantity == "loss" and given != "loss-db" and np.any(values > 0):
        choice.doubts.append("the column is named as a loss; --unit loss-db reads it as one")
    return given


def _inferred(choice: Choice, values: Any) -> str:
    """For a name that leaves the unit open: the values settle only the plainest cases."""
    name = _name(choice)
    quantity, scale, _ = names.meaning(name)
    finite = values[np.isfinite(values) & (values != 0)]
    if scale == "db" and quantity in ("", "magnitude") and len(finite):
        if np.median(finite) > _SNR_LIKE_DB:
            choice.doubts.append(
                f"{name!r} does not say dB of what. The values were taken as SNRs, since most lie "
                f"above {_SNR_LIKE_DB} dB; say which with --unit snr-db, gain-db or loss-db"
            )
            return "snr-db"
        if quantity == "magnitude" and finite.max() < 0:
            choice.notes.append("magnitudes that all lie under 0 dB were taken as gains")
            return "gain-db"
    if quantity == "loss":
        ways = "Give --unit loss-db if 3 means 3 dB weaker, or --unit gain-db if -3 does"
    elif scale == "level":
        ways = (
            "These are power levels. If they show the response to a flat source, give "
            "--unit gain-db; a spectrum of a signal or of noise is not a channel"
        )
    elif scale == "db":
        ways = "Say what is in dB with --unit gain-db, --unit snr-db or --unit loss-db"
    elif quantity == "snr":
        ways = "Give --unit snr-db, or --unit snr-linear for power ratios"
    elif quantity == "gain":
        ways = "Give --unit gain-db, or --unit gain for amplitudes"
    else:
        ways = (
            "The values may be amplitude gains or SNRs in dB: say which with --unit gain or "
            "--unit snr-db, or with the header gain or snr_db. For gains in dB give --unit gain-db"
        )
    raise ValueError(f"the unit of {choice.label} is ambiguous. {ways} (in Python, unit=)")


def _fill(choice: Choice, values: Any, unit: str) -> Any:
    """Where a modem wrote a fixed value for a tone that it does not use."""
    fill = np.zeros(values.shape, bool)
    if unit == "gain-db" and "hlog" in names.words(_name(choice)):
        fill = values <= _NO_HLOG_DB
        mark = f"{_NO_HLOG_DB} dB"
    elif unit == "snr-db" and np.any(values != 0):
        fill, mark = values == 0, "exactly 0 dB"
        if _is_dsl(choice):
            fill |= values == _NO_SNR_DB
            mark += f" or {_NO_SNR_DB} dB" * bool(np.any(values == _NO_SNR_DB))
        elif np.any(fill) and not _zeros_are_fill(values):
            # Among values on both sides of it, a zero is nothing special.
            if not np.any(values < 0) or np.count_nonzero(fill) > 1:
                choice.doubts.append(
                    f"{_count(fill)} of exactly 0 dB counted as measured; write NaN for a tone "
                    "that is not used"
                )
            return np.zeros(values.shape, bool)
    elif unit == "snr-db" and _is_dsl(choice):
        return ~fill
    elif unit.endswith("db") and np.count_nonzero(values == 0) > 1:
        others = values[values != 0]
        if len(others) and not np.any(np.abs(others) < _SNR_LIKE_DB):
            choice.doubts.append(
                f"{_count(values == 0)} of exactly 0 dB counted as measured; write NaN for a tone "
                "that is not used"
            )
    if np.any(fill):
        choice.notes.append(f"{mark} marks {_count(fill)} as unused")
    return fill


def _zeros_are_fill(snr_db: Any) -> bool:
    """Measured zeros have neighbours near zero, and with decimals they do not come in runs."""
    zeros, others = snr_db == 0, snr_db[snr_db != 0]
    others = others[np.isfinite(others)]
    is_apart = np.count_nonzero(zeros) > 1 and np.all(others > _SNR_LIKE_DB)
    has_run = np.any(zeros[:, :-2] & zeros[:, 1:-1] & zeros[:, 2:])
    return bool(is_apart or (has_run and np.any(others % 1)))


def _amplitudes(choice: Choice, values: Any, unit: str) -> Floats:
    def place(flags: Any) -> str:
        column, row = np.argwhere(flags)[0]
        return choice.columns[int(column)].place(row)

    with np.errstate(over="ignore"):
        if unit.endswith("db"):
            result = 10 ** (values / (-20 if unit == "loss-db" else 20))
        elif unit == "complex":
            result = np.abs(values)
        elif np.any(values < 0):
            raise ValueError(
                f"{place(values < 0)}: a gain is negative; for values in dB give --unit gain-db "
                "or --unit snr-db"
            )
        else:
            result = values if unit == "gain" else np.sqrt(values)
    if not np.all(result < _MAX_GAIN):
        raise ValueError(f"{place(~(result < _MAX_GAIN))}: the value is too large")
    return np.array(result, float)
