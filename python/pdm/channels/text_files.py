# SPDX-License-Identifier: GPL-3.0-or-later
"""Splits the lines of a text file into cells, by its layout and before any number is read."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterator

from . import cells, layout, names
from .column import MAX_CELLS, Table, check_cells
from .headers import UNIT_ONLY, is_filler
from .rows import COMMENT, Row, split

_ANY_SEPARATOR = re.compile(r"[\s,;|\"]+")
_REMARK = re.compile(r"(?<=[\s,;])(#(?![A-Z/0]+[!?]|N/?[AV]\b)|!|//|% ?[a-zA-Z]).*")
# A list as Python, MATLAB or C writes it, but not a complex number or a header such as "[Hz] [dB]".
_LIST_START = re.compile(
    r"^\s*(?:(?P<name>[A-Za-z]\w*)\s*=\s*)?"
    r"(?:(?:np\.)?array\(\s*\[+|[\[{]+|\((?=[^()ij,]*,[^()ij]*\)[;\s]*$))(?=\s*(?:[-+.\d(]|nan|$))"
)
_LIST_END = re.compile(r"(?<![\])}])[\])}]+[,;]?\s*$")
_ONE_COMMA = re.compile(r"([+-]?\d{1,18}),(\d+)([eE][+-]?\d+)?( ?dB)?")
# Formats that would pass for a table, and be misread as one.
_NOT_TABLES = {
    r"^# Created by Octave": "Octave's text format is not read; save with the option -v7",
    r"^CITIFILE": "CITI files are not read; export Touchstone or CSV",
    r"\bnFormat=\S+.*\bnData=": (
        "this Lantiq dump holds codes, not dB; on OpenWrt, save `ubus call dsl statistics`"
    ),
}


def read(text: str, commas_separate: bool) -> list[Table]:
    """`commas_separate` settles lines such as "2,5" where the file does not."""
    for pattern, cause in _NOT_TABLES.items():
        if re.search(pattern, text[:10000], re.MULTILINE):
            raise ValueError(cause)
    if text.count("\n") > MAX_CELLS:
        check_cells(text.count("\n"))
    rows = _rows(text)
    if not rows:
        raise ValueError("the file is empty")
    try:
        separator = _separator(rows, commas_separate)
        for row in rows:
            row.cells = [] if row.is_comment else split(row.text, separator)
    except csv.Error as error:
        raise ValueError(f"the file is not a table: {error}") from None
    return layout.tables(rows, separator)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """With their numbers. A spreadsheet's quoted cell may go on over a few lines."""
    lines = re.sub(" {3,}", "  ", text).split("\n")
    taken = 0
    for i, line in enumerate(lines):
        if i < taken:
            continue
        if line.count('"') % 2 and re.search(r'(^|[,;\t])"[^"\s,;][^"]*$', line):
            last = next((j for j in range(i + 1, len(lines))[:4] if '"' in lines[j]), None)
            if last and lines[last].count('"') % 2 and re.match(r'[^"]*"([,;\t]|$)', lines[last]):
                line, taken = " ".join(lines[i : last + 1]), last + 1
        yield i + 1, line


def _rows(text: str) -> list[Row]:
    rows: list[Row] = []
    after_gap = in_list = False
    for number, line in _lines(text):
        # A line of "" alone is how a one-column table keeps an empty cell apart from a blank row.
        if not line.strip(' \t\f\v,;|"') and line != '""':
            after_gap = True
            continue
        if re.fullmatch('"?sep=."?', line.lower()):
            continue
        first = _ANY_SEPARATOR.split(line.strip(' "'), maxsplit=1)[0]
        is_comment = bool(COMMENT.match(line)) and not (first and cells.is_no_value(first))
        if not is_comment:
            remark = _REMARK.search(line)
            if remark and re.search(r"\d", line[: remark.start()]):
                line = line[: remark.start()]
            if start := _LIST_START.match(line):
                rows += [Row(number, start["name"], [], True)] if start["name"] else []
                line, in_list = line[start.end() :], True
            if in_list and (end := _LIST_END.search(line)) and not line.rstrip(", ").endswith("j)"):
                line = line[: end.start() + line[end.start() - 1 :].startswith("j)")]
            if not line.strip():
                continue
        rows.append(Row(number, line, [], is_comment, after_gap))
        after_gap = False
    while rows and rows[-1].text == '""':
        rows.pop()
    return rows


def _tokens(text: str) -> list[str]:
    return [token for token in _ANY_SEPARATOR.split(text) if token]


def _starts_with_number(line: str) -> bool:
    return any(map(cells.is_number, _tokens(line[:200])[:1]))


def _is_bare(text: str) -> bool:
    """Whether it holds numbers and nothing else but their signs and units."""
    tokens = _tokens(text)
    others = [token for token in tokens if not cells.is_number(token)]
    return len(others) < len(tokens) and all(t in "+-" or UNIT_ONLY.fullmatch(t) for t in others)


def _fits(line: str, separator: str) -> bool:
    """Whether the separator sets a number apart, and leaves no two of them in one cell."""
    parts = split(line, separator)
    found = [
        cells.is_number(part) and not (separator == "," and re.search(r"\d \d", part))
        for part in parts
    ]
    others = [part for part, number in zip(parts, found, strict=True) if part and not number]
    if separator in ", " and any(re.search(r"\d\s*[;|\t]|[;|\t]\s*[+-]?\d", p) for p in others):
        return False
    return any(found) and not any(_is_bare(part) or not _tokens(part) for part in others)


def _layout(row: Row) -> str:
    """Lines that differ only in their digits have one layout, so most files leave a handful."""
    return re.sub("[0-9]", "1", row.text)


def _separator(rows: list[Row], commas_separate: bool) -> str:
    """One of ; tab | and the comma, or " " for any white space, which a single column has too."""
    lines = [row for row in rows if not row.is_comment]
    leading = [row for row in lines if _starts_with_number(row.text)]
    leading = [row for row in leading if not layout.TRAILER.match(row.text)]
    numbered = [row for row in lines if any(map(cells.is_number, _tokens(row.text)))]
    data = numbered if layout.is_labelled(leading, numbered) else leading
    layouts = Counter(map(_layout, data))
    bare = {line for line in layouts if _is_bare(line)}

    def score(separator: str) -> tuple[int, int]:
        fitting = {line: n for line, n in layouts.items() if _fits(line, separator)}
        return sum(fitting.get(line, 0) for line in bare), sum(fitting.values())

    used = [s for s in ";\t|," if any(s in line.strip() for line in bare or layouts)]
    used = used or [s for s in ";\t|," if any(s in line.strip() for line in layouts)]
    # A title above the table must not outvote the separator that most lines have.
    separated = Counter({line: n for line, n in layouts.items() if set(line) & set(used)})
    layouts = separated if 2 * separated.total() >= layouts.total() else layouts
    scores = {separator: score(separator) for separator in [*used, " "]}
    best = max(scores, key=scores.__getitem__)
    if best == "," and scores[","] == scores[" "]:
        if any("," in line for line in bare):
            data = [row for row in data if _layout(row) in bare]
        above = [row.bare_text for row in rows if row.line < data[0].line]
        above = [text for text in above if not is_filler(text)]
        header = above[-1] if above else ""
        return " " if _commas_are_decimal(header, data, commas_separate) else ","
    return best


def _names_two_columns(header: str) -> bool:
    """Whether a line is like "tone,snr" or "x,y", and not like "SNR, dB" or "Lab 3, May"."""
    parts = split(header, ",")
    if len(parts) != 2 or not parts[1]:
        return False
    if names.meaning(parts[0]).quantity == "index" or not parts[0]:
        return True
    return not UNIT_ONLY.fullmatch(parts[1]) and all(
        " " not in part or (any(names.meaning(part)) and len(part.split()) < 3) for part in parts
    )


def _commas_are_decimal(header: str, data: list[Row], commas_separate: bool) -> bool:
    """Whether lines such as "2,5" are one number each, when they could be two as well."""
    with_comma = [word for row in data for word in split(row.text, " ") if "," in word]
    pairs = [found for word in with_comma if (found := _ONE_COMMA.fullmatch(word))]
    if len(pairs) < len(with_comma) or all('"' in row.text for row in data if "," in row.text):
        return False
    if _names_two_columns(header) and not any(re.match(r"0\d", pair[2]) for pair in pairs):
        return False
    steps = [b - a for a, b in itertools.pairwise(int(pair[1]) for pair in pairs)]
    is_even = len(set(steps)) == 1 and steps[0] != 0 and (len(steps) > 2 or steps == [1, 1])
    # An index steps evenly. So do values such as 10,5 and 12,5, but their decimals are alike.
    is_even = is_even and (len({pair[2] for pair in pairs}) > 1)
    is_even = is_even and (len(steps) > 2 or all(len(pair[2]) > 1 for pair in pairs))
    if not is_even and (len(pairs) < len(data) or names.meaning(header).may_be_channel):
        return True
    if any(re.match(r"0\d", pair[2]) for pair in pairs):
        return True
    if commas_separate:
        return False
    # An index or a frequency before the comma would look like this.
    if is_even or all(step > 0 for step in steps) or not _is_bare(data[0].text):
        raise ValueError(
            f"line {data[0].line}: {data[0].text.strip()[:40]!r} may be one number with a decimal "
            "comma, or two numbers. Add a header, use a decimal point, or pick one of two columns "
            "with --column"
        )
    return True
