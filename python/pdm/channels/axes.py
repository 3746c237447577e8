# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds which way the channels run in a table, and the columns that only number them."""

import dataclasses

import numpy as np

from . import names
from .cells import is_no_value
from .column import Column, Table

# A first column that rises evenly over this many rows is an axis. A shorter one may do so by luck.
_LONG_AXIS = 8
# What only a frequency in Hz or kHz reaches.
_LARGE = 1000


def _measured(table: Table) -> list[Column]:
    return [c for c in table.columns if c.is_numeric and c.meaning.quantity != "index"]


def matrix_shape(table: Table) -> tuple[int, int] | None:
    """Rows and columns, if nothing but its shape could tell which way the channels run."""
    columns = _measured(table)
    if len(columns) < 2 or names.stem([column.name for column in columns]) is None:
        return None
    if len({len(column.cells) for column in columns}) > 1 or len(columns[0].cells) < 2:
        return None
    return len(columns[0].cells), len(columns)


def oriented(table: Table, wanted: str | None, axis: int | None) -> Table:
    """The table with its channels running down the columns."""
    columns = _measured(table)
    is_named = wanted is not None and any(c.name.lower() == wanted.lower() for c in table.columns)
    lengths = {len(column.cells) for column in table.columns}
    is_vectors = table.columns[0].prefix == "entry" and all(c.name for c in table.columns)
    if len(columns) < 2 or len(lengths) > 1 or is_named or is_vectors:
        return table
    rows, stem = lengths.pop(), names.stem([column.name for column in columns])
    if rows == 1:
        across = stem is not None or not any(any(c.meaning) for c in table.columns)
    elif axis is None:
        has_index = sum(c.is_numeric for c in table.columns) > len(columns)
        first_row = Column("", [column.cells[0] for column in columns], ())
        has_index = has_index or (is_axis(columns[0]) and not is_axis(first_row))
        across = rows < len(columns) and stem is not None and not has_index
    else:
        across = axis == 1
    return _transposed(table, stem or "") if across else table


def _transposed(table: Table, stem: str) -> Table:
    columns, notes = list(table.columns), list(table.notes)
    first = columns[0]
    labels = [""] * len(first.cells)
    texts = [cell for cell in first.cells if isinstance(cell, str) and not is_no_value(cell)]
    if not first.is_numeric and len(texts) == len(labels):
        labels = texts
        del columns[0]
    elif not first.name and len(first.cells) > 2 and is_axis(first):
        notes.append("column 1 was taken to number the measurements")
        del columns[0]
    columns = [column for column in columns if column.meaning.quantity != "index"]
    places = range(1, len(columns) + 1)
    rows = [
        Column(
            f"{label} {stem}".strip(),
            [column.cells[i] for column in columns],
            places,
            f"{first.place(i).replace('entry', 'row')}, value",
        )
        for i, label in enumerate(labels)
    ]
    return dataclasses.replace(table, columns=rows, notes=notes)


def is_axis(column: Column) -> bool:
    """Whether the values alone show an index or a frequency."""
    steps = column.steps
    if column.counts or not len(steps):
        return column.counts
    if not (np.all(steps > 0) or np.all(steps < 0)):
        return False
    values = np.array(column.cells, float)
    # Carriers' numbers skip those that are not used, and printed frequencies are rounded.
    is_even = np.mean(np.abs(steps / np.median(steps) - 1) < 0.02) > 0.7 and steps[0] > 0
    return bool((is_even and len(values) >= _LONG_AXIS) or np.median(values) >= _LARGE)


def index_columns(table: Table) -> list[Column]:
    """The columns that place the values. Without a name, they mostly lead."""
    numeric = [column for column in table.columns if column.is_numeric]
    found = []
    for i, column in enumerate(numeric):
        if column.meaning.quantity == "index":
            is_values = names.words(column.name) == ["channel"] and (
                len(numeric) == 1 or not len(column.steps) or np.any(column.steps % 1)
            )
            found += [] if is_values else [column]
        elif not any(column.meaning) and len(found) == i < len(numeric) - 1 and is_axis(column):
            # After an index may come a frequency, but a second count is more likely the values.
            found += [] if i and column.counts else [column]
        elif i and not column.name and column.counts and column.cells[0] in (0, 1):
            # A count may follow the values, unless what it follows rises as a frequency would.
            found += [] if found or np.all(numeric[0].steps >= 0) else [column]
    return found
