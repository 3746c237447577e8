# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem's commands and their options: tx, rx and sound."""

from typing import Any

from . import radio_options
from .common import add_command
from .receive import receive
from .sounding import sound
from .transmit import transmit

__all__ = ["receive", "register", "sound", "transmit"]

_RECORDING = (
    "SigMF (NAME, NAME.sigmf-meta, NAME.sigmf, NAME.sigmf.gz), NAME.wav, bare samples (NAME.cf32, "
    ".cs16, .cs8, .cu8, .dat, .raw), or - for a pipe"
)
_RADIO = "--device driver=hackrf --frequency 433.92e6 --rate 2e6 --gain 20"


def register(commands: Any) -> None:
    tx = add_command(
        commands,
        "tx",
        transmit,
        "photo.jpg burst.sigmf-meta",
        "photo.jpg sound.wav --dmt",
        f"photo.jpg {_RADIO}",
    )
    tx.add_argument("file", metavar="FILE", help="what to send; - is standard input")
    tx.add_argument("recording", nargs="?", metavar="RECORDING", help=_RECORDING)
    tx.add_argument("--backoff", type=float, metavar="DB", help="RMS under full scale; default: 12")
    tx.add_argument(
        "--burst-symbols",
        "--burst-length",
        type=int,
        default=128,
        metavar="N",
        help="the length of a burst, in OFDM symbols; default: 128",
    )
    rx = add_command(
        commands,
        "rx",
        receive,
        "burst.sigmf-meta copy.jpg",
        "- copy.jpg --sample-type cu8 < capture",
        f"copy.jpg {_RADIO}",
    )
    probe = add_command(
        commands, "sound", sound, "capture.cf32 channel.csv", f"channel.csv {_RADIO}"
    )
    for parser, what, seconds in (rx, "the received file", None), (probe, "a CSV file", 5.0):
        parser.add_argument("recording", nargs="?", metavar="RECORDING", help=_RECORDING)
        parser.add_argument("file", metavar="FILE", help=f"{what}; - is standard output")
        usual = f"{seconds:g}" if seconds else "until the file ends, or Ctrl-C"
        parser.add_argument(
            "--seconds",
            type=float,
            default=seconds,
            help=f"listen to a radio or a pipe this long; default: {usual}",
        )
    rx.add_argument(
        "--threads", type=int, default=1, metavar="N", help="of the decoder; default: 1"
    )
    for parser in tx, rx, probe:
        radio_options.add_options(parser, listens=parser is not tx)
