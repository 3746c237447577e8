# SPDX-License-Identifier: GPL-3.0-or-later
"""What a number looks like in a cell, and what it is worth."""

import math
import re
from collections.abc import Sequence


class Unclear(str):
    """A number whose commas and points can be read in two ways, or go against its column's."""


# None is an empty cell, and text is what is not a number.
Cell = complex | str | None

UNIT = r"(?:db[a-zµμ]{0,2}(?:/hz)?|[kmg]?hz|deg(?:rees?)?|°|rad)"
_GROUPED_POINT = r"[1-9]\d{0,2}(?:[,' \u2019]\d{3})+(?:\.\d*)?"
_GROUPED_COMMA = r"[1-9]\d{0,2}(?:[.' \u2019]\d{3})+(?:,\d+)?"
_PLAIN = r"(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:[ed][+-]?\d{1,4})?"
REAL = rf"(?:{_PLAIN}|{_GROUPED_POINT}|{_GROUPED_COMMA}|inf(?:inity)?|nan|∞)"
_FLAGS = re.IGNORECASE | re.ASCII
# A spreadsheet marks a number that it keeps as text with an apostrophe.
_NUMBER = re.compile(
    rf"'?(?P<first>(?:[+-] *)?{REAL}) *"
    rf"(?:(?P<alone>[ij])|(?P<second>\+? *[+-] *{REAL}) *[ij])? *(?P<unit>{UNIT})?",
    _FLAGS,
)
_NO_VALUE = re.compile(
    r"#[a-z/0]+[!?]|#n/?[av]|n/?a|n\.a\.|null|none|off|error|missing|\?+|[-\u2013\u2014]{1,2}|",
    _FLAGS,
)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
# Room for two parts of 40 digits each.
_LONGEST = 100
# What SCPI instruments write for "not a number".
_SCPI_NAN = 9.91e37


def _match(cell: str) -> re.Match[str] | None:
    if len(cell) > _LONGEST:
        return None
    # NumPy puts complex numbers in brackets. Round a real one they may mean a minus, or not.
    bracketed = cell.startswith("(") and cell.endswith(("j)", "i)"))
    return _NUMBER.fullmatch(cell[1:-1] if bracketed else cell)


def is_number(cell: str) -> bool:
    return _match(cell) is not None


def is_no_value(cell: str) -> bool:
    """Whether the cell is empty, or is a mark such as "n/a" that stands where a value would."""
    return _NO_VALUE.fullmatch(cell) is not None


def _parts(number: re.Match[str]) -> list[str]:
    return [part.lower().lstrip("+- ") for part in number.group("first", "second") if part]


def _shown_mark(digits: str) -> str:
    """The decimal mark that a number proves, or "" if it has none or is like "1,234"."""
    last = max(".,", key=digits.rfind)
    if last not in digits or _EITHER.fullmatch(digits):
        return ""
    return last if digits.count(last) == 1 else ".,".replace(last, "")


def shown_marks(cells: Sequence[str]) -> list[str]:
    """The decimal marks that these cells prove, in the order in which they appear."""
    numbers = filter(None, map(_match, cells))
    marks = (_shown_mark(part) for number in numbers for part in _parts(number))
    return list(dict.fromkeys(filter(None, marks)))


def _real(text: str, mark: str) -> float:
    digits = text.lstrip("+- ").lower()
    sign = -1 if "-" in text[: len(text) - len(digits)] else 1
    other = ".,".replace(mark, "") if mark else ".,"
    if _shown_mark(digits) not in ("", mark) or (_EITHER.fullmatch(digits) and digits[-4] in other):
        raise ValueError
    digits = re.sub(f"[{other}' \u2019]", "", digits).replace(",", ".")
    value = float(digits.replace("d", "e").replace("∞", "inf"))
    return math.nan if value == _SCPI_NAN else sign * value


def _value(cell: str, mark: str) -> Cell:
    number = _match(cell)
    if number is None:
        return cell or None
    try:
        first = _real(number["first"], mark)
        if number["second"]:
            return complex(first, _real(number["second"], mark))
    except ValueError:
        return Unclear(cell)
    return complex(0, first) if number["alone"] else first


def values(cells: Sequence[str], table_marks: Sequence[str]) -> list[Cell]:
    """The values of a column. `table_marks` are the `shown_marks` of its whole table."""
    marks = shown_marks(cells)
    if not marks:
        # The mark in "1,234" is decimal, unless the table shows that the other one is.
        found = [m for m in ".," if any(m in cell and is_number(cell) for cell in cells)]
        marks = [m for m in found if set(table_marks) <= {m}] if len(found) == 1 else []
    return [_value(cell, marks[0] if marks else "") for cell in cells]


def units(cells: Sequence[str]) -> list[str]:
    """The units that stand behind the numbers, as in "20.5 dB"."""
    numbers = filter(None, map(_match, cells))
    return list(dict.fromkeys(number["unit"] for number in numbers if number["unit"]))
