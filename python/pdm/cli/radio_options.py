# SPDX-License-Identifier: GPL-3.0-or-later
"""The options of the modem's commands, and the radios and recordings that they name."""

import argparse
from typing import Any

from .. import _checks
from ..captures.samples import USUAL_TYPES, SampleType
from ..link import Link
from ..modem.format import OfdmFormat, default_link
from ..modem.recording import Recording
from .common import numbers

_FORMAT_OPTIONS = ("fft_size", "prefix", "carriers", "pilots", "dmt")
_RECORDING_OPTIONS = ("sample_type", "recording_rate", "wav_channel")
DEFAULT_RATE, SOUND_CARD_RATE = 1e6, 48e3
# A link's rate, or a rate in MS/s, is far under this; and no converter is as slow.
_LEAST_RATE = 100


def add_options(parser: argparse.ArgumentParser, listens: bool = False) -> None:
    add = parser.add_argument_group(
        "the signal; a SigMF recording of `tx` supplies the defaults"
    ).add_argument
    add("--link", metavar="FILE", help="from `gr-pdm design`; default: shaped 64-QAM, from 12 dB")
    add("--fft-size", type=int, metavar="N", help="64 to 8192; default: 256")
    add("--prefix", type=int, metavar="N", help="cyclic prefix; default: an eighth of the FFT")
    add("--carriers", metavar="A:B[,C:D...]", help="ranges in use, ends included; default: 80%%")
    add("--pilots", type=int, metavar="N", help="how many carriers are pilots; default: 1 in 16")
    add("--dmt", action="store_true", default=None, help="real samples, for a cable")
    add("--sample-rate", type=float, metavar="HZ", help="default: 1e6, or 48000 for DMT in WAV")
    add("--rate", type=float, metavar="HZ", help="the same; not the bit rate of `gr-pdm design`")
    add = parser.add_argument_group("a recording").add_argument
    add("--sample-type", metavar="TYPE", help=f"where the name does not tell: {USUAL_TYPES}")
    if listens:
        add("--recording-rate", type=float, metavar="HZ", help="if it is not the signal's rate")
        add("--wav-channel", type=int, metavar="N", help="for DMT, from 1; default: the loudest")
    add = parser.add_argument_group("a radio, through gr-soapy, instead of RECORDING").add_argument
    add("--device", metavar="ARGS", help="such as driver=hackrf")
    add("--frequency", type=float, metavar="HZ")
    add("--gain", type=float, metavar="DB", help="default: the driver's")


def signal_from(
    args: argparse.Namespace, recording: Recording | None = None
) -> tuple[Link, OfdmFormat]:
    options = {
        name: getattr(args, name) for name in _FORMAT_OPTIONS if getattr(args, name) is not None
    }
    if "carriers" in options:
        options["carriers"] = [k for part in args.carriers.split(",") for k in _carrier_range(part)]
    link = Link.load(args.link) if args.link else (recording and recording.link) or default_link()
    if recording and recording.format and not options:
        return link, recording.format
    if recording and not recording.is_complex and (not recording.format or recording.format.dmt):
        options["dmt"] = True
    return link, OfdmFormat(**options)


def _carrier_range(text: str) -> range:
    ends = [
        _checks.integer("--carriers", k, -4096, 4096)
        for k in numbers("--carriers", text.replace(":", " "))
    ]
    if len(ends) not in (1, 2) or ends[0] > ends[-1]:
        raise ValueError(f"--carriers takes rising ranges such as -100:-1,1:100, not {text!r}")
    return range(ends[0], ends[-1] + 1)


def check_endpoint(args: argparse.Namespace) -> None:
    if (args.recording is None) == (args.device is None):
        raise ValueError("give either a RECORDING or a radio with --device")
    if args.rate is not None and 0 < args.rate < _LEAST_RATE:
        raise ValueError(
            f"--rate is the sample rate here, in Hz, as in --rate 2e6; {args.rate:g} is too low. "
            f"For {args.rate:g} bit a channel use, run `gr-pdm design --rate {args.rate:g} -o "
            "link.json` and give --link link.json"
        )
    if None not in (args.rate, args.sample_rate) and args.rate != args.sample_rate:
        raise ValueError("--rate and --sample-rate both give the sample rate, and they differ")
    for flag, rate in ("--rate", args.rate), ("--sample-rate", args.sample_rate):
        if rate is not None:
            args.rate = _checks.real(flag, rate, 1, 1e12)
    for name in _RECORDING_OPTIONS if args.device else ():
        if getattr(args, name, None) is not None:
            raise ValueError(f"--{name.replace('_', '-')} is for a recording, not for a radio")
    if args.frequency is not None:
        _checks.real("--frequency", args.frequency, 0, 1e12)


def sample_type(args: argparse.Namespace) -> SampleType | None:
    return None if args.sample_type is None else SampleType.parse("--sample-type", args.sample_type)


def open_radio(args: argparse.Namespace, transmit: bool) -> Any:
    from gnuradio import soapy

    # Without a driver's name, SoapySDR would search for devices, on the network too.
    if not any(part.strip().startswith("driver=") for part in args.device.split(",")):
        raise ValueError(f"--device must name its driver, as in driver=hackrf, not {args.device!r}")
    if args.frequency is None:
        raise ValueError("a radio needs --frequency, in Hz")
    if args.dmt:
        raise ValueError("--dmt is for real samples, and a radio takes complex ones")
    try:
        radio = (soapy.sink if transmit else soapy.source)(
            args.device, "fc32", 1, "", "", [""], [""]
        )
        radio.set_sample_rate(0, args.rate or DEFAULT_RATE)
        radio.set_frequency(0, args.frequency)
        if args.gain is not None:
            span = radio.get_gain_range(0)
            radio.set_gain(0, _checks.real("--gain", args.gain, span.minimum(), span.maximum()))
    except RuntimeError as error:
        raise OSError(
            f"cannot open the radio {args.device!r}: {error}. Is it plugged in, and its "
            "soapysdr-module package installed?"
        ) from None
    return radio
