# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the tables in the sheets of an Excel workbook."""

import os
import warnings
import zipfile
from typing import Any

from .._files import MAX_TEXT_BYTES, PathLike
from . import layout, text_files
from .cells import is_number
from .column import Table, check_cells, library
from .rows import COMMENT, Row

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
OTHER_KIND = "this kind of spreadsheet or archive is not read; save it as .xlsx or CSV"


def is_workbook(path: PathLike) -> bool:
    """For a zip file: True for a workbook, and False for NumPy's arrays."""
    try:
        with zipfile.ZipFile(path) as archive:
            entries = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError) as error:
        raise ValueError(f"the file cannot be read: {error}") from None
    if all(entry.filename.endswith(".npy") for entry in entries):
        return False
    if not any(entry.filename == "xl/workbook.xml" for entry in entries):
        raise ValueError(OTHER_KIND)
    if sum(entry.file_size for entry in entries) > MAX_TEXT_BYTES:
        raise ValueError(f"unpacked, it is larger than the limit of {MAX_TEXT_BYTES >> 20} MB")
    return True


def read(path: PathLike, wanted: str | None) -> list[Table]:
    """If `wanted` is "SHEET" or "SHEET:COLUMN", only that sheet is read."""
    openpyxl = library("openpyxl", "Excel workbooks")
    try:
        # It warns of the styles and extensions that it does not know.
        with open(os.fspath(path), "rb") as file, warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            name = (wanted or "").partition(":")[0].lower()
            named = [sheet for sheet in book.worksheets if sheet.title.lower() == name]
            sheets = {sheet.title: _rows(sheet) for sheet in named or book.worksheets}
    except Exception as error:  # it raises many kinds on a damaged file
        raise ValueError(f"the file cannot be read: {error}") from None
    tables = []
    for title, rows in sheets.items():
        try:
            tables += [_placed(table, title) for table in _tables(rows)]
        except ValueError as error:
            other = "; --column SHEET reads one sheet alone" * (len(sheets) > 1)
            raise ValueError(f"sheet {title!r}, {error}{other}") from None
    if not tables:
        raise ValueError(
            "the file holds no numbers; formulas have none until a spreadsheet program saves them"
        )
    return tables


def _rows(sheet: Any) -> list[Row]:
    # Some programs state a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    rows: list[Row] = []
    count = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = ["" if value is None else _text(value) for value in values]
        count += len(cells) + 1
        check_cells(count // 2)
        if any(cells):
            after_gap = bool(rows) and rows[-1].line < number - 1
            row = Row(number, "\t".join(cells).strip(), cells, after_gap=after_gap)
            is_comment = (
                COMMENT.match(row.text) and not row.text[1:2].isupper() and row.first != "#"
            )
            rows.append(Row(number, row.text, [], True, after_gap) if is_comment else row)
    return rows


def _text(value: object) -> str:
    # With an exponent, the point in 1.234 cannot be taken for one that groups thousands.
    if isinstance(value, float) and repr(value)[-4:-3] == ".":
        return f"{value!r}e0" if "e" not in repr(value) else repr(value)
    return " ".join(str(value).replace("\u2212", "-").split())


def _tables(rows: list[Row]) -> list[Table]:
    if all(len(row.filled) <= 1 for row in rows) and len({row.filled for row in rows} - {()}) == 1:
        # One column, which may hold the lines of a text file. An empty cell in it is a lost value.
        lines = [""] * rows[-1].line
        for above, row in zip([rows[0], *rows], rows, strict=False):
            lines[row.line - 1] = row.text
            if row.after_gap and is_number(above.text) and is_number(row.text):
                lines[above.line] = '""'
        has_digits = any(text[:1] in "+-.0123456789" for text in lines if text)
        return text_files.read("\n".join(lines), False) if has_digits else []
    return layout.tables(rows, ";") if any(row.numbers for row in rows) else []


def _placed(table: Table, title: str) -> Table:
    table.source = title
    for column in table.columns:
        column.prefix = "row"
    return table
