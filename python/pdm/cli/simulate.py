# SPDX-License-Identifier: GPL-3.0-or-later
import argparse
import sys
from pathlib import Path
from typing import Any

import numpy as np

from .. import plots
from .._files import is_stream
from ..codes.ldpc import DECODERS
from ..link import Link
from ..simulation.engine import simulate
from ..simulation.results import Simulation
from .common import add_command, check_outputs, check_plot, numbers, print_table, summary
from .design import add_link_options, link_from, link_options_given


def add_worker_options(parser: argparse.ArgumentParser, decoder: str) -> None:
    add = parser.add_argument
    add("--decoder", type=str.lower, choices=DECODERS, default=decoder, help=f"default: {decoder}")
    add("--seed", type=int, default=0, help="the same seed gives the same counts; default: 0")
    add("--workers", type=int, metavar="N", help="threads; default: all cores")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def worker_options(args: argparse.Namespace) -> dict[str, Any]:
    options = {name: getattr(args, name) for name in ("decoder", "seed", "workers", "scheduler")}
    return options | {"progress": sys.stderr.isatty()}


def register(commands: Any) -> None:
    parser = add_command(
        commands,
        "simulate",
        run,
        "--link link.json --output results.json --plot fer.png",
        "--rate 3 --code ghn-5184-5/6 --snr 19:19.6:0.1 --decoder sum-product --csv fer.csv",
    )
    add = parser.add_argument
    add("--link", metavar="FILE", help="a saved link, instead of the options below")
    add("--snr", metavar="LIST|FROM:TO:STEP", help="in dB; default: along the waterfall")
    add("--errors", type=int, default=100, metavar="N", help="a point ends here; default: 100")
    add("--frames", type=int, default=20000, metavar="N", help="or here; default: 20000")
    add("--iterations", type=int, default=50, metavar="N", help="of the decoder; default: 50")
    add_worker_options(parser, "layered")
    add("-o", "--output", metavar="FILE", help="keep the results in this JSON, and resume from it")
    add("--csv", metavar="FILE", help="export the results here")
    add("--plot", metavar="FILE", help="draw FER and BER here")
    add_link_options(parser)


def _snrs(text: str) -> list[float]:
    values = numbers("--snr", text.replace(":", " "))
    if ":" not in text:
        return values
    if len(values) != 3 or not (values[2] > 0 and 0 <= (values[1] - values[0]) / values[2] < 10000):
        raise ValueError(
            f"--snr takes FROM:TO:STEP, rising in under 10000 steps, not {text.strip()!r}"
        )
    return list(np.arange(values[0], values[1] + values[2] * 1e-6, values[2]))


def run(args: argparse.Namespace) -> None:
    """Measure frame and bit error rates against SNR.

    With --output, an interrupted run keeps its results, and the same command resumes it.
    """
    check_outputs(
        [args.output, args.csv, args.plot], [args.link, args.channel, args.gains, args.code]
    )
    check_plot(args.plot)
    for flag, name in ("--output", args.output), ("--csv", args.csv):
        if name and is_stream(name):
            raise ValueError(f"{flag} takes a file, not {name}; the table goes to standard output")
    if args.output and Path(args.output).suffix.lower() == ".csv":
        raise ValueError("--output keeps JSON; for a CSV file use --csv")
    given = link_options_given(args)
    if args.link and given:
        raise ValueError(f"--link is a finished link, so {given[0]} cannot apply")
    if not args.link and args.rate is None:
        raise ValueError("give a saved link with --link, or a --rate to design one")
    link = Link.load(args.link) if args.link else link_from(args)
    step = 0.05 if link.code.n > 20000 else 0.1 if link.code.n > 4000 else 0.25
    waterfall = step * (round(link.expected_snr_db / step) + np.arange(-4, 40))
    print(f"{summary(link)}; limit {link.required_snr_db:.2f} dB", flush=True)
    result = simulate(
        link,
        _snrs(args.snr) if args.snr else waterfall,
        max_errors=args.errors,
        max_frames=args.frames,
        min_fer=0 if args.snr else min(args.errors / max(args.frames, 1), 0.01),
        max_iterations=args.iterations,
        path=args.output,
        **worker_options(args),
    )
    if args.csv:
        result.save_csv(args.csv)
    if args.plot:
        plots.simulation(result, args.plot)
    rows: list[tuple[object, ...]] = [
        ("SNR (dB)", "frames", "errors", "FER", "95% interval", "BER", "undetected", "iterations")
    ]
    for p in result.points:
        interval = "{:.1e} to {:.1e}".format(*p.fer_interval)
        rates = f"{p.fer:.2e}", interval, f"{p.ber:.2e}"
        mean = f"{p.iterations / max(p.frames, 1):.1f}"
        rows.append((f"{p.snr_db:.2f}", p.frames, p.frame_errors, *rates, p.undetected, mean))
    print_table(rows, left=0)
    print(_verdict(result))


def _verdict(result: Simulation) -> str:
    """Where the FER passes 1e-2, as far as the counts tell."""
    if (threshold := result.snr_db_at(0.01)) is not None:
        return f"FER 1e-2 at {threshold:.2f} dB"
    low, high = result.snr_db_between(0.01)
    ends = [
        f"{word} {db:.2f} dB" for word, db in (("over", low), ("under", high)) if np.isfinite(db)
    ]
    known = f"; that SNR is {' and '.join(ends)}" if ends else ""
    return (
        f"these counts do not show where 1 frame in 100 is lost{known}. That takes points at most "
        "0.5 dB apart on both sides of it, with 300 frames or more"
    )
