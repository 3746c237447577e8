# SPDX-License-Identifier: GPL-3.0-or-later
"""The link file: what it holds, and how it is written. `lib/link_file` reads and checks it."""

import json
import numbers
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _checks
from ._checks import Floats, Ints
from ._extension import core
from ._files import PathLike
from .codes import standards
from .codes.ldpc import LdpcCode
from .matchers import KINDS, Matcher

FORMAT = "gr-pdm link"
VERSION = 2
FILL_ORDERS = ("ascending", "spread", "light-first")
CODED_BITS = (2, 3)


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
    """The JSON of the files that may hold a link: simulations and recordings."""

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


def _plain(value: object) -> object:
    """For JSON, whatever else a caller put into a document. The checks name it if it is wrong."""
    if isinstance(value, np.ndarray | np.integer | np.bool_):
        return value.tolist()
    return float(value) if isinstance(value, numbers.Real) else repr(value)


def from_dict(document: Any) -> Fields:
    """Raises ValueError with the name of the first field that is wrong."""
    try:
        text = json.dumps(document, default=_plain)
    except (TypeError, RecursionError) as error:
        raise ValueError(f"a link cannot be written as JSON: {error}") from None
    return from_bytes(text.encode())


def read(path: PathLike) -> Fields:
    with open(os.fspath(path), "rb") as file:
        return from_bytes(file.read(core.MOST_LINK_BYTES + 1))


def from_bytes(data: bytes) -> Fields:
    canonical, code, matchers = core.read_link(data)
    link = json.loads(canonical)
    name = link["code"] if isinstance(link["code"], str) else None
    return Fields(
        LdpcCode.standard(name) if name else LdpcCode._around(code, None),
        link["codewords"],
        link["symbols"],
        np.array(link["bits"], np.int64),
        np.array(link["spacing"]),
        np.array(link["gains"]),
        tuple(
            Shaping(KINDS[own["kind"]]._around(matcher, own), own["level"], own["first_rank"])
            for matcher, own in zip(matchers, link["matchers"], strict=True)
        ),
        tuple(map(tuple, link["placement"])),
        link["fill_order"],
        link.get("parity_order", "ascending"),
        link.get("coded_bits"),
        link.get("check_bits", 0),
        np.array(link["tiers"], np.int64) if "tiers" in link else None,
    )
