# SPDX-License-Identifier: GPL-3.0-or-later
"""The link file: what it holds, and the checks that it passes before C++ sees any of it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _checks
from ._checks import Floats, Ints
from ._extension import LIMITS
from .codes import standards
from .codes.ldpc import LdpcCode
from .codes.matrix import Matrix
from .matchers import KINDS, Matcher

FORMAT = "gr-pdm link"
VERSION = 2
FILL_ORDERS = ("ascending", "spread", "light-first")
PARITY_ORDERS = ("ascending", "spread")
CODED_BITS = (2, 3)
GAIN_RANGE = (1e-12, 1e12)


@dataclass(frozen=True)
class Shaping:
    """A matcher at work in a link. Its symbols count outwards: 0 is the innermost band.

    It shapes log2(symbols) levels from `level` on (the sign is level 1), over the slots of rank
    `first_rank` and up. Slots rank by falling bits, then by tier, by channel and in time.
    """

    matcher: Matcher
    level: int
    first_rank: int = 0

    @property
    def levels(self) -> int:
        return len(self.matcher.distribution).bit_length() - 1


@dataclass(frozen=True)
class Fields:
    """All that defines a link."""

    code: LdpcCode
    codewords: int
    symbols: int
    bits: Ints
    spacing: Floats
    gains: Floats
    shapings: tuple[Shaping, ...]
    placement: tuple[tuple[int, int], ...]
    fill_order: str
    parity_order: str = "ascending"
    # None: the code protects every bit.
    coded_bits: int | None = None
    check_bits: int = 0
    # None: all 0.
    tiers: Ints | None = None


def to_dict(link: Fields) -> dict[str, Any]:
    """A link that needs nothing newer is written as version 1, so it keeps its id and older
    releases read it."""
    newer: dict[str, Any] = {}
    if link.parity_order != "ascending":
        newer["parity_order"] = link.parity_order
    if link.coded_bits is not None:
        newer["coded_bits"] = link.coded_bits
    if link.check_bits:
        newer["check_bits"] = link.check_bits
    if link.tiers is not None and link.tiers.any():
        newer["tiers"] = link.tiers.tolist()
    versions = [2 if newer else 1, *(s.matcher._since for s in link.shapings)]
    if link.code.name:
        versions.append(standards.link_version(link.code.name))
    return {
        "format": FORMAT,
        "version": max(versions),
        "code": link.code.name or _code_to_dict(link.code),
        "codewords": link.codewords,
        "symbols": link.symbols,
        "bits": link.bits.tolist(),
        "spacing": link.spacing.tolist(),
        "gains": link.gains.tolist(),
        "matchers": [_shaping_to_dict(shaping) for shaping in link.shapings],
        "placement": [list(entry) for entry in link.placement],
        "fill_order": link.fill_order,
        **newer,
    }


def coded_levels(bits: int, coded_bits: int | None) -> list[int]:
    """The levels of a label that the code protects: the first, and the lowest."""
    return [1, *range(bits - min(bits, coded_bits or bits) + 2, bits + 1)]


def _runs(positions: Ints) -> list[list[int]]:
    pieces = np.split(positions, np.flatnonzero(np.diff(positions) != 1) + 1)
    return [[int(piece[0]), len(piece)] for piece in pieces if len(piece)]


def _code_to_dict(code: LdpcCode) -> dict[str, Any]:
    h = code._matrix
    return {
        "z": h.z,
        "rows": h.rows,
        "columns": h.columns,
        "circulants": sorted(h.circulants[:, :3].tolist()),
        "punctured": _runs(code.punctured),
        "info_positions": _runs(code.info_positions),
    }


def _shaping_to_dict(shaping: Shaping) -> dict[str, Any]:
    place = {"level": shaping.level, "first_rank": shaping.first_rank}
    return {"kind": shaping.matcher._kind, **place, **shaping.matcher._fields()}


def dumps(document: Mapping[str, Any]) -> str:
    """JSON with a line for each field and for each matcher."""

    def text(key: str, value: Any) -> str:
        if key == "matchers" and value:
            return "[\n" + ",\n".join("    " + json.dumps(item) for item in value) + "\n  ]"
        return json.dumps(value)

    return "{\n" + ",\n".join(f'  "{k}": {text(k, v)}' for k, v in document.items()) + "\n}\n"


def loads(text: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result: dict[str, Any] = {}
        for key, value in pairs:
            if key in result:
                raise ValueError(f"the field {_checks.brief(key)} is given twice")
            result[key] = value
        return result

    if not text.strip():
        raise ValueError("the file is empty")
    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}); JSON takes "
            "double quotes, decimal points, no comments and no comma after the last item"
        ) from None
    except RecursionError:
        raise ValueError("the JSON is nested too deeply") from None


def check_version(document: Any, name: str, version: int) -> None:
    """Check the two fields that start every JSON file of gr-pdm."""
    if not isinstance(document, dict) or document.get("format") != name:
        raise ValueError(f'this is not a {name} file: it lacks "format": "{name}"')
    found = _checks.integer("version", document.get("version"), 1, 2**31)
    if found > version:
        raise ValueError(
            f"the file has version {found}, which is newer than this gr-pdm reads (up to "
            f"{version}); upgrade gr-pdm"
        )


def _fields(name: str, value: Any, keys: str, optional: str = "") -> list[Any]:
    wanted = keys.split()
    allowed = wanted + optional.split()
    if not isinstance(value, dict):
        raise ValueError(f"{name} must be an object with the fields {', '.join(wanted)}")
    for key in value:
        if key not in allowed and key != "comment":
            raise ValueError(
                f"{name} has the unknown field {_checks.brief(key)}; it takes "
                f"{', '.join(allowed)} and comment"
            )
    for key in wanted:
        if key not in value:
            raise ValueError(f'{name} lacks the field "{key}"')
    return [value[key] for key in wanted]


def _tuples(name: str, value: Any, most: int, *ranges: tuple[int, int]) -> list[tuple[int, ...]]:
    def read(where: str, item: Any) -> tuple[int, ...]:
        if not isinstance(item, list) or len(item) != len(ranges):
            raise ValueError(f"{where} must be a list of {len(ranges)} whole numbers")
        return tuple(_checks.integer(where, x, *span) for x, span in zip(item, ranges, strict=True))

    return _checks.listed(name, value, most, read)


def _code_from(value: Any) -> LdpcCode:
    if isinstance(value, str):
        return LdpcCode.standard(value)
    keys = "z rows columns circulants punctured info_positions"
    z, rows, columns, table, punctured, info = _fields("code", value, keys)
    z = _checks.integer("code.z", z, 1, LIMITS["code_length"])
    rows = _checks.integer("code.rows", rows, 1, LIMITS["code_length"] // z)
    columns = _checks.integer("code.columns", columns, 1, LIMITS["code_length"] // z)
    n = z * columns
    spans = (0, rows - 1), (0, columns - 1), (0, z - 1)
    table = _tuples("code.circulants", table, LIMITS["code_ones"] // z, *spans)
    unsent = np.zeros(n + 1, int)
    for first, count in _tuples("code.punctured", punctured, n, (0, n - 1), (1, n)):
        unsent[[first, _checks.integer("the end of a punctured run", first + count, 1, n)]] += 1, -1
    entries = np.array([(*entry, -1) for entry in table], np.int64).reshape(-1, 4)
    code = LdpcCode(Matrix(z, rows, columns, entries, 0, np.flatnonzero(np.cumsum(unsent))))
    if info != _runs(code.info_positions):
        raise ValueError("code.info_positions are not where this matrix puts its data bits")
    return code


def _shapings_from(value: Any, bits: Ints, uses: int) -> tuple[Shaping, ...]:
    # For each channel in rank order, the last level shaped so far. Each matcher is checked against
    # it before it is built, so a file cannot ask for more work than its frame holds.
    ranked_bits = np.sort(bits)[::-1]
    shaped_to = np.ones(len(bits), int)

    def read(name: str, item: Any) -> Shaping:
        word = item.get("kind") if isinstance(item, dict) else None
        kind = KINDS[_checks.choice(f"{name}.kind", word, KINDS)]
        _, level, first, *_ = _fields(
            name, item, " ".join(["kind level first_rank", *kind._field_names])
        )
        level = _checks.integer(f"{name}.level", level, 2, LIMITS["ask_bits"])
        first = _checks.integer(f"{name}.first_rank", first, 0, uses * len(bits))
        n, symbols = kind._size_in(name, item)
        levels = symbols.bit_length() - 1
        channels = slice(first // uses, (first + n) // uses)
        if n == 0 or first % uses or n % uses or channels.stop > len(bits):
            raise ValueError(
                f"{name} covers {n} slots from rank {first}; it must cover whole channels, of "
                f"which there are {len(bits)} with {uses} slots each"
            )
        if ranked_bits[channels].min() < level + levels - 1:
            raise ValueError(f"{name} shapes a level that one of its channels does not have")
        if np.any(shaped_to[channels] != level - 1):
            raise ValueError(f"{name} must start at the first level that is not yet shaped")
        shaped_to[channels] += levels
        matcher = kind._from_fields(name, item)
        k = _checks.integer(f"{name}.k", item["k"], 0, n * levels)
        if matcher.k != k:
            raise ValueError(f"{name}.k is {k}, but these counts take {matcher.k} bits")
        return Shaping(matcher, level, first)

    return tuple(_checks.listed("matchers", value, 7 * len(bits), read))


def from_dict(document: Any) -> Fields:
    """Raises ValueError or TypeError with the name of the first field that is wrong."""
    check_version(document, FORMAT, VERSION)
    keys = "format version code codewords symbols bits spacing gains matchers placement fill_order"
    newer = "parity_order coded_bits check_bits tiers" if document["version"] >= 2 else ""
    values = _fields("the link", document, keys, newer)
    code, codewords, symbols, bits, spacing, gains, matchers, placement, fill = values[2:]
    most, top = LIMITS["channels"], LIMITS["ask_bits"]
    bits = np.array(
        _checks.listed("bits", bits, most, lambda w, x: _checks.integer(w, x, 0, top)), np.int64
    )
    if not bits.any():
        raise ValueError("bits has no channel that is on")
    scales = []
    for name, value in ("spacing", spacing), ("gains", gains):
        array = np.array(
            _checks.listed(name, value, most, lambda w, x: _checks.real(w, x, 0, GAIN_RANGE[1]))
        )
        if len(array) != len(bits):
            raise ValueError(f"{name} has {len(array)} entries, but bits has {len(bits)}")
        if array[bits > 0].min() < GAIN_RANGE[0]:
            raise ValueError(
                f"{name} must be at least {GAIN_RANGE[0]:g} on every channel that is on"
            )
        scales.append(array)
    symbols = _checks.integer("symbols", symbols, 1, LIMITS["frame_slots"] // (2 * len(bits)))
    coded = document.get("coded_bits")
    coded = None if coded is None else _checks.integer("coded_bits", coded, *CODED_BITS)
    classes = sorted(
        (m, level) for m in set(bits.tolist()) - {0} for level in coded_levels(m, coded)
    )
    placement = _tuples("placement", placement, top * top, (1, top), (1, top))
    if sorted(placement) != classes:
        raise ValueError("placement must list each [bits, level] that the code protects, once")
    code = _code_from(code)
    codewords = _checks.integer("codewords", codewords, 1, LIMITS["frame_bits"] // code.n)
    shapings = _shapings_from(matchers, bits, 2 * symbols)
    fill = _checks.choice("fill_order", fill, FILL_ORDERS)
    order = tuple((m, level) for m, level in placement)
    parity = _checks.choice(
        "parity_order", document.get("parity_order", "ascending"), PARITY_ORDERS
    )
    check = _checks.integer("check_bits", document.get("check_bits", 0), 0, 32)
    tiers = document.get("tiers")
    if tiers is not None:
        tiers = np.array(
            _checks.listed("tiers", tiers, most, lambda w, x: _checks.integer(w, x, 0, most)),
            np.int64,
        )
        if len(tiers) != len(bits):
            raise ValueError(f"tiers has {len(tiers)} entries, but bits has {len(bits)}")
    return Fields(
        code,
        codewords,
        symbols,
        bits,
        scales[0],
        scales[1],
        shapings,
        order,
        fill,
        parity,
        coded,
        check,
        tiers,
    )
