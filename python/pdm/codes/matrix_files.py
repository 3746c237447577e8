# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads parity-check matrices from alist and QC files."""

import dataclasses
import re

import numpy as np

from .._files import PathLike, read_text
from . import matrix
from .matrix import Matrix

_COMMENT = re.compile(r"(#|%|//).*")
_SEPARATORS = re.compile(r"[\s,;|\"']+")
_INTEGER = re.compile(r"[+-]?[0-9]{1,18}(\.0*)?")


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


def read(path: PathLike) -> Matrix:
    """An alist starts with "columns rows", and a QC file with "columns rows z"."""
    text = read_text(path)
    numbers = _Numbers(path, text)
    first_line = numbers.lines.count(numbers.lines[0])
    if first_line == 2:
        return _alist(numbers)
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


def _alist(numbers: _Numbers) -> Matrix:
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
    return matrix.from_ones(rows, columns, places[:, 0], places[:, 1])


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
