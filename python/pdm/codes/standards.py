# SPDX-License-Identifier: GPL-3.0-or-later
"""The standards' codes by name. `tables/README.md` says where the numbers come from."""

import dataclasses
import difflib
import functools
import json
import math
import re
from fractions import Fraction
from pathlib import Path

import numpy as np

from . import matrix
from .matrix import Matrix

WIMAX_SIZES = range(24, 97, 4)
NR_LISTED_RATES = ("1/2", "2/3", "3/4", "5/6", "8/9")


@functools.cache
def _table(family: str) -> dict[str, list[list[int]]]:
    return dict(json.loads((Path(__file__).parent / "tables" / f"{family}.json").read_text()))


def nr_lifting_sizes() -> list[int]:
    return sorted(z for sizes in _table("nr")["sizes"] for z in sizes)


def names() -> list[str]:
    """Every name, but for NR, which takes any rate: of that, the usual rates."""
    tabled = "dvbs2", "dvbs2x", "ghn", "wifi"
    listed = [f"{family}-{key}" for family in tabled for key in _table(family)]
    listed += [f"wimax-{24 * z}-{rate}" for z in WIMAX_SIZES for rate in _table("wimax")]
    for graph in ("bg1", "bg2"):
        listed += [f"nr-{graph}-z{z}-{r}" for z in nr_lifting_sizes() for r in NR_LISTED_RATES]
    return listed


def offered() -> list[str]:
    """The names for a drop-down: of a family with many lengths, only the longest."""
    return [n for n in names() if not n.startswith(("wimax", "nr")) or "-2304-" in n or "z384" in n]


def canonical(name: object) -> str:
    """The name as listed, from any letter case and separators."""
    if not isinstance(name, str):
        raise TypeError(f"the code name must be a string such as 'dvbs2-64800-9/10', not {name!r}")
    text = re.sub(r"[\s_-]+", "-", name.strip().lower())
    text = re.sub(r"^dvb-s2", "dvbs2", re.sub(r"^g\.hn", "ghn", text))
    if nr := re.fullmatch(r"nr-(bg[12])-z?([0-9]{1,3})-([0-9]{1,6})/([1-9][0-9]{0,5})", text):
        return f"nr-{nr[1]}-z{int(nr[2])}-{Fraction(int(nr[3]), int(nr[4]))}"
    if text not in names():
        close = difflib.get_close_matches(text[:40], names(), 3, 0.5)
        hint = f"did you mean {' or '.join(close)}? " if close else ""
        raise ValueError(f"unknown code {name[:60]!r}; {hint}`gr-pdm codes` lists them all")
    return text


def build(name: str) -> Matrix:
    """The matrix of a canonical name."""
    family, key = name.split("-", 1)
    if family == "nr":
        graph, size, rate = key.split("-")
        return _nr(graph, int(size[1:]), Fraction(rate))
    length, rate = key.split("-")
    if family in ("dvbs2", "dvbs2x"):
        return _dvbs2(int(length), _table(family)[key])
    z = int(length) // 24
    if family != "wimax":
        return matrix.from_shifts(np.array(_table(family)[key]), z)
    shifts = np.array(_table(family)[rate])
    scaled = shifts % z if rate == "2/3a" else shifts * z // 96
    return matrix.from_shifts(np.where(shifts < 0, -1, scaled), z)


def _dvbs2(n: int, addresses: list[list[int]]) -> Matrix:
    # Check j q + i of the standard is check j of block row i, and so for the parity bits.
    z, data = 360, len(addresses)
    q = n // z - data
    table = [(x % q, c, -(x // q) % z, -1) for c, line in enumerate(addresses) for x in line]
    table += [(i, data + i, 0, -1) for i in range(q)]
    table += [(i, data + i - 1, 0, -1) for i in range(1, q)]
    table.append((0, data + q - 1, z - 1, 0))
    return Matrix(z, q, data + q, np.array(table), interleaved=q)


def _nr(graph: str, z: int, rate: Fraction) -> Matrix:
    sets = [i for i, sizes in enumerate(_table("nr")["sizes"]) if z in sizes]
    if not sets:
        sizes = ", ".join(map(str, nr_lifting_sizes()))
        raise ValueError(f"{z} is not a lifting size of NR; they are {sizes}")
    data, all_rows = (22, 46) if graph == "bg1" else (10, 42)
    lowest, highest = Fraction(data, data + all_rows - 2), Fraction(data, data + 1)
    if not lowest <= rate <= highest:
        raise ValueError(f"NR {graph} takes rates from {lowest} to {highest}, not {rate}")
    # The first two columns are never sent, nor is parity past what the rate asks for.
    end = math.ceil(data * z / rate) + 2 * z
    rows = max(4, math.ceil(end / z) - data)
    table = np.array([entry for entry in _table("nr")[graph] if entry[0] < rows])
    full = Matrix(
        z, rows, data + rows, matrix.circulants(table[:, 0], table[:, 1], table[:, 2 + sets[0]] % z)
    )
    return dataclasses.replace(full, punctured=np.r_[0 : 2 * z, end : (data + rows) * z])
