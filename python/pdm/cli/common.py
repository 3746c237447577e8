# SPDX-License-Identifier: GPL-3.0-or-later
"""What the commands share."""

import argparse
import contextlib
import os
import sys
import textwrap
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from .._files import is_standard_stream, is_stream, reserved_stdout
from ..link import Link
from .running import run_flowgraph as run_flowgraph


class JobFailed(Exception):
    """The input was sound, but the job ran and failed; the exit status is 1."""


def add_command(
    commands: Any, name: str, run: Callable[[argparse.Namespace], int | None], *examples: str
) -> argparse.ArgumentParser:
    """The help comes from the docstring of `run`."""
    summary, _, rest = (run.__doc__ or "").partition("\n")
    parser: argparse.ArgumentParser = commands.add_parser(
        name,
        help=summary[0].lower() + summary[1:-1],
        description=summary + "\n" + textwrap.dedent(rest),
        epilog="examples:\n" + "".join(f"  gr-pdm {name} {line}\n" for line in examples),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.set_defaults(run=run)
    return parser


def numbers(flag: str, text: str) -> list[float]:
    try:
        return [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        raise ValueError(
            f"{flag} takes numbers separated by commas, not {text.strip()!r}"
        ) from None


def check_outputs(outputs: Iterable[Any], inputs: Iterable[Any] = ()) -> None:
    """Refuse, before any work is done, what could not be written or would destroy an input."""
    taken = [Path(name).resolve() for name in inputs if name and not is_stream(name)]
    names = [name for name in outputs if name]
    if sum(map(is_standard_stream, names)) > 1:
        raise ValueError("standard output is named twice; it can take only one result")
    for name in names:
        if is_stream(name):
            continue
        path = Path(name).resolve()
        if any(
            path == other or (path.exists() and other.exists() and path.samefile(other))
            for other in taken
        ):
            raise ValueError(f"{name} is named twice; writing it would destroy the other")
        if path.is_dir():
            raise ValueError(f"cannot write {name}: it is a folder")
        if not path.parent.is_dir():
            raise ValueError(f"cannot write {name}: the folder {path.parent} does not exist")
        taken.append(path)


def messages_to_stderr(*outputs: Any) -> contextlib.AbstractContextManager[None]:
    """While one of the outputs is standard output, what is printed goes to standard error."""
    return reserved_stdout() if any(map(is_standard_stream, outputs)) else contextlib.nullcontext()


def warn(text: str) -> None:
    print(f"gr-pdm: {text}", file=sys.stderr)


def check_plot(name: str | None) -> None:
    if name and Path(name).suffix.lower() not in (".png", ".pdf", ".svg"):
        raise ValueError(f"cannot write {name}: a plot is a .png, .pdf or .svg file")


def readable_size(name: str | Path) -> int:
    """Raises the usual errors for a file that cannot be read."""
    with open(name, "rb") as file:
        if not os.path.isfile(name):
            raise ValueError(f"{name} is not a regular file")
        return file.seek(0, os.SEEK_END)


def print_table(rows: Iterable[Iterable[object]], left: int = 1) -> None:
    """The first `left` columns are aligned left, and the others right."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (
            cell.ljust(width) if i < left else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        print("  ".join(padded).rstrip())


def summary(link: Link) -> str:
    return repr(link)[6:-1]
