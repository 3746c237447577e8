# SPDX-License-Identifier: GPL-3.0-or-later
"""Picks the channel out of a file's tables, or says which choices there are."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from . import names
from .axes import index_columns, is_axis, matrix_shape, oriented
from .column import Column, Table

# An unnamed matrix with more columns than this is hardly an index and a few measured quantities.
_FEW_COLUMNS = 4


@dataclass
class Choice:
    """One column, a real and an imaginary one, or repeated measurements to take the mean of."""

    table: Table
    columns: list[Column]
    is_pair: bool = False
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @property
    def label(self) -> str:
        labels = [
            repr(column.name) if column.name else str(self.table.columns.index(column) + 1)
            for column in self.columns[:2]
        ]
        kind = "row" if self.columns[0].is_row else "column"
        if len(self.columns) > 1 and not self.is_pair:
            text = f"the mean power of {len(self.columns)} {kind}s"
        elif self.table.is_touchstone:
            text = self.columns[0].name
        else:
            text = f"{kind}{'s' * self.is_pair} {' and '.join(labels)}"
        return f"{text} of {self.table.source!r}" if self.table.source else text


def choose(tables: list[Table], unit: str | None, wanted: str | None, axis: int | None) -> Choice:
    if tables[0].is_touchstone:
        return _path(tables[0], wanted)
    tables, wanted = _within_source(tables, wanted)
    shapes = {}
    for i, table in enumerate(tables):
        tables[i] = oriented(table, wanted, axis)
        shapes[tables[i]] = matrix_shape(table)
    owner = {column: table for table in tables for column in table.columns}
    columns = _named(list(owner), wanted) if wanted is not None else []
    is_picked = len(columns) == 1
    if not is_picked:
        pool = columns or [column for table in tables for column in _candidates(table, unit)]
        columns = _best(pool, unit, list(owner))
    table = owner[columns[0]]
    choice = Choice(table, columns, notes=list(table.notes), doubts=list(table.doubts))
    if len(tables) > 1:
        choice.notes.append(f"the file holds {len(tables)} tables; --column chooses among them")
    if pair := _pair(columns, table, unit):
        choice.columns, choice.is_pair = pair, True
    elif len(columns) > 1:
        is_series = names.stem([column.name for column in columns]) is not None
        is_series = is_series and all(owner[column] is table for column in columns)
        if not is_series or axis is None:
            raise _several(owner, columns, shapes[table] if is_series else None)
    elif not is_picked:
        _check_sole(columns[0], table)
    if axis is None and is_picked and (shape := shapes[table]):
        along = int(columns[0].is_row)
        if min(shape) > _FEW_COLUMNS or along or shape[0] < shape[1]:
            choice.doubts.append(
                f"the table is {shape[0]} by {shape[1]}, and its {shape[along]} channels were "
                f"taken along axis {along}; if there are {shape[1 - along]}, give "
                f"--axis {1 - along}"
            )
    _check_sweeps(choice, is_picked)
    return choice


def _within_source(tables: list[Table], wanted: str | None) -> tuple[list[Table], str | None]:
    """Takes "SHEET" or "VARIABLE" off the front of "SHEET:COLUMN"."""
    source, _, rest = (wanted or "").partition(":")
    named = [table for table in tables if source and table.source.lower() == source.lower()]
    if named and not (source.isdigit() and len(tables) == 1 and not rest):
        return named, rest or None
    return list(tables), wanted


def _candidates(table: Table, unit: str | None) -> list[Column]:
    axes = index_columns(table)
    columns = [c for c in table.columns if c.is_numeric or c.meaning.may_be_channel]
    if unit == "complex" and len(columns) == 2 and len(columns[0].cells) < 3:
        axes = [column for column in axes if column.name]
    return [column for column in columns if column not in axes]


def _listing(columns: list[Column], among: list[Column]) -> str:
    numbers = {column: i for i, column in enumerate(among, 1)}
    shown = [f"{numbers[column]} {column.name!r}".removesuffix(" ''") for column in columns[:12]]
    return ", ".join(shown) + ", ..." * (len(columns) > 12)


def _named(columns: list[Column], wanted: str) -> list[Column]:
    """By number, by the whole name, or by a part of it such as "S21"."""
    key = wanted.strip().lower()
    part = re.compile(rf"(?<![a-z0-9]){re.escape(key)}(?![a-z0-9])")
    path = names.meaning(key).path if re.fullmatch(r"s[a-z]*[\d_,]+", key) else None
    found = (
        [column for i, column in enumerate(columns, 1) if key == str(i)]
        or [column for column in columns if column.name.lower() == key]
        or [column for column in columns if column.meaning.path == path]
        or [c for c in columns if key and not key.isdigit() and part.search(c.name.lower())]
    )
    if not found:
        raise ValueError(
            f"there is no column {wanted!r}; the columns are {_listing(columns, columns)}"
        )
    return found


def _best(columns: list[Column], unit: str | None, among: list[Column]) -> list[Column]:
    """Narrows the columns down for as long as their names give a reason."""
    possible = [column for column in columns if column.meaning.quantity != "other"]
    if not possible:
        raise ValueError(
            f"no column holds a gain or an SNR; the columns are {_listing(among, among)}. To read "
            "one all the same, name it with --column"
        )
    if len(possible) > 2 and names.stem([column.name for column in possible]) is not None:
        return possible
    neighbours = dict(zip(among[1:], among, strict=False))

    def has_the_quantity(c: Column) -> bool:
        is_snr = c.meaning.quantity == "snr"
        return unit is not None and c.meaning.quantity != "" and is_snr == unit.startswith("snr")

    def speaks_for_itself(c: Column) -> bool:
        return c.meaning.may_be_channel or isinstance(c.cells[0], complex)

    def has_the_scale(c: Column) -> bool:
        return unit is not None and (c.meaning.scale == "db") == unit.endswith("db")

    def is_not_padding(c: Column) -> bool:
        # Keysight's analysers fill the second value of a scalar trace with zeros.
        return not (c.name and c in neighbours and neighbours[c].name == c.name) or any(c.cells)

    reasons: list[Callable[[Column], object]] = [
        has_the_quantity,
        speaks_for_itself,
        lambda c: c.meaning.quantity or not c.meaning.scale,
        has_the_scale,
        is_not_padding,
    ]
    for reason in reasons:
        possible = [column for column in possible if reason(column)] or possible
    if {column.meaning.path for column in possible} == {"s21", "s12"}:
        possible = [column for column in possible if column.meaning.path == "s21"]
    # Of an "snr" that may be in dB or not and a plain "gain", only the gain can be read.
    if sorted(column.meaning for column in possible) == [("gain", "", ""), ("snr", "", "")]:
        possible = [column for column in possible if column.meaning.quantity == "gain"]
    parts = [c for c in possible if c.meaning.quantity in ("real", "imaginary")]
    return parts if len(parts) == 2 else possible


def _part(column: Column) -> tuple[str, str]:
    """Whether it is a real or an imaginary part, and of what."""
    found = names.words(column.name)
    for part, marks in (
        ("real", {"re", "real", "i"}),
        ("imaginary", {"im", "imag", "imaginary", "q"}),
    ):
        if marks & set(found):
            rest = [word for word in found if word not in marks]
            return part, " ".join(rest + re.findall(r"\d+", column.name))
    return "", ""


def _pair(columns: list[Column], table: Table, unit: str | None) -> list[Column] | None:
    """The real and the imaginary column, if the choice is one of them or both."""
    part, whole = _part(columns[0])
    if part and len(columns) <= 2:
        family = [
            column for column in table.columns if _part(column)[0] and _part(column)[1] == whole
        ]
        family = columns if len(columns) == 2 and len(family) == 1 else family
        family.sort(key=lambda column: _part(column)[0] != "real")
        is_whole = [_part(column)[0] for column in family] == ["real", "imaginary"]
        if is_whole and all(column in family for column in columns):
            return family
    if unit == "complex" and len(columns) == 2 and all(c in table.columns for c in columns):
        is_real = not any(isinstance(cell, complex) for c in columns for cell in c.cells)
        if is_real and not any(any(column.meaning) for column in columns):
            return columns
    return None


def _several(
    owner: dict[Column, Table], columns: list[Column], shape: tuple[int, int] | None
) -> ValueError:
    if shape and min(shape) > _FEW_COLUMNS:
        return ValueError(
            f"the table is {shape[0]} by {shape[1]}, and does not say along which axis the "
            f"channels run. Give --axis 1 if each row holds {shape[1]} channels, or --axis 0 if "
            f"each column holds {shape[0]}. That takes the mean power of the measurements; add "
            "--column N for one of them (in Python, pdm.describe_channel takes axis=)"
        )
    kind = "rows" if columns[0].is_row else "columns"
    sources = list(dict.fromkeys(owner[column].source for column in columns))
    where = f" in {' and '.join(map(repr, sources[:6]))}" if len(sources) > 1 else ""
    text = f"several {kind}{where} could hold the channel ({_listing(columns, list(owner))}); "
    text += "choose one with --column"
    if len(columns) == 2 and not where and not any(any(c.meaning) for c in columns):
        text += ", or give --unit complex for a real and an imaginary part"
    if shape:
        text += ". For repeated measurements, say with --axis which way the channels run"
    return ValueError(text)


def _check_sole(column: Column, table: Table) -> None:
    """The last column standing may be an index, where the real values are damaged or misnamed."""
    others = [other for other in table.columns if other is not column]
    is_first = column is table.columns[0] and column.prefix != "entry"
    unknown = [other for other in others if not any(other.meaning)]
    unknown = [other for other in unknown if other.is_numeric or not column.name]
    if is_first and unknown and is_axis(column):
        raise ValueError(
            f"column 1 looks like an index, and {unknown[0].place(0)} has "
            f"{unknown[0].cells[0]!r} beside it; choose the channel with --column"
        )
    if column.meaning.quantity in ("real", "imaginary"):
        raise ValueError(
            f"{column.name!r} is only one part of a response; to read it alone, name it with "
            "--column"
        )


def _check_sweeps(choice: Choice, is_picked: bool) -> None:
    """Several sweeps below each other would pass for one of many channels."""
    rows = len(choice.columns[0].cells)
    axes = [c for c in choice.table.columns[:1] if not c.name and c not in choice.columns]
    axes = [c for c in axes if len(c.steps) and np.mean(c.steps > 0) > 0.6] + index_columns(
        choice.table
    )
    distinct = [len(set(axis.cells)) for axis in axes if len(axis.cells) == rows]
    if distinct and 1 < max(distinct) <= rows // 2:
        cause = (
            f"its {rows} rows have only {max(distinct)} different frequencies or indices, so it "
            "seems to hold several sweeps"
        )
        if not is_picked:
            raise ValueError(f"{cause}; keep one, or name the column with --column to read all")
        choice.doubts.append(cause)


def _path(table: Table, wanted: str | None) -> Choice:
    """The S-parameter of a Touchstone file."""
    paths = {column.meaning.path: column for column in table.columns}
    listing = ", ".join(column.name for column in table.columns[:16]) + ", ..." * (len(paths) > 16)
    if wanted is not None:
        if names.meaning(wanted.lower()).path not in paths:
            raise ValueError(f"there is no column {wanted!r}; choose by name from {listing}")
        return Choice(table, [paths[names.meaning(wanted.lower()).path]])
    if len(paths) == 1:
        raise ValueError(
            "a 1-port file holds a reflection, not a transmission; if yours holds the channel all "
            "the same, give --column S11"
        )
    through = paths.get("s21") or paths.get("sdd21")
    source = re.compile(r"s(dd)?(\d+,|[2-9])1")
    rivals = [c for path, c in paths.items() if source.fullmatch(path) and c is not through]
    if through is not None and not rivals:
        return Choice(table, [through])

    def level(column: Column) -> float:
        return float(np.median(np.nan_to_num(np.array(column.cells, float))))

    # Makers number the ports of a cable in two ways, and S21 is crosstalk in one of them.
    if through is None or level(through) < 0.9 * max(map(level, rivals)):
        strongest = (
            f"; from port 1, {max(rivals, key=level).name} is the strongest" if rivals else ""
        )
        raise ValueError(
            f"several paths could be the channel ({listing}){strongest}. Choose one with --column"
        )
    doubt = f"{through.name} was taken of several paths; --column names another"
    return Choice(table, [through], doubts=[doubt])
