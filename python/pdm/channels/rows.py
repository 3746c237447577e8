# SPDX-License-Identifier: GPL-3.0-or-later
"""A line of a text file or a row of a sheet, and how a line splits into cells."""

import csv
import functools
import re
from dataclasses import dataclass

from .cells import UNIT, is_number

COMMENT = re.compile(r'\s*"?(?:[#%!]+|//+)')
# The white space that belongs to a number: after its sign, within "1 + 2i", and before its unit.
_WITHIN_NUMBER = re.compile(
    rf"(?<![^\s(\d][+-])(?<=[+-]) (?=[\d.])|(?<=[\d.]) (?=[+-] ?[\d.,]+(?:e[+-]?\d+)?[ij]\b)"
    rf"|(?<=[\d.fn]) {{1,2}}(?={UNIT}(?!\S))",
    re.IGNORECASE,
)


@dataclass
class Row:
    """A comment has no cells. `after_gap` is whether a blank line stands above."""

    line: int
    text: str
    cells: list[str]
    is_comment: bool = False
    after_gap: bool = False

    @property
    def bare_text(self) -> str:
        """The text without a comment's mark."""
        return COMMENT.sub("", self.text, 1).strip(' "') if self.is_comment else self.text

    @functools.cached_property
    def numbers(self) -> tuple[int, ...]:
        """Which cells are numbers."""
        return tuple(i for i, cell in enumerate(self.cells) if is_number(cell))

    @functools.cached_property
    def filled(self) -> tuple[int, ...]:
        return tuple(i for i, cell in enumerate(self.cells) if cell)

    @property
    def first(self) -> str:
        """The first cell that is not empty."""
        return self.cells[self.filled[0]] if self.filled else ""

    @property
    def has_text(self) -> bool:
        return self.numbers != self.filled

    def error(self, cause: str) -> ValueError:
        shown = " ".join(self.text.split())
        return ValueError(f"line {self.line}: {shown[:40] + '...' * (len(shown) > 40)!r} {cause}")


def split(line: str, separator: str) -> list[str]:
    """A separator of " " stands for any run of white space."""
    if separator == " ":
        parts = re.findall(r'"[^"]*"(?!\S)|\S+', _WITHIN_NUMBER.sub("\0", line))
        parts = [part.replace("\0", " ") for part in parts]
    elif '"' in line:
        parts = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        parts = line.split(separator)
    return [part.strip().strip('"').strip() for part in parts]
