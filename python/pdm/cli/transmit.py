# SPDX-License-Identifier: GPL-3.0-or-later
"""The command tx."""

import argparse
import contextlib
import math
import time
from collections.abc import Callable
from typing import Any, BinaryIO

import numpy as np
from gnuradio import gr

from .. import _checks
from .._files import input_stream, is_standard_stream, is_stream
from ..blocks.ofdm import ofdm_tx, usual_backoff_db
from ..captures.names import parse_name
from ..captures.samples import SampleType
from ..modem.recording import recording_writer, stored_type
from ..modem.resampling import rate_text
from ..modem.sound_cards import sound_card_sink
from ..modem.stream_blocks import function_sink, function_source
from ..radios.pace import Pace
from . import payloads, radio_options
from .common import JobFailed, check_outputs, messages_to_stderr, summary, warn
from .running import Stall, items_so_far, run_flowgraph

DEFAULT_BURST_SYMBOLS = 128


def transmit(args: argparse.Namespace) -> None:
    """Send a file as OFDM bursts, to a recording, a radio or a sound card."""
    radio_options.check_endpoint(args)
    if args.burst_symbols is None:
        preset = radio_options.preset(args)
        args.burst_symbols = preset.burst_symbols if preset else DEFAULT_BURST_SYMBOLS
    payloads.check_options(args)
    with (
        messages_to_stderr(args.recording),
        input_stream(args.file) as file,
        contextlib.ExitStack() as stack,
    ):
        sender = _Sender(args, file, stack)
        send = _to_recording if args.recording else _to_radio if args.device else _to_sound_card
        samples, where = send(args, sender)
        size, how = sender.payload.describe(sender.source.done)
        density = f"{8 * size / samples:.2f} bit each{how}"
        print(f"sent {size} bytes in {samples} samples ({density}): {summary(sender.link)}")
        print(where)


class _Sender:
    """The payload's source and the modulator."""

    def __init__(
        self, args: argparse.Namespace, file: BinaryIO, stack: contextlib.ExitStack
    ) -> None:
        self.link, self.shape = radio_options.signal_from(args)
        self._args, self._file, self._stack = args, file, stack

    def prepare(self, rate: float) -> None:
        """This can take long, so it comes after the checks of where the samples go."""
        self.payload = payload = payloads.open_payload(
            self._args, self._file, self.link, self.shape, rate, self._stack
        )

        def read(count: int) -> _checks.Bytes | None:
            data = payload.read(count)
            return None if data is None else np.frombuffer(data, np.uint8)

        self.source = function_source("payload", np.uint8, read)
        self.modulator = ofdm_tx(
            self.link, self.shape, backoff_db=self._args.backoff, **payload.options
        )

    def run(self, sink: Any, poll: Callable[[], bool] = lambda: False) -> None:
        top = gr.top_block()
        top.connect(self.source, self.modulator, sink)
        if not run_flowgraph(top, lambda: self.source.done, self.payload.total, "B", poll):
            raise KeyboardInterrupt
        if self.source.error:
            raise self.source.error


def _check_rounding(kind: SampleType, backoff_db: float | None, sender: _Sender) -> None:
    """Refuse a recording that its own rounding would ruin, and warn of one that it nearly would."""
    if kind.kind == "f":
        return
    backoff_db = usual_backoff_db(sender.shape) if backoff_db is None else backoff_db
    # Rounding to a step s adds noise of s^2 / 12 to I and to Q, over the whole band.
    noise = 4.0 ** (1 - kind.bits) / 12 * (1 + kind.is_complex)
    filled = len(sender.shape.carriers) * (1 + sender.shape.dmt) / sender.shape.fft_size
    left_db = -backoff_db - 10 * math.log10(noise * filled)
    if left_db > sender.link.required_snr_db + 10:
        return
    needs_db = sender.link.expected_snr_db
    text = (
        f"at {backoff_db:g} dB back-off, rounding to {kind} leaves {left_db:.0f} dB of SNR, "
        f"and the link needs {needs_db:.0f} dB; lower --backoff, or take a type of more bits"
    )
    if left_db < needs_db:
        raise ValueError(text)
    if left_db < needs_db + 3:
        warn(text)


def _to_recording(args: argparse.Namespace, sender: _Sender) -> tuple[int, str]:
    given, real = radio_options.sample_type(args), sender.shape.dmt
    name = radio_options.as_asked(args, parse_name(args.recording, given is not None))
    kind = stored_type(name, given, real)
    names = name.files if name.container == "pair" else [name.text]
    check_outputs(names, [args.file, args.link])
    if payloads.passes(args) is None and not is_stream(name.text):
        raise ValueError(
            "--repeat without end would fill the disk; give a number of passes, as in --repeat 3"
        )
    for_sound_card = real and name.container == "wav"
    rate = args.rate or (
        radio_options.SOUND_CARD_RATE if for_sound_card else radio_options.DEFAULT_RATE
    )
    _check_rounding(kind, args.backoff, sender)
    sender.prepare(rate)
    with recording_writer(name, kind, sender.link, sender.shape, rate, args.frequency) as write:
        sink = function_sink("recording", np.float32 if real else np.complex64, write)
        sender.run(sink)
        if sink.error:
            raise sink.error
    files = "standard output" if is_standard_stream(name.text) else " and ".join(map(str, names))
    timing = f" at a sample rate of {rate_text(rate)}" * (name.container != "bare")
    return sink.done, f"wrote {files}: {kind}{timing}"


def _watchdog(what: str) -> Callable[[int], None]:
    """Takes the count of the samples that a device has taken, and raises if that stands still."""
    stall: Stall | None = None

    def look(taken: int) -> None:
        nonlocal stall
        stall = stall or Stall()
        if stall.seconds(taken) > radio_options.STALL_SECONDS:
            raise JobFailed(
                f"the {what} has taken no samples for {radio_options.STALL_SECONDS:g} s, so the "
                "file was not sent whole; is it still plugged in?"
            )

    return look


def _fell_behind(what: str) -> None:
    warn(
        f"this computer fell behind the {what}, which can break bursts; lower the sample rate, "
        "or the load on this computer"
    )


def _to_radio(args: argparse.Namespace, sender: _Sender) -> tuple[int, str]:
    rate = args.rate or radio_options.DEFAULT_RATE
    sink = radio_options.open_radio(args, transmit=True)
    radio_options.check_bandwidth(args, sink, sender.shape)
    sender.prepare(rate)
    watchdog, pace = _watchdog("radio"), Pace(sink.radio.true_rate, sink.radio.queue.buffer)

    def watch_driver() -> bool:
        taken = items_so_far(lambda: sink.radio.block.nitems_read(0))
        pace.look(time.monotonic(), taken)
        watchdog(taken)
        return False

    sender.run(sink, watch_driver)
    # A pipe lets the driver's queue run low whenever it pauses, and that is no fault.
    ran_dry = pace.ran_dry and sink.radio.queue.stepwise and not sender.payload.is_live
    if sink.underruns() or ran_dry:
        _fell_behind("radio")
    samples = sink.nitems_read()
    return samples, f"the last sample has left the radio, after {samples / rate:.2f} s of signal"


def _to_sound_card(args: argparse.Namespace, sender: _Sender) -> tuple[int, str]:
    sink = sound_card_sink(args.audio, args.rate)
    print(f"playing on {args.audio} at {rate_text(args.rate)}", flush=True)
    sender.prepare(args.rate)
    watchdog = _watchdog("sound card")

    def watch_card() -> bool:
        watchdog(items_so_far(sink.played))
        return False

    sender.run(sink, watch_card)
    if not sink.has_played_all():
        raise JobFailed("the sound card failed before the file was sent; is it still plugged in?")
    if sink.underruns():
        _fell_behind("sound card")
    samples = sink.signal_samples()
    return samples, f"the last sample was played, after {samples / args.rate:.2f} s of signal"
