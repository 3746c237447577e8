# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables and their columns, as the readers of channel files find them."""

import functools
import importlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._extension import LIMITS
from .cells import Cell, Unclear
from .names import Meaning, meaning

MAX_CELLS = 16 * LIMITS["channels"]


@dataclass(eq=False)
class Column:
    """`name` is "" without a header. Cell i stands at `prefix` `places[i]`, as in "line 7"."""

    name: str
    cells: Sequence[Cell]
    places: Sequence[int]
    prefix: str = "line"

    def place(self, index: int) -> str:
        return f"{self.prefix} {self.places[index]}"

    @property
    def is_row(self) -> bool:
        """Whether its values run across the file, as in "line 7, value 2"."""
        return "," in self.prefix

    @property
    def meaning(self) -> Meaning:
        return meaning(self.name)

    @functools.cached_property
    def is_numeric(self) -> bool:
        return any(isinstance(cell, int | float | complex | Unclear) for cell in self.cells)

    @functools.cached_property
    def steps(self) -> Any:
        """From each cell to the next; empty unless all are finite, real numbers."""
        if not all(isinstance(cell, int | float) and abs(cell) < 1e30 for cell in self.cells):
            return np.zeros(0)
        return np.diff(np.array(self.cells, float))

    @property
    def counts(self) -> bool:
        """Whether it goes up by one. Two values may do so by chance, unless they start a count."""
        if not len(self.steps) or np.any(self.steps != 1):
            return False
        first = self.cells[0]
        return first in (0, 1) or (
            len(self.cells) > 2 and isinstance(first, float) and first % 1 == 0
        )


@dataclass(eq=False)
class Table:
    """`source` is the sheet or the variable. Notes and doubts are as in `ChannelReading`."""

    columns: list[Column]
    source: str = ""
    is_touchstone: bool = False
    is_matrix: bool = False
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise ValueError(
            f"it holds {count} values; the limit is {LIMITS['channels']} channels, and "
            f"{MAX_CELLS} values in all"
        )


def library(name: str, purpose: str) -> Any:
    """Import a package that only one format needs."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise ImportError(
            f"reading {purpose} needs the package {name}: apt install python3-{name}, or "
            f"pip install {name}"
        ) from None
