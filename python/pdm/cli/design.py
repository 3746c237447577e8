# SPDX-License-Identifier: GPL-3.0-or-later
import argparse
import os
import re
import warnings
from typing import Any

import numpy as np

from .. import link_file, plots, rates
from .._files import output_stream
from ..channels.reader import UNITS, ChannelReading, describe_channel
from ..codes.ldpc import LdpcCode
from ..designer import advice
from ..designer.errors import ImpossibleDesign, UnsuitableCode
from ..designer.request import COMPONENTS, MATCHERS, POWERS, design
from ..link import Link
from ..link_file import CODED_BITS
from .common import (
    add_command,
    check_outputs,
    check_plot,
    messages_to_stderr,
    numbers,
    print_table,
    summary,
    warn,
)

_CHOICES = (
    "rate",
    "code",
    "shaped_levels",
    "matcher",
    "component",
    "joint_levels",
    "power",
    "coded_bits",
    "block_length",
)
_CLEARLY_DB = 0.2
# That of DVB-S2X 22/30, the best code for two coded bits.
_BEST_RATE = 22 / 30
_FILE_OPTIONS = ("unit", "column", "axis")
_MATRIX_OPTIONS = ("punctured", "alist_order")


def add_link_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the link; what is left out is chosen for the least SNR")
    add = group.add_argument
    add("--rate", type=float, help="data bits per real dimension; a QAM symbol has twice that")
    add("--code", help="a name from `gr-pdm codes`, or an alist or QC file")
    add("--punctured", metavar="LIST", help="columns of that file not to send: 0-63,70 or last:512")
    add(
        "--alist-order",
        type=str.lower,
        choices=("columns-first", "rows-first"),
        help="of an alist file; rows-first for a transposed one",
    )
    add("--bits", metavar="M[,M...]", help="m of 2^m-ASK, for all channels or for each")
    add("--gains", metavar="LIST|FILE", help="the amplitude gain of each parallel channel")
    add("--channel", metavar="FILE", help="gains or SNRs: text, Touchstone, Excel, NumPy, MATLAB")
    add("--unit", type=str.lower, choices=UNITS, help="of the channel file, if it does not say")
    add("--column", metavar="NAME|N", help="of the channel file, if several could be meant")
    add("--axis", type=int, choices=(0, 1), help="of a matrix: channels run down (0) or across (1)")
    add("--matcher", type=str.lower, choices=MATCHERS, help="default: pdm")
    add(
        "--coded-bits",
        type=int,
        choices=CODED_BITS,
        help="protect so many bits a point; default: all",
    )
    add("--block-length", type=int, metavar="N", help="of --matcher sphere; default: 256")
    add("--component", type=str.lower, choices=COMPONENTS, help="default: bounded")
    add("--shaped-levels", type=int, metavar="N", help="how many amplitude levels to shape")
    add("--joint-levels", type=int, metavar="N", help="top levels in one matcher; default: 1")
    add("--power", type=str.lower, choices=POWERS, help="default: optimal")


def link_options_given(args: argparse.Namespace) -> list[str]:
    names = (*_CHOICES, "bits", "gains", "channel", *_FILE_OPTIONS, *_MATRIX_OPTIONS)
    return ["--" + name.replace("_", "-") for name in names if getattr(args, name) is not None]


def _code_from_file(args: argparse.Namespace) -> LdpcCode:
    is_name = args.code is None or not (os.path.exists(args.code) or "." in args.code)
    if is_name:
        raise ValueError("--punctured and --alist-order are for a matrix file given to --code")
    transposed = None if args.alist_order is None else args.alist_order == "rows-first"
    punctured = () if args.punctured is None else args.punctured
    code = LdpcCode.from_file(args.code, punctured, transposed)
    unsent = f", {len(code.punctured)} columns punctured" * bool(len(code.punctured))
    print(f"{args.code}: n = {code.n}, k = {code.k}{unsent}, rate {code.rate:.4g}\n")
    return code


def _channel_from_file(args: argparse.Namespace) -> ChannelReading:
    """Prints what was read before anything is designed, so that a misreading is seen."""
    unit = args.unit or (None if args.channel else "gain")
    reading = describe_channel(args.channel or args.gains, unit, args.column, args.axis)
    print_table(reading.facts(), left=2)
    print(flush=True)
    for doubt in reading.doubts:
        warn(f"{reading.path}: {doubt}")
    return reading


def link_from(
    args: argparse.Namespace, snr_db: float | None = None, margin_db: float = 1.0
) -> Link:
    options = {name: getattr(args, name) for name in _CHOICES if getattr(args, name) is not None}
    if any(getattr(args, name) is not None for name in _MATRIX_OPTIONS):
        options["code"] = _code_from_file(args)
    if args.bits is not None:
        bits = numbers("--bits", args.bits)
        options["bits"] = bits[0] if len(bits) == 1 else bits
    if args.gains is not None and args.channel is not None:
        raise ValueError("give --gains or --channel, not both")
    names_a_file = args.gains and (
        os.path.exists(args.gains) or re.search(r"([a-z]{3}|\.s\d+p)$", args.gains.strip().lower())
    )
    if args.channel is not None or (names_a_file and "," not in args.gains):
        reading = _channel_from_file(args)
        options["gains"] = reading.gains
        if snr_db is None and args.rate is None:
            if not reading.is_snr:
                raise ValueError(
                    f"{reading.path} holds gains, which tell nothing of the noise: give either "
                    "--rate, or with --snr the SNR that a gain of 0 dB has"
                )
            snr_db = 0.0
    elif args.gains is not None:
        if args.unit not in (None, "gain"):
            raise ValueError(
                "--gains lists amplitude gains; --unit is for a file given to --channel"
            )
        options["gains"] = numbers("--gains", args.gains)
    if (args.rate is None) == (snr_db is None):
        raise ValueError("give either --rate, or the SNR to design for with --snr")
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always", UnsuitableCode)
        link = design(snr_db=snr_db, margin_db=margin_db, **options)
    for doubt in doubts:
        warn(str(doubt.message))
    return link


def register(commands: Any) -> None:
    parser = add_command(
        commands,
        "design",
        run,
        "--rate 4.5 --output link.json",
        "--rate 4.5 --matcher tree --coded-bits 2",
        "--rate 3.09 --gains 2,1.3,0.6 --code ghn-5184-5/6 --plot link.png",
        "--channel sounding.csv --margin 2 --output link.json",
    )
    add_link_options(parser)
    add = parser.add_argument
    add("--snr", type=float, metavar="DB", help="instead of a rate: carry the most at this SNR")
    add("--margin", type=float, default=1.0, metavar="DB", help="kept under the SNR; default: 1")
    add("--link", metavar="FILE", help="show this link instead of designing one")
    add("-o", "--output", metavar="FILE", help="save the link here; - is standard output")
    add("--plot", metavar="FILE", help="draw bits, power and distributions here")


def run(args: argparse.Namespace) -> None:
    """Design a link for a rate or an SNR, print it, and save it.

    With a channel file of SNRs, the link's SNR is relative to the measurement: 0 dB is as measured.
    """
    check_outputs([args.output, args.plot], [args.channel, args.gains, args.code])
    check_plot(args.plot)
    if args.link and (given := link_options_given(args)):
        raise ValueError(f"--link shows a finished link, so {given[0]} cannot apply")
    with messages_to_stderr(args.output):
        link = Link.load(args.link) if args.link else link_from(args, args.snr, args.margin)
        if args.output:
            with output_stream(args.output) as file:
                file.write(link_file.dumps(link.to_dict()).encode())
        if args.plot:
            plots.link(link, args.plot)
        show(link)
        _offer_less_snr(link)


def _offer_less_snr(link: Link) -> None:
    """Say what the tree matcher with two coded bits would save, where that is clear."""
    if link.coded_bits or link.bits.max() < 3:
        return
    code = min(
        advice.siblings(link.code), key=lambda each: (abs(each.rate - _BEST_RATE), each._ones)
    )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UnsuitableCode)
            other = design(link.rate, code, gains=link.gains, matcher="tree", coded_bits=2)
    except ImpossibleDesign:
        return
    if (saved_db := link.expected_snr_db - other.expected_snr_db) >= _CLEARLY_DB:
        flags = "--matcher tree --coded-bits 2" + f" --code {code.name}" * (code is not link.code)
        print(
            f"\nOn a channel that is still, this rate needs {saved_db:.2f} dB less SNR with\n"
            f"    {flags}\nThe bits that it leaves uncoded have no defence against fades or clicks."
        )


def show(link: Link) -> None:
    capacity_db = rates.waterfilling_snr_db(link.gains, link.rate)
    frame = (
        f"{link.data_bits} data bits in {link.slots} slots and {link.codewords} "
        f"codeword{'s' * (link.codewords > 1)}; gamma {link.gamma:.3f}"
    )
    facts = [
        ("link", summary(link)),
        ("id", f"{link.id:08x}"),
        ("frame", frame),
        ("rate loss", f"{link.rate_loss:.4f} bit"),
        ("capacity", f"{capacity_db:.2f} dB"),
        ("limit", f"{link.required_snr_db:.2f} dB (bit-metric, rate loss included)"),
        (
            "works from",
            f"about {link.expected_snr_db:.1f} dB (1 codeword in 100 lost, in a short simulation)",
        ),
    ]
    print_table(facts, left=2)

    print()
    rows: list[tuple[object, ...]] = [("ASK", "QAM", "channels", "gain (dB)", "power", "H(X)")]
    for m in sorted(set(link.bits.tolist()), reverse=True):
        own = np.flatnonzero(link.bits == m)
        gain_db = 2 * rates.to_db(np.maximum(link.gains[own], 1e-15))
        span = " to ".join(dict.fromkeys(f"{db:.1f}" for db in (gain_db.min(), gain_db.max())))
        entropy = rates.entropy(link.distribution(int(own[0]))) + (m > 0)
        sizes = (f"{2**m}-ASK", f"{4**m}-QAM") if m else ("off", "")
        rows.append((*sizes, len(own), span, f"{link.power[own].mean():.3f}", f"{entropy:.3f}"))
    print_table(rows, left=2)

    rows = [("matcher", "levels", "n", "k", "P(outer half)")]
    for shaping in link.shapings[:16]:
        matcher, p = shaping.matcher, shaping.matcher.distribution
        levels = "-".join(
            dict.fromkeys(map(str, (shaping.level, shaping.level + shaping.levels - 1)))
        )
        rows.append(
            (matcher.description, levels, matcher.n, matcher.k, f"{p[len(p) // 2 :].sum():.4f}")
        )
    if link.shapings:
        print()
        print_table(rows)
    if len(link.shapings) > 16:
        print(f"and {len(link.shapings) - 16} more")
