# SPDX-License-Identifier: GPL-3.0-or-later
"""The options of the modem's commands, and the radios and recordings that they name."""

import argparse
from dataclasses import replace
from typing import Any

from .. import _checks
from .._files import is_stream
from ..blocks.radios import radio_sink, radio_source
from ..captures.names import Name
from ..captures.samples import USUAL_TYPES, SampleType
from ..link import Link
from ..modem import presets
from ..modem.format import OfdmFormat, default_link
from ..modem.recording import Recording
from ..radios.device import hertz_text
from .common import numbers, warn

_FORMAT_OPTIONS = ("fft_size", "prefix", "carriers", "pilots", "dmt")
_RECORDING_OPTIONS = ("sample_type", "recording_rate", "wav_channel", "wav")
_RADIO_OPTIONS = ("antenna", "bandwidth", "ppm")
DEFAULT_RATE, SOUND_CARD_RATE = 1e6, presets.SAMPLE_RATE
# A driver that neither takes nor gives a sample for this long has failed.
STALL_SECONDS = 5.0
# A link's rate, or a rate in MS/s, is far under this; and no converter is as slow.
_LEAST_RATE = 100


def add_options(parser: argparse.ArgumentParser, listens: bool = False) -> None:
    add = parser.add_argument_group(
        "the signal; a SigMF recording of `tx` supplies the defaults"
    ).add_argument
    add("--preset", choices=presets.PRESETS, help="DMT for a sound card, with its link and format")
    add("--link", metavar="FILE", help="from `gr-pdm design`; default: shaped 64-QAM, from 12 dB")
    add("--fft-size", type=int, metavar="N", help="64 to 8192; default: 256")
    add("--prefix", type=int, metavar="N", help="cyclic prefix; default: an eighth of the FFT")
    add("--carriers", metavar="A:B[,C:D...]", help="ranges in use, ends included; default: 80%%")
    add("--pilots", type=int, metavar="N", help="how many carriers are pilots; default: 1 in 16")
    add("--dmt", action="store_true", default=None, help="real samples, for a cable")
    add("--sample-rate", type=float, metavar="HZ", help="default: 1e6, or 48000 for sound")
    add("--rate", type=float, metavar="HZ", help="the same; not the bit rate of `gr-pdm design`")
    add = parser.add_argument_group("a recording").add_argument
    add("--sample-type", metavar="TYPE", help=f"where the name does not tell: {USUAL_TYPES}")
    if listens:
        add("--recording-rate", type=float, metavar="HZ", help="if it is not the signal's rate")
        add("--wav-channel", type=int, metavar="N", help="for DMT, from 1; default: the loudest")
    else:
        add("--wav", action="store_true", default=None, help="write WAV, as to a pipe")
    add = parser.add_argument_group("a sound card, instead of RECORDING").add_argument
    add(
        "--audio", metavar="NAME", help="of gr-audio, such as default or plughw:1; it implies --dmt"
    )
    add = parser.add_argument_group("a radio, through gr-soapy, instead of RECORDING").add_argument
    add("--device", metavar="ARGS", help="such as driver=hackrf")
    add("--frequency", type=float, metavar="HZ")
    add("--gain", type=float, metavar="DB", help="turns the AGC off; default: the driver's")
    add("--antenna", metavar="NAME", help="such as BAND2 or RX2; default: the driver's")
    add("--bandwidth", type=float, metavar="HZ", help="of its filter; default: the sample rate")
    add("--ppm", type=float, metavar="PPM", help="how fast its crystal runs; default: 0")


def signal_from(
    args: argparse.Namespace, recording: Recording | None = None
) -> tuple[Link, OfdmFormat]:
    options = {
        name: getattr(args, name) for name in _FORMAT_OPTIONS if getattr(args, name) is not None
    }
    if "carriers" in options:
        options["carriers"] = [k for part in args.carriers.split(",") for k in _carrier_range(part)]
    if chosen := preset(args):
        if given := sorted(set(options) - {"dmt"}):
            raise ValueError(f"--preset fixes the format; leave out --{given[0].replace('_', '-')}")
        return Link.load(args.link) if args.link else chosen.link, chosen.format
    link = Link.load(args.link) if args.link else (recording and recording.link) or default_link()
    if recording and recording.format and not options:
        return link, recording.format
    if recording and not recording.is_complex and (not recording.format or recording.format.dmt):
        options["dmt"] = True
    return link, OfdmFormat(**options)


def preset(args: argparse.Namespace) -> presets.Preset | None:
    return presets.PRESETS.get(args.preset)


def as_asked(args: argparse.Namespace, name: Name) -> Name:
    """The name of what `tx` writes, with the container that --wav asks for."""
    if not args.wav or name.container == "wav":
        return name
    if not is_stream(name.text):
        raise ValueError(f"--wav is for a pipe; name the file {name.files[0].stem}.wav instead")
    return replace(name, container="wav")


def _carrier_range(text: str) -> range:
    ends = [
        _checks.integer("--carriers", k, -4096, 4096)
        for k in numbers("--carriers", text.replace(":", " "))
    ]
    if len(ends) not in (1, 2) or ends[0] > ends[-1]:
        raise ValueError(f"--carriers takes rising ranges such as -100:-1,1:100, not {text!r}")
    return range(ends[0], ends[-1] + 1)


def check_endpoint(args: argparse.Namespace) -> None:
    if [args.recording, args.device, args.audio].count(None) != 2:
        raise ValueError(
            "give either a RECORDING, a radio with --device, or a sound card with --audio"
        )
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
    if args.preset and args.device is not None:
        raise ValueError("--preset is for sound, and a radio takes complex samples")
    if args.preset or args.audio is not None:
        args.dmt, args.rate = True, args.rate or SOUND_CARD_RATE
    for meant, names, is_there in (
        ("a recording", _RECORDING_OPTIONS, args.recording is not None),
        ("a radio", _RADIO_OPTIONS, args.device is not None),
        ("a radio", ("frequency", "gain"), args.audio is None),
    ):
        for name in () if is_there else names:
            if getattr(args, name, None) is not None:
                raise ValueError(f"--{name.replace('_', '-')} is only for {meant}")
    if args.frequency is not None:
        _checks.real("--frequency", args.frequency, 0, 1e12)


def sample_type(args: argparse.Namespace) -> SampleType | None:
    return None if args.sample_type is None else SampleType.parse("--sample-type", args.sample_type)


def open_radio(args: argparse.Namespace, transmit: bool) -> Any:
    """A `radio_sink` or a `radio_source`. Its settings are printed."""
    if not args.device:
        raise ValueError("--device must name its driver, as in driver=hackrf")
    if args.frequency is None:
        raise ValueError("a radio needs --frequency, in Hz")
    if args.dmt:
        raise ValueError("--dmt is for real samples, and a radio takes complex ones")
    block = (radio_sink if transmit else radio_source)(
        args.device,
        args.frequency,
        args.rate or DEFAULT_RATE,
        args.gain,
        antenna=args.antenna,
        bandwidth=args.bandwidth,
        ppm=args.ppm or 0.0,
        _flag="--",
    )
    assert block.radio is not None
    # gr-soapy would log an error at every try, thousands of times a second.
    block.radio.block.set_log_level("error")
    print(f"{'sending' if transmit else 'listening'} with {block.radio.describe()}", flush=True)
    return block


def check_bandwidth(args: argparse.Namespace, block: Any, shape: OfdmFormat) -> None:
    edge = max(map(abs, shape.carriers)) + 0.5
    width = 2 * edge / shape.fft_size * (args.rate or DEFAULT_RATE)
    if 0 < block.radio.bandwidth < width:
        warn(
            f"the radio's filter is {hertz_text(block.radio.bandwidth)} wide, and cuts into a "
            f"signal of {hertz_text(width)}; raise --bandwidth"
        )
