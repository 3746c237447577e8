# SPDX-License-Identifier: GPL-3.0-or-later
import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .. import plots, rates
from .._checks import Floats
from .._files import is_stream
from ..codes.ldpc import DECODERS
from ..link import Link
from ..simulation.channels import Rayleigh, Rician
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
        "--link shaped.json uniform.json --fading rayleigh --block 16 --plot both.png",
    )
    add = parser.add_argument
    files: dict[str, Any] = {"metavar": "FILE", "nargs": "+", "action": "extend", "default": []}
    add("--link", help="saved links, instead of the options below", **files)
    add("--snr", metavar="LIST|FROM:TO:STEP", help="in dB; default: along the waterfall")
    add("--errors", type=int, default=100, metavar="N", help="a point ends here; default: 100")
    add("--frames", type=int, default=20000, metavar="N", help="or here; default: 20000")
    add("--iterations", type=int, default=50, metavar="N", help="of the decoder; default: 50")
    add_worker_options(parser, "layered")
    add("-o", "--output", metavar="FILE", help="keep the results in this JSON, and resume from it")
    add("--csv", metavar="FILE", help="export the results here")
    add("--plot", metavar="FILE", help="draw the curves here")
    add("--overlay", help="results of earlier runs to draw too", **files)
    add = parser.add_argument_group("block fading, which the receiver knows").add_argument
    add("--fading", type=str.lower, choices=("rayleigh", "rician"), help="default: none")
    add(
        "--k-factor", type=float, metavar="DB", help="of Rician fading: steady over scattered power"
    )
    add("--block", type=int, metavar="N", help="QAM symbols that have one gain; default: a frame")
    add("--per-channel", action="store_true", help="each parallel channel fades by itself")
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


def _fading(args: argparse.Namespace) -> Rician | None:
    given = args.k_factor is not None, args.block is not None, args.per_channel
    if args.fading is None:
        if any(given):
            raise ValueError("--k-factor, --block and --per-channel describe a --fading; name one")
        return None
    if (args.fading == "rician") != given[0]:
        raise ValueError("--fading rician needs a --k-factor, and --fading rayleigh has none")
    if args.fading == "rayleigh":
        return Rayleigh(args.block, args.per_channel)
    return Rician(args.k_factor, args.block, args.per_channel)


def _waterfall(link: Link, fading: Rician | None) -> Floats:
    """SNRs from just under the threshold in AWGN. The fewer fades in a frame, the wider apart."""
    step = 0.05 if link.code.n > 20000 else 0.1 if link.code.n > 4000 else 0.25
    if fading is None:
        return np.asarray(step * (round(link.expected_snr_db / step) + np.arange(-4, 40)))
    fades = fading.fades_in(link) * (1 + rates.from_db(fading.k_db) / 2)
    step = 2.0 if fades < 4 else 1.0 if fades < 30 else 0.5 if fades < 300 else 0.25
    return np.asarray(step * (round(link.expected_snr_db / step) + np.arange(-1, 60)))


def _for_each_link(name: str | None, link_files: Sequence[str]) -> list[str | None]:
    """Several links get a file each: results.json becomes results-NAME.json."""
    if not name or len(link_files) < 2:
        return [name] * max(len(link_files), 1)
    stems = [Path(file).stem for file in link_files]
    if len(set(stems)) < len(stems):
        raise ValueError(f"two link files have one name, so their results would share {name}")
    return [str(Path(name).with_stem(f"{Path(name).stem}-{stem}")) for stem in stems]


def run(args: argparse.Namespace) -> None:
    """Measure frame and bit error rates against SNR.

    With --output, an interrupted run keeps its results, and the same command resumes it. Several
    links share one plot, and each gets its name added to those of --output and --csv.
    """
    for flag, name in ("--output", args.output), ("--csv", args.csv):
        if name and is_stream(name):
            raise ValueError(f"{flag} takes a file, not {name}; the table goes to standard output")
    outputs, exports = (_for_each_link(name, args.link) for name in (args.output, args.csv))
    inputs = [*args.link, *args.overlay, args.channel, args.gains, args.code]
    check_outputs([*outputs, *exports, args.plot], inputs)
    check_plot(args.plot)
    if args.output and Path(args.output).suffix.lower() == ".csv":
        raise ValueError("--output keeps JSON; for a CSV file use --csv")
    given = link_options_given(args)
    if args.link and given:
        raise ValueError(f"--link is a finished link, so {given[0]} cannot apply")
    if args.overlay and not args.plot:
        raise ValueError("--overlay adds curves to a --plot; name one")
    if (
        not args.link
        and args.rate is None
        and (given or args.output or args.csv or not args.overlay)
    ):
        raise ValueError("give a saved link with --link, or a --rate to design one")
    fading, stored = _fading(args), [Simulation.load(name) for name in args.overlay]
    links = [Link.load(name) for name in args.link] if args.rate is None else [link_from(args)]
    results: list[Simulation] = []
    for link, output, export in zip(links, outputs, exports, strict=False):
        print("\n" * bool(results), end="")
        limit = f"limit {link.required_snr_db:.2f} dB" + (f" in AWGN; {fading}" if fading else "")
        print(f"{summary(link)}; {limit}", flush=True)
        result = simulate(
            link,
            _snrs(args.snr) if args.snr else _waterfall(link, fading),
            channel=fading,
            max_errors=args.errors,
            max_frames=args.frames,
            min_fer=0 if args.snr else min(args.errors / max(args.frames, 1), 0.01),
            max_iterations=args.iterations,
            path=output,
            **worker_options(args),
        )
        if export:
            result.save_csv(export)
        _show(result)
        if len(links) > 1 and (output or export):
            print(f"saved in {' and '.join(filter(None, (output, export)))}")
        results.append(result)
    results += stored
    if args.plot and len(results) == 1:
        plots.simulation(results[0], args.plot)
    elif args.plot:
        plots.simulations(results, args.plot)


def _show(result: Simulation) -> None:
    rows: list[tuple[object, ...]] = [
        ("SNR (dB)", "frames", "errors", "FER", "95% interval", "BER", "undetected", "iterations")
    ]
    for p in result.points:
        interval = "{:.1e} to {:.1e}".format(*p.fer_interval)
        figures = f"{p.fer:.2e}", interval, f"{p.ber:.2e}"
        mean = f"{p.iterations / max(p.frames, 1):.1f}"
        rows.append((f"{p.snr_db:.2f}", p.frames, p.frame_errors, *figures, p.undetected, mean))
    print_table(rows, left=0)
    print(_verdict(result))


def _verdict(result: Simulation) -> str:
    """Where the FER passes 1e-2, as far as the counts tell."""
    threshold = result.snr_db_at(0.01)
    if threshold is not None and result.channel is None:
        return f"FER 1e-2 at {threshold:.2f} dB"
    low, high = result.snr_db_between(0.01)
    ends = [
        f"{word} {db:.2f} dB" for word, db in (("over", low), ("under", high)) if np.isfinite(db)
    ]
    known = f"; that SNR is {' and '.join(ends)}" if ends else ""
    if threshold is not None:
        # In fading the FER falls so slowly that a few errors more or less move this by some dB.
        return f"FER 1e-2 at roughly {threshold:.1f} dB{known}"
    return (
        f"these counts do not show where 1 frame in 100 is lost{known}. That takes points at most "
        "0.5 dB apart on both sides of it, with 300 frames or more"
    )
