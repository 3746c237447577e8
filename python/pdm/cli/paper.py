# SPDX-License-Identifier: GPL-3.0-or-later
import argparse
from pathlib import Path
from typing import Any

from .._files import write_text
from ..link import Link
from ..paper import coded, limits
from ..simulation.engine import simulate
from ..simulation.results import Simulation
from .common import add_command, print_table
from .simulate import add_worker_options, worker_options


def register(commands: Any) -> None:
    parser = add_command(commands, "paper", run, "", "--full --output figures", "--limits-only")
    add = parser.add_argument
    add("-o", "--output", default="paper-results", metavar="FOLDER", help="default: paper-results")
    add("--full", action="store_true", help="simulate down to FER 1e-3, and not 1e-2")
    add("--limits-only", action="store_true", help="leave out the two simulated figures")
    add("--errors", type=int, default=30, metavar="N", help="frame errors a point; default: 30")
    add_worker_options(parser, "sum-product")


def run(args: argparse.Namespace) -> None:
    """Reproduce the tables and figures of the paper, arXiv 1702.07510.

    The simulations take a few minutes. They are kept in the folder, and resume from there.
    """
    folder = Path(args.output)
    kept = folder / f"{args.decoder}-seed-{args.seed}"
    kept.mkdir(parents=True, exist_ok=True)
    fers = [1e-2, 1e-3] if args.full else [1e-2]
    lines = ["table,quantity,ours,published"]

    def show(title: str, rows: list[limits.Row], digits: int) -> None:
        cells = [
            (
                name,
                "" if ours is None else f"{ours:.{digits}f}",
                "" if theirs is None else f"{theirs:g}",
            )
            for name, ours, theirs in rows
        ]
        print_table(
            [(title, "ours", "published"), *(("  " + name, *rest) for name, *rest in cells)]
        )
        print(flush=True)
        lines.extend(f'"{title}","{name}",{ours},{theirs}' for name, ours, theirs in cells)

    def runner(link: Link, snrs: list[float], errors: int, path: Path) -> Simulation:
        frames = round(errors / fers[-1])
        return simulate(
            link,
            snrs,
            max_errors=errors,
            max_frames=frames,
            min_fer=fers[-1],
            path=kept / path.name,
            **worker_options(args),
        )

    show("Table II: limits of 64-ASK at 4.5 bit (dB)", limits.table_ii(), 3)
    show("Table III: the matchers of extended PDM", limits.table_iii(), 4)
    show("Three channels: limits at 3.09 bit (dB)", limits.parallel_limits(), 3)
    limits.draw_8ask_rates(folder / "8ask-rates.png")
    limits.draw_snr_loss(folder / "snr-loss.png")
    limits.draw_shared_distributions(folder / "shared-distributions.png")
    limits.draw_parallel_rates(folder / "parallel-rates.png")
    if not args.limits_only:
        rows = coded.single(runner, fers, args.errors, folder / "64ask-fer.png")
        show(f"64-ASK, {args.decoder} decoder (dB)", rows, 2)
        rows = coded.parallel(runner, fers, args.errors, folder / "parallel-fer.png")
        show(f"Three channels, {args.decoder} decoder (dB)", rows, 2)
    write_text(folder / "values.csv", "\n".join(lines) + "\n")
    print(f"The figures and values.csv are in {folder}.")
