# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem's commands and their options: tx, rx and sound."""

import argparse
from collections.abc import Sequence
from typing import Any

from . import payloads, radio_options
from .common import add_command
from .receive import receive
from .sounding import sound
from .transmit import transmit

__all__ = ["receive", "register", "sound", "spell_out", "take_late_name", "transmit"]

_RECORDING = (
    "SigMF (NAME, NAME.sigmf-meta, NAME.sigmf, NAME.sigmf.gz), NAME.wav, bare samples (NAME.cf32, "
    ".cs16, .cs8, .cu8, .dat, .raw), or - for a pipe"
)
_RADIO = "--device driver=hackrf --frequency 433.92e6 --rate 2e6 --gain 20"


def spell_out(words: Sequence[str]) -> list[str]:
    """argparse would take a file's name after --repeat for the number of passes."""
    return [
        f"{word}={payloads.FOR_EVER}" if word == "--repeat" and not _is_number(after) else word
        for word, after in zip(words, [*words[1:], ""], strict=False)
    ]


def take_late_name(args: argparse.Namespace, rest: list[str]) -> list[str]:
    """argparse leaves a second name over if an option precedes it. Returns what else is left."""
    is_name = len(rest) == 1 and (rest[0] == "-" or not rest[0].startswith("-"))
    if not is_name or getattr(args, "recording", "") is not None:
        return rest
    if args.run is transmit:
        args.recording = rest[0]
    else:
        args.recording, args.file = args.file, rest[0]
    return []


def _is_number(word: str) -> bool:
    return word.removeprefix("-").replace(".", "", 1).isdecimal()


def register(commands: Any) -> None:
    tx = add_command(
        commands,
        "tx",
        transmit,
        "photo.jpg burst.sigmf-meta",
        "photo.jpg sound.wav --preset cable",
        "photo.jpg --audio default --preset speaker",
        f"photo.jpg --repair 25 --repeat {_RADIO}",
    )
    tx.add_argument("file", metavar="FILE", help="what to send; - is standard input")
    tx.add_argument("recording", nargs="?", metavar="RECORDING", help=_RECORDING)
    tx.add_argument("--backoff", type=float, metavar="DB", help="RMS under full scale; default: 12")
    tx.add_argument(
        "--burst-symbols",
        "--burst-length",
        type=int,
        metavar="N",
        help="the length of a burst, in OFDM symbols; default: 128, or the preset's",
    )
    tx.add_argument(
        "--repair",
        type=float,
        metavar="PERCENT",
        help="add this much repair data; 25 makes up for the loss of 12%% of the bursts",
    )
    tx.add_argument(
        "--repeat",
        nargs="?",
        const=payloads.FOR_EVER,
        metavar="PASSES",
        help="send the file again and again, or this many times",
    )
    tx.add_argument(
        "--low-latency",
        action="store_true",
        help="send the bytes of a pipe as they come, without waiting to fill a burst",
    )
    rx = add_command(
        commands,
        "rx",
        receive,
        "burst.sigmf-meta copy.jpg",
        "- copy.jpg --sample-type cu8 < capture",
        "copy.jpg --audio default --preset speaker",
        f"copy.jpg {_RADIO}",
    )
    rx.add_argument(
        "--skip-gaps",
        "--low-latency",
        action="store_true",
        help="give a pipe what arrives after a lost frame too, as live audio needs",
    )
    probe = add_command(
        commands, "sound", sound, "capture.cf32 channel.csv", f"channel.csv {_RADIO}"
    )
    for parser, what, seconds in (rx, "the received file", None), (probe, "a CSV file", 5.0):
        parser.add_argument("recording", nargs="?", metavar="RECORDING", help=_RECORDING)
        parser.add_argument("file", metavar="FILE", help=f"{what}; - is standard output")
        usual = f"{seconds:g}" if seconds else "until the file is whole, or Ctrl-C"
        parser.add_argument(
            "--seconds",
            type=float,
            default=seconds,
            help=f"listen to a device or a pipe this long; default: {usual}",
        )
    rx.add_argument(
        "--threads", type=int, default=1, metavar="N", help="of the decoder; default: 1"
    )
    for parser in tx, rx, probe:
        radio_options.add_options(parser, listens=parser is not tx)
