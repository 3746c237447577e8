# SPDX-License-Identifier: GPL-3.0-or-later
import argparse
from typing import Any

import numpy as np

from .. import _checks, plots, rates
from .._extension import LIMITS
from ..designer import comparison
from .common import add_command, check_outputs, check_plot, numbers, print_table


def register(commands: Any) -> None:
    parser = add_command(
        commands, "matchers", run, "--plot gains.png", "--bits 3 --entropy 1.5 --lengths 64,128,256"
    )
    add = parser.add_argument
    add("--bits", type=int, default=4, metavar="M", help="m of 2^m-ASK; default: 4")
    add(
        "--entropy", type=float, metavar="BITS", help="that an amplitude carries; default: m - 1.75"
    )
    add("--lengths", default="16,32,64,128,256,512,1024", metavar="LIST", help="of the blocks")
    add("--plot", metavar="FILE", help="draw the gains here")


def run(args: argparse.Namespace) -> None:
    """Compare the matchers' shaping gains against the length of a block.

    A gain is the mean energy saved, in dB, against uniform ASK that carries as many bits. A dash
    stands for a block that a matcher cannot fill with so many, or that is too long for it.
    """
    check_outputs([args.plot])
    check_plot(args.plot)
    bits = _checks.integer("--bits", args.bits, 2, LIMITS["ask_bits"])
    rate = (
        bits - 1.75
        if args.entropy is None
        else _checks.real("--entropy", args.entropy, 0.01, bits - 1)
    )
    given = numbers("--lengths", args.lengths)
    lengths = sorted({_checks.integer("--lengths", n, 2, LIMITS["matcher_length"]) for n in given})
    if not lengths:
        raise ValueError("--lengths is empty")
    gains = comparison.gains_db(bits, rate, lengths)
    limit_db = comparison.gain_db(rates.maxwell_boltzmann(2 ** (bits - 1), rate), rate)
    title = f"{2**bits}-ASK ({4**bits}-QAM), {rate:g} bit an amplitude"
    print(f"{title}: shaping gain in dB, at most {limit_db:.2f}\n")
    rows = [
        [name, *("-" if np.isnan(db) else f"{db:.2f}" for db in own)] for name, own in gains.items()
    ]
    print_table([["block length", *map(str, lengths)], *rows])
    if args.plot:
        with plots.figure(args.plot) as axes:
            for name, own in gains.items():
                axes.plot(lengths, own, "o-", ms=3, label=name)
            axes.axhline(limit_db, color="k", ls=":", label="Maxwell-Boltzmann, endless block")
            # A CCDM loses several dB on the shortest blocks, which would flatten the other curves.
            axes.set_ylim(max(axes.get_ylim()[0], -0.5), limit_db + 0.1)
            axes.set_xscale("log", base=2)
            axes.set_xticks(lengths, list(map(str, lengths)))
            axes.set(xlabel="block length (amplitudes)", ylabel="shaping gain (dB)", title=title)
