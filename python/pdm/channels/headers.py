# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the names of a table's columns in the lines above it."""

import re
from collections.abc import Iterator

from . import cells
from .names import meaning
from .rows import Row, split

UNIT_ONLY = re.compile(rf"[(\[][^(\[]*[)\]]|-?|{cells.UNIT}|lin(ear)?", re.IGNORECASE)
RULE = re.compile(r"[\s|+:,;]*[-=_*~]{3}[-=_*~\s|+:,;]*")
_BEGIN = re.compile(r"\s*(BEGIN( \w+)?|\[?DATA\]?:?)[\s,;]*", re.IGNORECASE)
# Keysight's FieldFox names its columns in a comment. It, R&S and others state the unit apart.
_LISTED_NAMES = re.compile(r"DATA\s+(?!UNIT)(.*,.*)")
_STATED_UNIT = re.compile(
    r"(?:(?:y[- ]?(?:axis)?|data|trace|amplitude)[- ]?)?units?\b[\s,;:=\"]+([^\s,;\"]+)",
    re.IGNORECASE,
)
_SHORT_NAME = re.compile(r"\W*(gains?|snr|amplitude|magnitude|s21)([\W_]*db)?\W*", re.IGNORECASE)
# Words that go on the name before them, where spaces separate both words and names.
_CONTINUES = (
    rf"[(\[/].*|{cells.UNIT}|in|number|no\.?|index",
    rf"[(\[/].*|{cells.UNIT}|in|number|no\.?|index|(log|lin|mag|phase|re|im|real|imag|gain)\b.*",
)
# How many lines may stand between a header and its table.
_REACH = 8


def is_filler(text: str) -> bool:
    return bool(RULE.fullmatch(text) or _BEGIN.fullmatch(text))


def stated_unit(above: list[Row]) -> str:
    """The unit of the values, from a line such as "y-Unit;dBm"."""
    found = (_STATED_UNIT.match(row.bare_text.strip(' \t"')) for row in reversed(above))
    return next((match[1] for match in found if match and meaning(match[1]).scale), "")


class Header:
    """Lays lines of text over the columns of one table."""

    def __init__(self, body: list[Row], separator: str) -> None:
        self.body, self.separator = body, separator
        self.filled = sorted({i for row in body for i in row.filled})
        self.numeric = sorted({i for row in body for i in row.numbers})

    def find(self, above: list[Row]) -> dict[int, str]:
        """The name at each position; empty if the table has no header."""
        for row in above:
            if row.is_comment and (listed := _LISTED_NAMES.fullmatch(row.bare_text)):
                return self._aligned(Row(row.line, listed[1], split(listed[1], ",")))
        units: dict[int, str] = {}
        nearest: dict[int, str] = {}
        passed: list[Row] = []
        lines = [row for row in above if not is_filler(row.bare_text)]
        for row in reversed(lines[-_REACH:]):
            names = self._aligned(row)
            is_next = row is lines[-1] or (bool(units) and row is lines[-2])
            if names and is_next and not units and all(map(UNIT_ONLY.fullmatch, names.values())):
                units = names
                continue
            if row.is_comment and self._names_the_index_wrongly(names):
                names = {}
            is_near = is_next or not (passed or row.is_comment)
            if self.is_certain(names) or (is_near and _is_known(names)):
                self._check_between(passed)
                return _joined(names, nearest, units)
            if is_near and not names:
                self._check_commas(row)
            if not row.is_comment:
                nearest = nearest if passed else names
                passed.append(row)
        return _joined(nearest, units)

    def is_certain(self, names: dict[int, str]) -> bool:
        """Whether these are beyond doubt the names of columns, and not a title or a remark."""
        given = [name for name in names.values() if name]
        if len(self.filled) == 1:
            return len(given) == 1 and _SHORT_NAME.fullmatch(given[0]) is not None
        return (
            len(given) > 1
            and all(any(meaning(name)) and not UNIT_ONLY.fullmatch(name) for name in given)
            and any(meaning(name).quantity != "index" for name in given)
        )

    def starts_anew(self, comment: Row) -> bool:
        names = self._aligned(comment)
        is_one_name = (
            len(comment.bare_text.split()) == 1 and meaning(comment.bare_text).may_be_channel
        )
        return (
            is_one_name or self.is_certain(names) or any(map(_SHORT_NAME.fullmatch, names.values()))
        )

    def _check_between(self, passed: list[Row]) -> None:
        """What stands between the header and the first good row may be a damaged row."""
        for row in reversed(passed):
            is_setting = re.search(r"[a-zA-Z]\s*[:=]", row.text)
            fits = len(self.filled) == 1 or set(row.numbers) & set(self.numeric[1:])
            if fits and not is_setting:
                raise row.error("is not a number; if it is a remark, put a # before it")

    def _check_commas(self, row: Row) -> None:
        names = [name for name in split(row.bare_text, ",") if name]
        is_header = all(any(meaning(name)) for name in names)
        if self.separator == "," and is_header and 1 < len(names) < len(self.numeric):
            raise row.error(
                f"names {len(names)} columns, but there are {len(self.numeric)}. Name them all; "
                "with decimal commas, separate the columns by semicolons"
            )

    def _aligned(self, row: Row) -> dict[int, str]:
        text = row.bare_text
        if len(self.filled) == 1:
            return self._single(row)
        parts = row.cells or split(text, self.separator)
        if self.separator == "," and re.search(r"\(\d+,\d+\)", text) and '"' not in text:
            parts = [part.strip() for part in re.split(r",(?!\d+\))", text)]
        if any(map(cells.is_number, parts)):
            return {}
        is_placed = self.separator != " " and len(parts) > max(self.numeric, default=0)
        if is_placed and all(parts[i] for i in self.numeric if i != self.filled[0]):
            return dict(enumerate(parts))
        # Where spaces separate, a remark at the end of a row fills any number of cells.
        leading = [i for i in self.filled if i <= max(self.numeric, default=0)]
        options = [names for names in self._splits(text) if not any(map(cells.is_number, names))]
        layouts = [self.filled, leading]
        if self.separator == " ":
            layouts = [self.filled[: len(leading) + 1], leading, self.filled]
        for positions in layouts:
            for names in options:
                if len(names) == len(positions) > 1:
                    return dict(zip(positions, names, strict=True))
        if is_placed and sum(map(bool, parts)) > 1:
            return dict(enumerate(parts))
        for names in options:
            # R leaves the column of row numbers without a name, and so does a title.
            if len(names) == len(self.filled) - 1 == 1 and self._is_numbered():
                name = _title(names[0])
                return {self.filled[1]: name} if meaning(name).may_be_channel else {}
        return {}

    def _single(self, row: Row) -> dict[int, str]:
        position = self.filled[0]
        if self.separator not in " ," and len(row.filled) > 1:
            return {} if row.numbers else dict(enumerate(row.cells))
        parts = split(row.bare_text, "," if self.separator == " " else self.separator)
        is_header = not (row.is_comment or any(map(cells.is_number, parts)))
        if is_header and len(parts) > 1 and meaning(parts[0]).quantity == "index":
            return dict(enumerate(parts))
        name = _title(row.bare_text.strip(' \t,;|"'))
        return {position: name} if name else {}

    def _names_the_index_wrongly(self, names: dict[int, str]) -> bool:
        """As the remark "SNR measurement" would, over an index and its values."""
        first, *others = [meaning(name) for name in names.values()] or [meaning("")]
        return (
            first.may_be_channel
            and bool(others)
            and not any(map(any, others))
            and self._is_numbered()
        )

    def _is_numbered(self) -> bool:
        firsts = [row.first for row in self.body]
        return any(firsts == [str(i + start) for i in range(len(firsts))] for start in (0, 1))

    def _splits(self, text: str) -> Iterator[list[str]]:
        """The ways to cut a line into names, the surest first."""
        patterns = [r"\t| {2,}", r"[;|\t]", r",(?![^(]*\))"]
        if self.separator != " ":
            patterns.insert(0, re.escape(self.separator))
        for pattern in patterns:
            parts = [name for part in re.split(pattern, text) if (name := part.strip(' \t"'))]
            if len(parts) > 1:
                yield parts
        words = [word.strip('"') for word in re.findall(r'"[^"]*"|\([^)]*\)|\S+', text)]
        for pattern in _CONTINUES:
            names: list[str] = []
            for word in words:
                if names and re.fullmatch(pattern, word, re.IGNORECASE):
                    names[-1] += " " + word
                else:
                    names.append(word)
            yield names
        if re.search(r"\w (number|no\.|index)\b", text, re.IGNORECASE):
            return
        if words and (meaning(words[0]).quantity == "index" or UNIT_ONLY.fullmatch(words[0])):
            yield words


def _title(text: str) -> str:
    """A line as the name of one column. A sentence may speak of any gain, so it names none."""
    if len(text.split()) <= 5 and not re.search(r"(^|[\s=:,;])[+-]?\d", text):
        # "Phase corrected" and "Frequency sweep" are titles, while "Phase (deg)" is a name.
        is_title = " " in text and not re.search(r"[(\[]|\d", text) and not meaning(text).scale
        return "" if is_title and meaning(text).quantity in ("index", "other") else text
    said = re.search(r"\b(SNR|gain)s?\b[^\d,;.]{0,20}?\bdB\b", text, re.IGNORECASE)
    return f"{said[1]} dB" if said else ""


def _is_known(names: dict[int, str]) -> bool:
    return any(any(meaning(name)) for name in names.values())


def _joined(*lines: dict[int, str]) -> dict[int, str]:
    positions = sorted({i for line in lines for i in line})
    parts = {i: [line.get(i, "") for line in lines] for i in positions}
    return {i: " ".join(p for p in parts[i] if p not in ("", "-")) for i in positions}
