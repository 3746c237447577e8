# SPDX-License-Identifier: GPL-3.0-or-later
"""The command tx."""

import argparse
import time
from collections.abc import Callable
from typing import Any, BinaryIO

import numpy as np
from gnuradio import gr

from .. import _checks
from .._files import input_stream, is_standard_stream
from ..blocks.ofdm import ofdm_tx
from ..captures.names import parse_name
from ..captures.pipes import ByteReader
from ..link import Link
from ..modem import marks
from ..modem.format import OfdmFormat
from ..modem.recording import recording_writer, stored_type
from ..modem.resampling import rate_text
from ..modem.stream_blocks import function_sink, function_source
from ..radios.pace import Pace
from . import radio_options
from .common import JobFailed, check_outputs, messages_to_stderr, summary, warn
from .running import Stall, items_so_far, run_flowgraph


def transmit(args: argparse.Namespace) -> None:
    """Send a file as OFDM bursts, to a recording or a radio."""
    radio_options.check_endpoint(args)
    _checks.integer("--burst-symbols", args.burst_symbols, 1, 2**31)
    with messages_to_stderr(args.recording), input_stream(args.file) as file:
        link, shape = radio_options.signal_from(args)
        sender = _Sender(args, file, link, shape)
        samples, where = (_to_radio if args.device else _to_recording)(args, sender)
        size = sender.source.done
        density = 8 * size / samples
        print(f"sent {size} bytes in {samples} samples ({density:.2f} bit each): {summary(link)}")
        print(where)


class _Sender:
    """The payload's source and the modulator."""

    def __init__(
        self, args: argparse.Namespace, file: BinaryIO, link: Link, shape: OfdmFormat
    ) -> None:
        payload = ByteReader(args.file, file)

        def read(count: int) -> _checks.Bytes | None:
            data = payload.read(count, 1)
            return None if data is None else np.frombuffer(data, np.uint8)

        self.link, self.shape, self._size = link, shape, payload.limit
        self.is_live = payload.is_live
        self.source = function_source("payload", np.uint8, read)
        self._modulator = ofdm_tx(
            link,
            shape,
            backoff_db=args.backoff,
            burst_symbols=args.burst_symbols,
            first_burst=marks.random_mark() if payload.is_live else marks.mark_of_file(file),
        )

    def run(self, sink: Any, poll: Callable[[], bool] = lambda: False) -> None:
        top = gr.top_block()
        top.connect(self.source, self._modulator, sink)
        if not run_flowgraph(top, lambda: self.source.done, self._size, "B", poll):
            raise KeyboardInterrupt
        if self.source.error:
            raise self.source.error


def _to_recording(args: argparse.Namespace, sender: _Sender) -> tuple[int, str]:
    given, real = radio_options.sample_type(args), sender.shape.dmt
    name = parse_name(args.recording, given is not None)
    kind = stored_type(name, given, real)
    names = name.files if name.container == "pair" else [name.text]
    check_outputs(names, [args.file, args.link])
    for_sound_card = real and name.container == "wav"
    rate = args.rate or (
        radio_options.SOUND_CARD_RATE if for_sound_card else radio_options.DEFAULT_RATE
    )
    with recording_writer(name, kind, sender.link, sender.shape, rate, args.frequency) as write:
        sink = function_sink("recording", np.float32 if real else np.complex64, write)
        sender.run(sink)
        if sink.error:
            raise sink.error
    files = "standard output" if is_standard_stream(name.text) else " and ".join(map(str, names))
    timing = f" at a sample rate of {rate_text(rate)}" * (name.container != "bare")
    return sink.done, f"wrote {files}: {kind}{timing}"


def _to_radio(args: argparse.Namespace, sender: _Sender) -> tuple[int, str]:
    sink = radio_options.open_radio(args, transmit=True)
    radio_options.check_bandwidth(args, sink, sender.shape)
    stall, pace = Stall(), Pace(sink.radio.true_rate, sink.radio.queue.buffer)

    def watch_driver() -> bool:
        taken = items_so_far(lambda: sink.radio.block.nitems_read(0))
        pace.look(time.monotonic(), taken)
        if stall.seconds(taken) > radio_options.STALL_SECONDS:
            raise JobFailed(
                f"the radio has taken no samples for {radio_options.STALL_SECONDS:g} s, so the "
                "file was not sent whole; is it still plugged in?"
            )
        return False

    sender.run(sink, watch_driver)
    # A pipe lets the driver's queue run low whenever it pauses, and that is no fault.
    if sink.underruns() or (pace.ran_dry and sink.radio.queue.stepwise and not sender.is_live):
        warn(
            "this computer fell behind the radio, which can break bursts; lower the sample rate, "
            "or the load on this computer"
        )
    samples = sink.nitems_read()
    seconds = samples / (args.rate or radio_options.DEFAULT_RATE)
    return samples, f"the last sample has left the radio, after {seconds:.2f} s of signal"
