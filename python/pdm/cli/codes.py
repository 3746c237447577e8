# SPDX-License-Identifier: GPL-3.0-or-later
import argparse
import os
from typing import Any

from .._extension import LIMITS
from ..codes import standards
from ..codes.ldpc import LdpcCode, as_code
from .common import add_command, print_table


def register(commands: Any) -> None:
    parser = add_command(commands, "codes", run, "", "wimax", "nr-bg2-z96-7/10", "my.alist")
    parser.add_argument(
        "what", nargs="?", metavar="NAME|FILE", help="part of a name, or a matrix file"
    )


def run(args: argparse.Namespace) -> None:
    """List the LDPC codes, and the constellations that each can shape.

    PAS puts the parity on the signs, so a code of rate R serves up to 1 / (1 - R) bits.
    """
    names = standards.names()
    if args.what is None:
        chosen = standards.offered()
    else:
        chosen = [] if os.path.isfile(args.what) else [n for n in names if args.what.lower() in n]
    codes = [LdpcCode.standard(name) for name in chosen] or [as_code(args.what)]
    rows: list[tuple[object, ...]] = [("code", "n", "sent", "k", "rate", "shapes up to")]
    for code in codes:
        m = min(code.sent_bits // code.sent_parity, LIMITS["ask_bits"])
        largest = f"{2**m}-ASK ({4**m}-QAM)" if m > 1 else "nothing; 2-ASK or uniform"
        rows.append(
            (code.name or args.what, code.n, code.sent_bits, code.k, f"{code.rate:.3f}", largest)
        )
    print_table(rows)
    if args.what is None:
        print("\nwimax has n = 576, 672, ... 2304. nr has 51 lifting sizes z, and takes any rate")
        print(
            "from 1/3 (bg1) or 1/5 (bg2) up. `gr-pdm codes wimax` and `gr-pdm codes nr` list them."
        )
