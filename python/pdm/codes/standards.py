# SPDX-License-Identifier: GPL-3.0-or-later
"""The standards' codes by name. The families and their tables are in `lib/codes`."""

import functools
import re

from .._extension import core
from . import matrix
from .matrix import Matrix


@functools.cache
def _listed() -> list[core.CodeListing]:
    return core.standard_codes()


def names() -> list[str]:
    """Every name, but for NR, which takes any rate: of that, the usual rates."""
    return [code.name for code in _listed()]


def offered() -> list[str]:
    """The names for a drop-down: of a family with many lengths, only the longest."""
    return [code.name for code in _listed() if code.offered]


def for_designer() -> list[str]:
    """The codes that `design` tries when it is given none."""
    return [code.name for code in _listed() if code.designer_tries]


def nr_lifting_sizes() -> list[int]:
    return sorted({int(z) for z in re.findall(r"nr-bg1-z(\d+)", " ".join(names()))})


def canonical(name: object) -> str:
    """The name as listed, from any letter case and separators."""
    if not isinstance(name, str):
        raise TypeError(f"the code name must be a string such as 'dvbs2-64800-9/10', not {name!r}")
    return core.find_standard_code(re.sub(r"\s", " ", name).encode(errors="replace")).name


def link_version(name: str) -> int:
    """The first version of the link file that can name this code."""
    return core.find_standard_code(name).link_version


def build(name: str) -> Matrix:
    """The matrix of a name."""
    return matrix.of_code(core.standard_code(name))
