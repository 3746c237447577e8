# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver on the recording, the pipe or the radio that a command names."""

import argparse
import math
import time
from collections.abc import Callable
from typing import Any

from gnuradio import gr

from .. import _checks
from .._files import is_stream
from ..blocks.ofdm import ofdm_rx
from ..captures.names import locate
from ..modem.recording import open_recording, recording_source
from ..modem.resampling import rate_text, resamplers
from . import radio_options
from .common import check_outputs
from .report_log import report_log
from .running import items_so_far, run_flowgraph


class _FromRecording:
    def __init__(self, args: argparse.Namespace) -> None:
        given = radio_options.sample_type(args)
        name = locate(args.recording, given is not None)
        recording = open_recording(args.recording, given, bool(args.dmt))
        files = [] if is_stream(args.recording) else [*name.files, recording.data]
        check_outputs([args.file], [*files, args.link])
        self.link, self.shape = radio_options.signal_from(args, recording)
        channel = args.wav_channel
        if channel is not None:
            channel = _checks.integer("--wav-channel", channel, 1, recording.channels) - 1
        self._source = recording_source(recording, self.shape.dmt, channel)
        self.chain, self.total = [self._source], recording.samples
        self.is_live = self._source.is_live

        kind, rate = recording.sample_type, recording.sample_rate
        what = "standard input" if name.text == "-" else " and ".join(map(str, name.files))
        text = f"reading {what}: {kind}"
        if self.shape.dmt and recording.channels > 1:
            text = text.removesuffix(str(kind)) + str(kind).removeprefix("c")
            text += f", channel {self._source.channel + 1} of {recording.channels}"
        if recording.judged:
            text += " (judged by its contents; --sample-type overrides that)"
        if args.recording_rate is not None:
            if args.rate is None:
                raise ValueError("--recording-rate needs --rate, the sample rate of the sender")
            rate = _checks.real("--recording-rate", args.recording_rate, 1, 1e12)
        text += f", {rate_text(rate)}" if rate else ""
        # What tx wrote is the signal itself, whatever rate is noted with it.
        if rate and args.rate and (recording.format is None or args.recording_rate):
            self.chain += resamplers(rate, args.rate, self.shape.dmt)
            text += f", resampled to {rate_text(args.rate)}" * (len(self.chain) > 1)
        print(text, flush=True)

    def samples(self) -> int:
        return self._source.done

    def hang_up(self) -> None:
        self._source.hang_up()

    def error(self) -> Exception | None:
        return self._source.error


class _FromRadio:
    is_live = True

    def __init__(self, args: argparse.Namespace) -> None:
        from gnuradio import blocks

        check_outputs([args.file], [args.link])
        self.link, self.shape = radio_options.signal_from(args)
        rate = args.rate or radio_options.DEFAULT_RATE
        self.total = None if args.seconds is None else math.ceil(args.seconds * rate)
        self._head = blocks.head(gr.sizeof_gr_complex, 2**63 if self.total is None else self.total)
        self.chain = [radio_options.open_radio(args, transmit=False), self._head]

    def samples(self) -> int:
        return items_so_far(lambda: self._head.nitems_written(0))

    def hang_up(self) -> None:
        self._head.set_length(0)

    def error(self) -> Exception | None:
        return None


class Listener:
    def __init__(self, args: argparse.Namespace, threads: int = 1) -> None:
        radio_options.check_endpoint(args)
        self._seconds = args.seconds
        if args.seconds is not None:
            _checks.real("--seconds", args.seconds, 0, 1e7)
        self.input = _FromRadio(args) if args.device else _FromRecording(args)
        self.link, self.shape = self.input.link, self.input.shape
        self.receiver, self.log = ofdm_rx(self.link, self.shape, threads=threads), report_log()

    def run(self, sink: Any, finished: Callable[[], bool] = lambda: False) -> None:
        """Ctrl-C ends the listening, but what was received is still used.

        A radio or a pipe has no end of its own, so it is left once `finished` says so.
        """
        top = gr.top_block()
        top.connect(*self.input.chain, self.receiver, sink)
        top.msg_connect(self.receiver, "report", self.log, "report")
        timed = self._seconds is not None and isinstance(self.input, _FromRecording)
        deadline = time.monotonic() + (self._seconds if timed else math.inf)

        def progress() -> int:
            if self.input.is_live and (finished() or time.monotonic() > deadline):
                self.input.hang_up()
            return self.input.samples()

        run_flowgraph(top, progress, self.input.total, "S")
        self.log.drain()
