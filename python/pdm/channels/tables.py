# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the table of numbers in a text, NumPy or MATLAB file."""

import csv
import itertools
import math
import os
import re
import zipfile
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._extension import LIMITS
from .._files import PathLike, read_text

_MOST_CELLS = 16 * LIMITS["channels"]
_REAL = r"(?:(?:[0-9][0-9.,']*|[.,][0-9]+)(?:e[+-]?[0-9]{1,4})?|inf|nan)"
_NUMBER = re.compile(
    rf"\(?(?P<first>[+-]?{_REAL})(?:(?P<alone>[ij])|(?P<second>[+-]{_REAL})[ij])?\)?(?P<db>db)?"
)
_ONE_COMMA = re.compile(r"[+-]?[0-9]+(,[0-9]+)?([eE][+-]?[0-9]+)?( ?dB)?")


@dataclass
class Column:
    """`name` is "" without a header. A cell is None where it is empty, and text if not a number."""

    name: str
    cells: list[complex | str | None]
    places: list[str]


def read(path: PathLike, variable: str | None, commas_separate: bool) -> list[Column]:
    with open(os.fspath(path), "rb") as file:
        start = file.read(10)
    if start.startswith((b"\x93NUMPY", b"MATLAB", b"PK\x03\x04")) or str(path).lower().endswith(
        ".mat"
    ):
        arrays = _arrays(path, start)
        named = {name: array for name, array in arrays.items() if name == variable}
        return [c for name, array in (named or arrays).items() for c in _array_columns(name, array)]
    return _text_columns(read_text(path), commas_separate)


def _arrays(path: PathLike, start: bytes) -> dict[str, Any]:
    try:
        if start.startswith(b"\x93NUMPY"):
            # Mapped, so that a header that claims a huge shape costs nothing.
            return {"": np.load(path, mmap_mode="r")}
        if start.startswith(b"PK"):
            with zipfile.ZipFile(path) as archive:
                entries = archive.infolist()
            if not all(entry.filename.endswith(".npy") for entry in entries):
                raise ValueError("it is a spreadsheet or an archive; save the sheet as CSV")
            _check_cells(sum(entry.file_size for entry in entries) // 16)
            with np.load(path) as stored:
                return dict(stored)
        from scipy.io import loadmat, whosmat

        listed = whosmat(os.fspath(path), appendmat=False)
        names = [n for n, _, kind in listed if re.fullmatch(r"double|single|u?int\d+", kind)]
        _check_cells(sum(math.prod(shape) for name, shape, _ in listed if name in names))
        stored = loadmat(os.fspath(path), appendmat=False, variable_names=names)
        arrays = {name: stored[name] for name in names}
        return {name: array for name, array in arrays.items() if array.size > 1} or arrays
    except NotImplementedError:
        raise ValueError("MATLAB's version 7.3 is not read; save with the option -v7") from None
    except Exception as error:  # the readers raise many kinds on a damaged file
        raise ValueError(f"the file cannot be read: {error}") from None


def _check_cells(count: int) -> None:
    if count > _MOST_CELLS:
        raise ValueError(f"it holds {count} values; the limit is {LIMITS['channels']} channels")


def _array_columns(name: str, array: Any) -> list[Column]:
    _check_cells(array.size)
    if array.dtype.kind not in "iufc" or np.squeeze(array).ndim > 2:
        raise ValueError(f"it holds {array.dtype} of shape {array.shape}, not a list of numbers")
    table = np.atleast_2d(np.squeeze(array))
    table = table.T if table.shape[0] > table.shape[1] else table
    places = [f"entry {i + 1}" for i in range(table.shape[1])]
    return [Column(name if len(table) == 1 else "", row.tolist(), places) for row in table]


def _match(cell: str) -> re.Match[str] | None:
    # Spaces may stand around signs and before a unit, but not between digits.
    return _NUMBER.fullmatch(re.sub(r"(?<![0-9]) +| +(?![0-9])", "", cell.lower()).lstrip("'"))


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
    numbered = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;|"')]
    numbered = [(n, line) for n, line in numbered if not re.fullmatch('"?sep=."?', line.lower())]
    comments = {n for n, line in numbered if line.lstrip().startswith(("#", "%"))}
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
    _check_cells(len(rows) * max(len(cells) for _, cells in rows))
    numbers = [cell for _, cells in rows for cell in cells if _match(cell)]
    commas = [cell for cell in numbers if cell.rfind(",") > cell.rfind(".")]
    points = any(cell.rfind(".") > cell.rfind(",") for cell in numbers)
    # Among decimal points, or in a file that is separated by commas, "1,234" may group thousands.
    grouped = all(re.search(r"[1-9].*,[0-9]{3}$", cell) for cell in commas)
    return rows, bool(commas) and not (grouped and points)


def _text_columns(text: str, commas_separate: bool) -> list[Column]:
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
    body = table[first:]
    width = max(len(values) for _, values, _ in body)
    names = (table[first - 1][2] if first else []) + [""] * width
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


INDEX_NAMES = re.compile(
    r"(^|[^a-z])(index|idx|bin|tone|k|no|nr|(sub)?carrier|channel|freq\w*|[kmg]?hz)$"
)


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
