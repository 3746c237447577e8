# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads parity-check matrices from alist and QC files."""

import dataclasses
import re
import warnings

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Ints
from .._files import PathLike, read_text
from . import matrix
from .matrix import Matrix

_COMMENT = re.compile(r"(#|%|//).*")
_SEPARATORS = re.compile(r"[\s,;|\"']+")
_INTEGER = re.compile(r"[+-]?[0-9]{1,18}(\.0*)?")
_RANGE = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9}))?|(first|last):([0-9]{1,9})")
# Matrices with extra checks, for better decoding, have more rows than columns and a usual rate.
# The transpose of a code's matrix has only as many data bits as that code has redundant checks.
_OVERCOMPLETE_RATE = 0.25
_OVERCOMPLETE_COLUMNS = 1024


class _Numbers:
    """The integers of a file in order, with the line that each came from."""

    def __init__(self, path: PathLike, text: str) -> None:
        self.path = path
        self.values: list[int] = []
        self.lines: list[int] = []
        self.used = 0
        for number, line in enumerate(text.split("\n"), 1):
            words = [word for word in _SEPARATORS.split(_COMMENT.sub("", line)) if word]
            if words and not self.values and words[0][0].isalpha():
                continue  # a title
            for word in words:
                if not _INTEGER.fullmatch(word):
                    raise ValueError(f"{path}, line {number}: {word[:20]!r} is not a whole number")
            self.values += [int(word.partition(".")[0]) for word in words]
            self.lines += [number] * len(words)
        if not self.values:
            raise ValueError(f"{path}, line 1: the file is empty, or holds no numbers")

    def error(self, cause: str) -> ValueError:
        """An error at the number taken last."""
        return ValueError(f"{self.path}, line {self.lines[max(self.used - 1, 0)]}: {cause}")

    def left(self) -> int:
        return len(self.values) - self.used

    def take(self, what: str, low: int, high: int) -> int:
        if not self.left():
            raise self.error(f"the file is cut short: it ends where {what} should be")
        value = self.values[self.used]
        self.used += 1
        if not low <= value <= high:
            raise self.error(f"{what} is {value}, out of the range {low} to {high}")
        return value

    def skip_padding(self) -> None:
        while self.left() and self.values[self.used] == 0:
            self.used += 1

    def check_size(self, rows: int, columns: int, ones: int) -> None:
        try:
            matrix.check_size(rows, columns, ones)
        except ValueError as error:
            raise self.error(str(error)) from None

    def finish(self) -> None:
        if self.left():
            self.used += 1
            raise self.error("there are more numbers than the header announces")


def read(path: PathLike, transposed: bool | None = None) -> Matrix:
    """An alist starts with "columns rows", and a QC file with "columns rows z".

    `transposed` says whether an alist has its rows first. None refuses a file that seems to.
    """
    text = read_text(path)
    numbers = _Numbers(path, text)
    first_line = numbers.lines.count(numbers.lines[0])
    if first_line == 2:
        return _alist(numbers, transposed)
    if transposed:
        raise numbers.error("only an alist can be transposed, and its first line has 2 numbers")
    # A QC file may give z in a comment, and have no header.
    stated = re.search(r"^\s*#.*\b[zZ] ?= ?([1-9][0-9]{0,8})\b", text, re.MULTILINE)
    if stated and numbers.values[first_line - 1] < int(stated[1]):
        return _quasi_cyclic(numbers, len(set(numbers.lines)), first_line, int(stated[1]))
    if first_line == 3:
        columns, rows, z = (numbers.take(what, 1, 10**18) for what in ("columns", "rows", "z"))
        return _quasi_cyclic(numbers, rows, columns, z)
    raise numbers.error(
        f"the first line has {first_line} numbers; an alist starts with 'columns rows', "
        "and a QC file with 'columns rows z'"
    )


def punctured_columns(punctured: ArrayLike | str, n: int) -> ArrayLike:
    """Positions from text such as "0-15,40" or "last:512". Anything else passes unchanged."""
    if not isinstance(punctured, str):
        return punctured
    marked = np.zeros(n, bool)
    text = re.sub(r"(first|last)[\s:=-]*", r"\1:", punctured.lower())
    for part in re.sub(r"\s*[-\u2013]\s*", "-", text).replace(",", " ").split() or [""]:
        found = _RANGE.fullmatch(part)
        if found is None:
            raise ValueError(
                "punctured takes columns counted from 0, ranges with both ends such as 5120-5631, "
                f"or first:N or last:N, separated by commas; not {part[:20]!r}"
            )
        if found[3]:
            low, high = (
                (0, int(found[4]) - 1) if found[3] == "first" else (n - int(found[4]), n - 1)
            )
        else:
            low, high = int(found[1]), int(found[2] or found[1])
        if not 0 <= low <= high < n:
            raise ValueError(
                f"punctured names {part}, which is not a range within the columns 0 to {n - 1}"
            )
        marked[low : high + 1] = True
    return np.flatnonzero(marked)


def _alist(numbers: _Numbers, transposed: bool | None) -> Matrix:
    columns = numbers.take("the number of columns", 1, 10**18)
    rows = numbers.take("the number of rows", 1, 10**18)
    numbers.check_size(rows, columns, 0)
    numbers.take("the largest column weight", 0, 10**18)
    numbers.take("the largest row weight", 0, 10**18)
    column_weights = [
        numbers.take(f"the weight of column {c + 1}", 0, rows) for c in range(columns)
    ]
    row_weights = [numbers.take(f"the weight of row {r + 1}", 0, columns) for r in range(rows)]
    numbers.check_size(rows, columns, sum(column_weights))
    if sum(column_weights) != sum(row_weights) or not sum(row_weights):
        raise numbers.error(
            f"the column weights add up to {sum(column_weights)} and the row weights to "
            f"{sum(row_weights)}; they must be equal, and more than 0"
        )

    ones: set[tuple[int, int]] = set()
    for column, weight in enumerate(column_weights, 1):
        for _ in range(weight):
            numbers.skip_padding()
            one = (numbers.take(f"a row index of column {column}", 1, rows), column)
            if one in ones:
                raise numbers.error(f"column {column} lists row {one[0]} twice")
            ones.add(one)
    places = np.array(sorted(ones)) - 1
    for row, weight in enumerate(row_weights, 1):
        for _ in range(weight):
            numbers.skip_padding()
            one = (row, numbers.take(f"a column index of row {row}", 1, columns))
            if one not in ones:
                raise numbers.error(
                    f"row {row} lists column {one[1]} twice, or that column does not list it"
                )
            ones.remove(one)
    numbers.skip_padding()
    numbers.finish()
    if transposed:
        places = places[np.lexsort(places.T)]
        return matrix.from_ones(columns, rows, places[:, 1], places[:, 0])
    if transposed is None and rows > columns:
        _check_overcomplete(numbers.path, rows, columns, places)
    return matrix.from_ones(rows, columns, places[:, 0], places[:, 1])


def _check_overcomplete(path: PathLike, rows: int, columns: int, places: Ints) -> None:
    """An alist does not say whether its columns come first. Radford Neal's tools put them last."""
    cause = (
        f"the alist has {columns} columns and {rows} rows, so it may be transposed. Give "
        f"--alist-order rows-first for n = {rows}, or columns-first for n = {columns} (in Python, "
        "transposed=True or False)"
    )
    if columns > _OVERCOMPLETE_COLUMNS or _rank(places, columns) > columns * (
        1 - _OVERCOMPLETE_RATE
    ):
        raise ValueError(f"{path}, line 1: {cause}")
    warnings.warn(f"{path} was read as n = {columns}, but {cause}", stacklevel=5)


def _rank(places: Ints, columns: int) -> int:
    """Over GF(2), with each column as the bits of an integer."""
    vectors = [0] * columns
    for row, column in places.tolist():
        vectors[column] |= 1 << row
    pivots: dict[int, int] = {}
    for vector in vectors:
        while vector.bit_length() in pivots:
            vector ^= pivots[vector.bit_length()]
        if vector:
            pivots[vector.bit_length()] = vector
    return len(pivots)


def _quasi_cyclic(numbers: _Numbers, rows: int, columns: int, z: int) -> Matrix:
    numbers.check_size(rows * z, columns * z, 0)

    def take_line(what: str, low: int, high: int) -> list[int]:
        start = numbers.used
        values = [numbers.take(what, low, high) for _ in range(columns)]
        if set(numbers.lines[start : numbers.used + 1][:columns]) != {numbers.lines[start]} or (
            numbers.left() and numbers.lines[numbers.used] == numbers.lines[start]
        ):
            numbers.used = start + 1
            raise numbers.error(f"the line does not have {columns} numbers")
        return values

    shifts = np.array([take_line(f"a shift of row {r + 1}", -1, z - 1) for r in range(rows)])
    numbers.check_size(rows * z, columns * z, int(np.count_nonzero(shifts >= 0)) * z)
    sent = take_line("a mark of a sent column", 0, 1) if numbers.left() else [1] * columns
    numbers.finish()
    punctured = np.flatnonzero(np.repeat(sent, z) == 0)
    return dataclasses.replace(matrix.from_shifts(shifts, z), punctured=punctured)
