# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads the magnitudes of the S-parameters in a Touchstone file, of version 1 or 2."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from .column import Column, Table, check_cells

_SUFFIX = re.compile(r"\.(?:[syzgh]([1-9][0-9]{0,3})p|ts)$", re.IGNORECASE)
_OPTION = r"(?:[kmg]?hz|[syzgh]|db|ma|ri|r(?:[ \t]+[0-9][0-9.,e+-]*)+)"
_SIGN_OF_FORMAT = re.compile(
    rf"^[ \t]*(?:\[version\][ \t]+2"
    rf"|#(?=.*\b(?:ma|ri|s[ \t]+db)\b)(?:[ \t]*{_OPTION}\b){{3,5}}[ \t]*$)",
    re.IGNORECASE | re.MULTILINE,
)
_NUMBER = re.compile(r"[+-]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[+-]?[0-9]+)?|inf|nan)")
# The frequency, the least noise figure, the best source reflection, and the noise resistance.
_NOISE_WIDTH = 5

_Line = tuple[int, list[float]]


@dataclass
class _File:
    options: list[str] | None = None
    keywords: dict[str, str] = field(default_factory=dict)
    data: list[_Line] = field(default_factory=list)

    def count(self, keyword: str) -> int | None:
        text = self.keywords.get(keyword)
        if text is not None and not re.fullmatch(r"0*[1-9][0-9]{0,8}", text):
            raise ValueError(f"[{keyword.title()}] is {text[:20]!r}, not a positive whole number")
        return None if text is None else int(text)


def recognises(name: str, text: str) -> bool:
    return bool(_SUFFIX.search(name) or _SIGN_OF_FORMAT.search(text[:100_000]))


def read(name: str, text: str) -> list[Table]:
    file = _parse(text)
    form = _form(file)
    ports = _ports(name, file)
    pairs = _pairs(file, ports)
    records = _records(file, 1 + 2 * len(pairs), ports)
    values = np.array([numbers for _, numbers in records])
    steps = np.diff(values[:, 0])
    if not (np.all(steps >= 0) or np.all(steps <= 0)):
        line = records[int(np.argmin(steps >= 0)) + 1][0]
        raise ValueError(f"line {line}: the frequency falls; keep one sweep in the file")
    first, second = values[:, 1::2], values[:, 2::2]
    with np.errstate(over="ignore"):
        gains = np.hypot(first, second) if form == "ri" else first
        gains = 10 ** (gains / 20) if form == "db" else gains
    lines = [line for line, _ in records]
    labels = _port_labels(file, ports)
    place = {(j, i): k for k, (i, j) in enumerate(pairs)} | {p: k for k, p in enumerate(pairs)}
    columns = []
    for (i, j), k in sorted(place.items(), key=lambda item: item[0][::-1]):
        (to_mode, to), (from_mode, source) = labels[i], labels[j]
        path = f"S{to_mode}{from_mode}{to}{',' * (max(to, source) > 9)}{source}"
        columns.append(Column(path, gains[:, k].tolist(), lines))
    return [Table(columns, is_touchstone=True)]


def _parse(text: str) -> _File:
    file = _File()
    section = ""
    count = 0
    has_sections = "[network data]" in text.lower()
    for number, line in enumerate(text.lower().split("\n"), 1):
        line = line.partition("!")[0].strip(' \t,;"')
        if not line or (section == "begin information" and not line.startswith("[end info")):
            continue
        if keyword := re.match(r"\[([^\]]*)\](.*)", line):
            section = " ".join(keyword[1].split())
            file.keywords[section] = keyword[2].strip()
        elif line.startswith("#"):
            # The standard says to ignore any option line after the first.
            file.options = line[1:].split() if file.options is None else file.options
        elif section == "mixed-mode order":
            file.keywords[section] += " " + line
        elif section == "reference" and has_sections:
            continue
        elif section not in ("noise data", "end"):
            file.data.append((number, _numbers(number, line)))
            count += len(file.data[-1][1])
            # Only one parameter of many is used, so these files may be larger than a table.
            check_cells(count // 8)
    if not file.data:
        raise ValueError("the file holds no numbers")
    return file


def _numbers(number: int, line: str) -> list[float]:
    # Some programs follow the locale, and write decimal commas.
    is_decimal = "." not in line and re.search(r"\d[\s;]+[+-]?\d", line)
    words = re.split(r"[\s;]+", line.replace(",", "." if is_decimal else " "))
    for word in words:
        if not _NUMBER.fullmatch(word):
            raise ValueError(f"line {number}: {word[:20]!r} is not a number")
    return [float(word) for word in words]


def _form(file: _File) -> str:
    if file.options is None:
        raise ValueError(
            "the Touchstone option line is missing, so the form of the numbers is unknown; add "
            "one, such as '# Hz S RI R 50'"
        )
    for word in file.options:
        if word in ("y", "z", "g", "h"):
            raise ValueError(f"it holds {word.upper()}-parameters; export S-parameters instead")
        if not re.fullmatch(r"[kmg]?hz|s|db|ma|ri|r|r?\(?[0-9][0-9.,ej+-]*\)?", word):
            raise ValueError(f"{word[:20]!r} in the option line is not a Touchstone option")
    forms = {"db", "ma", "ri"} & set(file.options)
    if len(forms) > 1:
        raise ValueError("the option line names more than one of DB, MA and RI")
    return forms.pop() if forms else "ma"


def _ports(name: str, file: _File) -> int:
    suffix = _SUFFIX.search(name)
    ports = file.count("number of ports") or (int(suffix[1]) if suffix and suffix[1] else 0)
    if not ports:
        # A line that starts a frequency has an odd count, and the lines that go on an even one.
        size = len(file.data[0][1])
        for _, numbers in file.data[1:]:
            if len(numbers) % 2:
                break
            size += len(numbers)
        ports = max(math.isqrt(size // 2), 1)
    if ports**2 > sum(len(numbers) for _, numbers in file.data):
        raise ValueError(f"the file is cut short: it has too few numbers for {ports} ports")
    return ports


def _pairs(file: _File, ports: int) -> list[tuple[int, int]]:
    """The row and the column of each parameter, in the file's order."""
    pairs = [(i, j) for i in range(ports) for j in range(ports)]
    shape = file.keywords.get("matrix format", "full")
    if shape in ("lower", "upper"):
        return [(i, j) for i, j in pairs if (j <= i if shape == "lower" else j >= i)]
    if shape != "full":
        raise ValueError(f"[Matrix Format] is {shape[:20]!r}, not Full, Lower or Upper")
    if ports != 2:
        return pairs
    order = file.keywords.get("two-port data order", "" if "version" in file.keywords else "21_12")
    if order not in ("12_21", "21_12"):
        raise ValueError(
            "[Two-Port Data Order] must say whether S21 comes first (21_12) or S12 (12_21)"
        )
    return pairs if order == "12_21" else [(j, i) for i, j in pairs]


def _records(file: _File, size: int, ports: int) -> list[_Line]:
    """The numbers of each frequency, which may run over several lines."""
    records: list[_Line] = []
    stated = file.count("number of frequencies")
    for i, (line, numbers) in enumerate(file.data):
        if records and len(records[-1][1]) < size:
            records[-1][1].extend(numbers)
            is_whole_pairs = len(numbers) % 2 == 0
        elif ports == 2 and records and numbers[0] <= records[-1][1][0] and _is_noise(file.data, i):
            break
        else:
            records.append((line, list(numbers)))
            is_whole_pairs = len(numbers) % 2 == 1
        if len(records[-1][1]) > size or not (is_whole_pairs or stated):
            raise ValueError(
                f"line {records[-1][0]}: the numbers from here to line {line} do not fit a "
                f"{ports}-port file, which has {size} for each frequency"
            )
    if len(records[-1][1]) < size:
        raise ValueError(f"line {records[-1][0]}: the file is cut short within this frequency")
    if stated not in (None, len(records)):
        raise ValueError(f"it announces {stated} frequencies, but holds {len(records)}")
    return records


def _is_noise(data: list[_Line], start: int) -> bool:
    return all(len(data[i][1]) == _NOISE_WIDTH for i in range(start, len(data)))


def _port_labels(file: _File, ports: int) -> list[tuple[str, int]]:
    """The mode and the number of each port. Mixed-mode ports are counted within their mode."""
    if "mixed-mode order" not in file.keywords:
        return [("", i + 1) for i in range(ports)]
    modes = [word[0] for word in file.keywords["mixed-mode order"].split()]
    if len(modes) != ports or not set(modes) <= set("dcs"):
        raise ValueError(f"[Mixed-Mode Order] must list {ports} ports, such as D1,3 or S5")
    return [(mode, modes[: i + 1].count(mode)) for i, mode in enumerate(modes)]
