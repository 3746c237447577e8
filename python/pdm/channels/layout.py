# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the tables among rows of cells: where each starts and ends, and what is only a remark.

A line that might be a damaged row is never passed over. It stays in its table, where it is
refused as soon as its column is read, or it is refused here.
"""

import itertools
import re
from collections import Counter
from dataclasses import dataclass, field

from . import cells
from .column import Column, Table, check_cells
from .headers import RULE, UNIT_ONLY, Header, stated_unit
from .names import meaning
from .rows import Row

TRAILER = re.compile(
    r"\W*(?:(?:end|eof|done|ok|totals?|sum|mean|average|avg|median|std|count|rows|points"
    r"|min(?:imum)?|max(?:imum)?)(?![a-z0-9])"
    r"|\d+ (?:data )?(?:rows?|points?|tones?|lines?|values?|samples?|records?|channels?"
    r"|(?:sub)?carriers?)\b)|.*[>$#]\s*(?:exit|quit|logout)?\s*$",
    re.IGNORECASE,
)
_SETTING = re.compile(r"\W*[a-zA-Z][^\d:=]*[:=]")
_DATE = re.compile(r"\d{4}([-/.])\d\d?\1\d|\d\d?([-/.])\d\d?\2\d\d|\d\d?:\d\d")
_DAMAGED_NUMBER = re.compile(r"\W{0,2}\d|\w[.,]\d")
_C_INFINITY = re.compile(r"-?(1\.#|nan\()")
_NEW_SWEEP = re.compile(r"\b(run|sweep|trace|measurement|frame|(up|down)stream)\b", re.IGNORECASE)
_REMARK_ADVICE = "if it is a remark, put a # before it"


def is_labelled(leading: list[Row], numbered: list[Row]) -> bool:
    """Whether the table's rows start with a label. `leading` are those that start with a number."""
    if len(leading) != 1:
        return not leading
    later = [row for row in numbered if row.line > leading[0].line]
    return sum(not (TRAILER.match(r.text) or _SETTING.match(r.text)) for r in later) > 1


def _label(row: Row) -> str:
    return re.sub(r"-?\d+", "0", row.first)


class _Shape:
    """What the rows of the table look like, going by the most of them."""

    def __init__(self, rows: list[Row]) -> None:
        numbered = [row for row in rows if row.numbers]
        if not numbered:
            raise ValueError("the file holds no numbers")
        leading = [row for row in numbered if row.numbers[0] == row.filled[0]]
        leading = [row for row in leading if not TRAILER.match(row.text)]
        self.labelled = is_labelled(leading, numbered)
        sample = numbered if self.labelled else leading
        patterns = Counter(row.numbers for row in sample)
        self.numbers = set(max(patterns, key=lambda p: (patterns[p], len(p))))
        typical = [row for row in sample if set(row.numbers) == self.numbers]
        self.has_text = 2 * sum(row.has_text for row in typical) > len(typical)
        self.label, count = Counter(map(_label, typical)).most_common(1)[0]
        if not (self.labelled and count > 1 and 2 * count >= len(typical)):
            self.label = ""

    def holds(self, row: Row) -> bool:
        """Whether it is a row of a table, sound or not."""
        if row.is_comment or RULE.fullmatch(row.text):
            return False
        if self.label and _label(row) == self.label and ("0" in self.label or row.numbers):
            return True
        if row.has_text and TRAILER.match(row.text):
            return False
        if self.labelled:
            return bool(self.numbers & set(row.numbers))
        if 0 not in self.numbers and set(row.numbers) == self.numbers:
            return True  # with a remark in a column that is mostly empty
        if cells.is_no_value(row.first):
            if 0 in self.numbers and not row.cells[0] and set(row.cells) == {"", "-"}:
                return False
            # Under a header, a dash stands for a column without a unit.
            return not any(cell.strip("-") and UNIT_ONLY.fullmatch(cell) for cell in row.cells)
        if _C_INFINITY.match(row.first) or (row.first.upper() == "DC" and row.numbers):
            return True
        return cells.is_number(row.first) or bool(
            _DAMAGED_NUMBER.match(row.first)
            and not _DATE.match(row.first)
            and not re.search("[a-zA-Z]{3}", row.first)
        )

    def is_sound(self, row: Row) -> bool:
        if not row.has_text and len(row.numbers) > 1:
            return True
        is_plain = self.has_text or len(self.numbers) > 1 or not row.has_text
        return is_plain and self.numbers <= set(row.numbers)


@dataclass
class _Run:
    """Rows of a table that follow each other, the other lines above them, and those within."""

    above: list[Row]
    body: list[Row]
    within: list[Row] = field(default_factory=list)


def tables(rows: list[Row], separator: str) -> list[Table]:
    """`separator` is the one that split the rows; for a sheet, any but " " and tab."""
    check_cells(sum(len(row.cells) for row in rows))
    if separator == "\t":
        _collapse_tabs(rows)
    shape = _Shape(rows)
    runs, below = _runs(rows, shape, separator)
    found: list[Table] = []
    for i, run in enumerate(runs):
        _drop_numeric_header(run)
        names = Header(run.body, separator).find(run.above)
        is_named = any(
            meaning(n).quantity not in ("", "index") or meaning(n).scale for n in names.values()
        )
        if i and not is_named:
            raise run.above[0].error(
                f"interrupts the table. Keep one table in the file; {_REMARK_ADVICE}"
            )
        if not is_named and i + 1 < len(runs):
            if len(run.body) == 1 or shape.labelled:
                continue  # settings above the table, which happen to look like rows
            if not names:
                raise run.body[0].error(
                    "starts a table without a header, and another follows; keep one"
                )
        _check_ends(run.body, runs[i + 1].above if i + 1 < len(runs) else below, shape, names)
        _check_start(run, shape, names)
        _check_widths(run.body, separator, names)
        found.append(_table(run, names, separator))
        found[-1].doubts += [
            f"line {row.line} seems to start another sweep, but all rows were read as one"
            for row in run.within
            if _NEW_SWEEP.search(row.text)
        ][:1]
    skipped = [row for row in below if not row.is_comment]
    if skipped:
        found[-1].notes.append(f"the table ends before line {skipped[0].line}")
    return found


def _collapse_tabs(rows: list[Row]) -> None:
    """Tabs that only align come in runs of any length, and leave no cell empty."""
    plain = [row for row in rows if row.numbers and not row.has_text]
    if len({len(row.filled) for row in plain}) == 1 and len({len(r.cells) for r in plain}) > 1:
        ends = {row.filled[-1] for row in plain}
        # A wider header shows that cells are missing.
        width = len(plain[0].filled)
        is_short = any(
            len(r.filled) > width for r in rows if not r.numbers and r.line < plain[0].line
        )
        if (width == 1 or len(ends) > 1) and not is_short:
            rows[:] = [
                Row(r.line, r.text, [c for c in r.cells if c], r.is_comment, r.after_gap)
                for r in rows
            ]


def _runs(rows: list[Row], shape: _Shape, separator: str) -> tuple[list[_Run], list[Row]]:
    """The runs that hold a sound row, and the lines after the last."""
    runs: list[_Run] = []
    other: list[Row] = []
    for row in rows:
        if not shape.holds(row):
            other.append(row)
            continue
        if not runs or (other and _breaks(other, Header([row], separator))):
            runs.append(_Run(other, []))
        else:
            runs[-1].within += other
        runs[-1].body.append(row)
        other = []
    sound: list[_Run] = []
    pending: list[Row] = []
    for run in runs:
        if any(map(shape.is_sound, run.body)):
            sound.append(_Run(pending + run.above, run.body, run.within))
            pending = []
        elif sound:
            raise run.body[0].error(f"stands apart from the table; {_REMARK_ADVICE}")
        else:
            pending += run.above + run.body
    if not sound:
        raise ValueError("the file holds no table of numbers")
    return sound, pending + other


def _breaks(lines: list[Row], header: Header) -> bool:
    """Whether these lines between two rows end a table."""
    return any(
        header.starts_anew(row)
        if row.is_comment
        else not (RULE.fullmatch(row.text) and len(header.filled) > 1)
        for row in lines
    )


def _drop_numeric_header(run: _Run) -> None:
    """pandas numbers the columns that have no names, and some programs count the rows first."""
    first, rest = run.body[0], run.body[1:]
    if not rest or min(len(row.filled) for row in rest) < 2:
        return
    numbered = ["", *map(str, range(len(first.cells) - 1))]
    is_count = [first.cells[i] for i in first.filled] == [str(len(rest))]
    is_next = rest[0].first == str(len(rest) + 1)
    if (first.cells == numbered and rest[0].cells[0]) or (is_count and not is_next):
        del run.body[0]


def _check_start(run: _Run, shape: _Shape, names: dict[int, str]) -> None:
    """Without a header, the line above a table may be its first row, and that row a title."""
    first = run.body[0]
    if any(any(meaning(name)) for name in names.values()):
        return
    if len(run.body) > 1 and first.has_text and not shape.has_text and first.numbers:
        words = [first.cells[i] for i in set(first.filled) - set(first.numbers)]
        if not all(map(cells.is_no_value, words)):
            raise first.error(f"may be a row or a title; {_REMARK_ADVICE}")
    longest = max((len(row.filled) for row in run.body[1:]), default=len(first.filled))
    if len(first.filled) > longest + 1 and len(first.numbers) == 1:
        raise first.error(f"may be a row or a title; {_REMARK_ADVICE}")
    if shape.label and _label(first) != shape.label and len(shape.numbers) < len(run.body):
        raise first.error(f"is labelled unlike the other rows; {_REMARK_ADVICE}")
    above = [row for row in run.above if not row.is_comment]
    if above and not first.after_gap and not shape.labelled:
        row = above[-1]
        fits = row.filled == first.filled and row.numbers and row.numbers == first.numbers[1:]
        if fits and (len(row.first) < 3 or re.search(r"\d", row.first)):
            raise row.error(f"may be a row or a title; {_REMARK_ADVICE}")


def _check_ends(body: list[Row], below: list[Row], shape: _Shape, names: dict[int, str]) -> None:
    """The line under a table may be its last row, and that row a remark."""
    last = body[-1]
    has_stray_text = last.numbers and last.has_text and not shape.has_text
    if has_stray_text and len(shape.numbers) == 1 and len(names) < 2 and len(body) > 1:
        raise last.error(f"may be a row or a remark; {_REMARK_ADVICE}")
    if (
        len(body) == 1
        and not names
        and any(
            re.search(r"[=(\[{]\s*[-+.]?\d|\d[)\]}]", c)
            for c in last.cells
            if not cells.is_number(c)
        )
    ):
        raise last.error("has numbers that are joined to other signs; leave the numbers alone")
    starts = {row.filled[:1] for row in body[:-1]}
    if len(body) > 2 and len(starts) == 1 and last.numbers and last.filled[:1] > max(starts):
        raise last.error(f"lacks its first cell, and may be a sum or a mean; {_REMARK_ADVICE}")
    is_odd = shape.label and _label(last) != shape.label and len(shape.numbers) < len(body)
    if is_odd and (last.after_gap or "0" in shape.label) and not _label(last).count("0"):
        raise last.error(f"is labelled unlike the other rows; {_REMARK_ADVICE}")
    row = next((row for row in below if not row.is_comment), None)
    if row is None or row.after_gap or RULE.fullmatch(row.text):
        return
    if TRAILER.match(row.text) or _SETTING.match(row.text):
        return
    if len(last.filled) == 1:
        words = row.text.split()
        is_row = len(words) < (3 if row.numbers else 2) and not meaning(row.text).may_be_channel
    elif len(shape.numbers) == 1 and not shape.labelled:
        is_row = len(row.cells) > 1 and not any(meaning(row.first))
    elif shape.labelled:
        is_row = len(row.cells) == len(last.cells) and len(row.filled) <= len(last.filled)
        is_row = is_row and not any(any(meaning(cell)) for cell in row.cells[1:])
    else:
        is_row = len(row.filled) == len(last.filled) and bool(set(row.numbers) & shape.numbers)
    if is_row or re.match(r"\s*[+-]?[\d.,]+[\s,;]+[+-]?\d", row.text):
        raise row.error(f"is not a number, or not a whole row; {_REMARK_ADVICE}")


def _check_widths(body: list[Row], separator: str, names: dict[int, str]) -> None:
    """A value more or less moves the others into the wrong columns, unless cells can be empty."""

    def width(row: Row) -> int:
        if separator != " ":
            return len(row.cells)
        values = [cells.is_number(cell) or cells.is_no_value(cell) for cell in row.cells]
        start = values.index(True) if any(values) else 0
        return [*values, False].index(False, start)

    widths = Counter(map(width, body))
    usual = max(widths, key=lambda w: (widths[w], w))
    values = Counter(len(row.numbers) for row in body).most_common(1)[0][0]
    for row in body if len(widths) > 1 else []:
        if separator == " " and width(row) != usual and (usual > 1 or width(row)):
            raise row.error(f"does not have {usual} value{'s' * (usual > 1)} as the other rows do")
        if separator == "," and 1 < width(row) < values:
            raise row.error("has fewer values than the other rows")
        if separator == "," and max(row.numbers, default=0) >= max(usual, len(names)):
            raise row.error(f"has more than the {usual} cells of the other rows")


def _table(run: _Run, names: dict[int, str], separator: str) -> Table:
    body = run.body
    filled = body[0].filled
    step = (
        min(b - a for a, b in itertools.pairwise(filled))
        if separator == "\t" and len(filled) > 1
        else 1
    )
    positions = {i for row in body for i in row.filled}
    positions |= {i for i, name in names.items() if meaning(name).may_be_channel}
    if len(body) < len(positions):
        # The values may run across, and then an empty column is a value that is missing.
        positions |= {i for i, name in names.items() if name}
        positions |= set(range(min(positions), max(positions), step))
    check_cells(len(body) * len(positions))
    texts = {
        i: [row.cells[i] if i < len(row.cells) else "" for row in body] for i in sorted(positions)
    }
    marks = [mark for column in texts.values() for mark in cells.shown_marks(column)]
    lines = [row.line for row in body]
    unit = stated_unit(run.above)
    table = Table([])
    leftmost = min(texts)
    for i, column in texts.items():
        units = cells.units(column)
        if len({meaning(each).scale for each in units}) > 1 and len(body) > 1:
            raise ValueError(f"a column mixes the units {' and '.join(units)}")
        name = " ".join([names.get(i, ""), *units[:1]]).strip()
        is_value = i != leftmost or len(texts) == 1 or len(body) == 1
        if is_value and meaning(name).quantity in ("", "snr", "gain", "magnitude", "loss"):
            name = name if meaning(name).scale else f"{name} {unit}".strip()
        table.columns.append(Column(name, cells.values(column, marks), lines))
    if (
        len(body) == 1
        and not names
        and separator == ","
        and body[0].numbers
        and not body[0].cells[0]
    ):
        raise body[0].error("starts with an empty cell; write NaN for a channel that is off")
    if len(texts) == 1 and any("," in cell for cell in next(iter(texts.values()))):
        table.notes.append("the commas were read as part of the numbers")
    if len(texts) == 1 and not names and len(body) > 3:
        first, *rest = next(iter(texts.values()))
        if first in ("0", str(len(rest))) and not any(cell.isdigit() for cell in rest):
            table.doubts.append(
                f"the {first} on line {lines[0]} was read as a channel; if it is a count or a "
                "column's number, put a # before it"
            )
    return table
