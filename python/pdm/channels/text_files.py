# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the columns of numbers in a text file."""

import csv
import itertools
import re
from typing import Any

from .column import INDEX_NAMES, Column, check_cells

_REAL = r"(?:(?:[0-9][0-9.,']*|[.,][0-9]+)(?:e[+-]?[0-9]{1,4})?|inf|nan)"
_NUMBER = re.compile(
    rf"(?P<first>[+-]?{_REAL})(?:(?P<alone>[ij])|(?P<second>[+-]{_REAL})[ij])?(?P<db>db)?"
)
_NO_VALUE = re.compile(r"#[A-Z/0]+[!?]$|#N/[AV]$|(?i:n/?a|null|none|\?)$|$")
_UNIT = re.compile(r"[(\[].*[)\]]|-?|db|[kmg]?hz|lin(ear)?", re.IGNORECASE)
_HEADER = re.compile(r"\W*(gains?|snr|amplitude|magnitude)([\W_]*db)?\W*", re.IGNORECASE)
_ONE_COMMA = re.compile(r"[+-]?[0-9]+(,[0-9]+)?([eE][+-]?[0-9]+)?( ?dB)?")


def _match(cell: str) -> re.Match[str] | None:
    # Spaces may stand around signs and before a unit, but not between digits.
    text = re.sub(r"(?<![0-9]) +| +(?![0-9])", "", cell.lower()).lstrip("'")
    # NumPy puts complex numbers in brackets. Round a real one they may mean a minus, or not.
    return _NUMBER.fullmatch(re.sub(r"^\((.*[ij])\)$", r"\1", text))


def _real(text: str, decimal_comma: bool) -> float:
    """Marks before the decimal one may only group thousands."""
    mark, other = (",", ".") if decimal_comma else (".", ",")
    text = text.replace("'", other)
    if other in text and not re.fullmatch(
        rf"[+-]?[1-9]\d{{0,2}}(\{other}\d{{3}})+(\{mark}\d*)?", text
    ):
        raise ValueError
    return float(text.replace(other, "").replace(mark, "."))


def _value(cell: str, decimal_comma: bool) -> complex | str | None:
    parts = _match(cell)
    if parts is None:
        return cell or None
    try:
        first = _real(parts["first"], decimal_comma)
        if parts["second"]:
            return complex(first, _real(parts["second"], decimal_comma))
        return complex(0, first) if parts["alone"] else first
    except ValueError:
        return cell


def _separator(lines: list[str], commas_separate: bool) -> str:
    """A separator for csv, " " for any white space, or "\\0" for a single column."""
    starts = [bool(re.match(r"[\s\"'(\[,;|]*[+-]?[.,]?[0-9]", line)) for line in lines]
    # A title can start with a digit, but it does not end with one as well.
    data = [
        s
        for s, start in zip(lines, starts, strict=True)
        if start and not re.search("[a-zA-Z]{3}", s)
    ]
    data = [line.strip(" ") for line in data or lines[-1:]]
    for separator in ";\t|":
        if any(separator in line for line in data):
            return separator
    if all(_ONE_COMMA.fullmatch(line) for line in data) and any("," in line for line in data):
        return "," if commas_separate or _two_columns(lines, data) else "\0"
    spaced = all(_ONE_COMMA.fullmatch(word) for line in data for word in line.split())
    if any("," in line for line in data) and not spaced:
        return ","
    return " " if any(" " in line and not _match(line.strip('"')) for line in data) else "\0"


def _two_columns(lines: list[str], data: list[str]) -> bool:
    """Whether lines such as "2,5" are two whole numbers, or one with a decimal comma."""
    if not all("," in line for line in data):
        return False
    stripped = [line.strip(" ") for line in lines]
    above = stripped[: stripped.index(data[0])]
    if above and "," in above[-1].strip(","):
        return True
    firsts = [int(line.partition(",")[0][:18]) for line in data]
    if not above and all(a < b for a, b in itertools.pairwise(firsts)):
        raise ValueError(
            f"{data[0]!r} may be one number with a decimal comma, or two numbers. Add a header, "
            "use a decimal point, or pick one of two columns with --column"
        )
    return False


def _rows(text: str, commas_separate: bool) -> tuple[list[tuple[int, list[str]]], bool]:
    """The rows that are not blank, with their line numbers, and whether commas are decimal."""
    # A line of "" alone is how a one-column table keeps an empty cell apart from a blank row.
    lines = enumerate(re.sub(r'(\n"")+\s*$', "", text).split("\n"), 1)
    numbered = [(n, line) for n, line in lines if line.strip(' \t,;|"') or line == '""']
    numbered = [(n, line) for n, line in numbered if not re.fullmatch('"?sep=."?', line.lower())]
    comments = {
        n for n, line in numbered if re.match(r"\s*[#%]", line) and not _NO_VALUE.match(line)
    }
    # NumPy writes a header as the last comment above the numbers.
    header = max(itertools.takewhile(comments.__contains__, (n for n, _ in numbered)), default=0)
    numbered = [
        (n, line.lstrip("#% ") if n == header else line.strip("[]"))
        for n, line in numbered
        if n not in comments or (n == header and not re.match(r"[#% ]*[-+.]?[0-9]", line))
    ]
    if not numbered:
        raise ValueError("the file is empty")
    separator = _separator([line for _, line in numbered], commas_separate)
    rows = []
    for number, line in numbered:
        if separator in " \0":
            cells = line.split() if separator == " " else [line]
        else:
            cells = next(
                csv.reader([line], delimiter=separator, skipinitialspace=separator != "\t")
            )
        rows.append((number, [cell.strip().strip('"').strip() for cell in cells]))
    check_cells(len(rows) * max(len(cells) for _, cells in rows))
    numbers = [cell for _, cells in rows for cell in cells if _match(cell)]
    commas = [cell for cell in numbers if cell.rfind(",") > cell.rfind(".")]
    points = any(cell.rfind(".") > cell.rfind(",") for cell in numbers)
    # Among decimal points, or in a file that is separated by commas, "1,234" may group thousands.
    grouped = all(re.search(r"[1-9].*,[0-9]{3}$", cell) for cell in commas)
    return rows, bool(commas) and not (grouped and points)


def read(text: str, commas_separate: bool) -> list[Column]:
    try:
        rows, decimal_comma = _rows(text, commas_separate)
    except csv.Error as error:
        raise ValueError(f"the file is not a table: {error}") from None
    table = [(n, [_value(cell, decimal_comma) for cell in cells], cells) for n, cells in rows]

    def numbers(row: tuple[int, list[Any], list[str]]) -> int:
        return sum(isinstance(value, float | complex) for value in row[1])

    first = next((i for i, row in enumerate(table) if numbers(row)), None)
    if first is None:
        raise ValueError("the file holds no numbers")
    # A title that holds a number, such as a date, is followed by a header that holds none.
    if first + 2 < len(table) and first < 4 and not numbers(table[first + 1]):
        first += 2 * any(isinstance(value, str) for value in table[first][1])
    # Lines under the header are units, or values that are not numbers and must not pass unseen.
    names: list[str] = []
    above = [cells for _, _, cells in table[:first]]
    for i, cells in enumerate(above):
        if names and any(cells) and all(map(_UNIT.fullmatch, cells)):
            pairs = itertools.zip_longest(names, cells, fillvalue="")
            names = [name if unit in "-" else f"{name} {unit}" for name, unit in pairs]
        elif all(map(_NO_VALUE.match, cells)) or (
            len(cells) == len(names) == 1
            and _HEADER.fullmatch(names[0])
            and not _HEADER.fullmatch(cells[0])
        ):
            first = i
            break
        else:
            names = cells
    body = table[first:]
    width = max(len(values) for _, values, _ in body)
    names = names + [""] * width
    in_db = any((m := _match(cell)) and m["db"] for _, _, cells in body for cell in cells)
    columns = [
        Column(
            names[c],
            [(row[1] + [None] * width)[c] for row in body],
            [f"line {row[0]}" for row in body],
        )
        for c in range(width)
    ]
    columns = [column for column in columns if any(cell is not None for cell in column.cells)]
    if len(body) < min(map(numbers, body)) and (len(body) > 1 or not _has_index(columns)):
        columns = _transposed(columns)
    if len(columns) == 1 and not columns[0].name and first:
        columns[0].name = " ".join(names).strip()
    for column in columns if in_db else []:
        column.name += " dB"
    return columns


def _has_index(columns: list[Column]) -> bool:
    return len(columns) <= 3 and bool(INDEX_NAMES.search(columns[0].name.lower().strip(")]")))


def _transposed(columns: list[Column]) -> list[Column]:
    """For values that run along rows, each of which may start with its name."""
    result = []
    for i, place in enumerate(columns[0].places):
        cells = [column.cells[i] for column in columns]
        name = cells.pop(0) if isinstance(cells[0], str) else ""
        result.append(
            Column(str(name), cells, [f"{place}, value {j + 1}" for j in range(len(cells))])
        )
    return result
