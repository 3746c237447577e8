# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem's commands: tx, rx and sound."""

import argparse
import collections
import contextlib
import itertools
import math
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import _checks, rates
from .._extension import LIMITS
from .._files import whole_or_nothing
from ..channels.reader import write_channel
from ..hier import field_of
from ..modem.adaptation import SnrAverage, carrier_snr_db
from ..modem.blocks import ofdm_rx, ofdm_tx
from ..modem.file_writer import file_writer
from ..modem.recording import files_of, new_recording, open_recording, recording_source
from . import radio_options
from .common import add_command, check_outputs, readable_size, run_flowgraph, summary

_RECORDING = "SigMF (NAME, NAME.sigmf-meta or NAME.sigmf), or raw complex64 (NAME.cf32)"
_RADIO = "--device driver=hackrf --frequency 433.92e6 --rate 2e6 --gain 20"


def register(commands: Any) -> None:
    tx = add_command(commands, "tx", transmit, "photo.jpg burst.sigmf-meta", f"photo.jpg {_RADIO}")
    tx.add_argument("file", metavar="FILE")
    tx.add_argument("recording", nargs="?", metavar="RECORDING", help=_RECORDING)
    tx.add_argument("--backoff", type=float, metavar="DB", help="RMS under full scale; default: 12")
    rx = add_command(commands, "rx", receive, "burst.sigmf-meta copy.jpg", f"copy.jpg {_RADIO}")
    probe = add_command(
        commands, "sound", sound, "capture.cf32 channel.csv", f"channel.csv {_RADIO}"
    )
    for parser, what, seconds in (rx, "the received file", None), (probe, "a CSV file", 5.0):
        parser.add_argument("recording", nargs="?", metavar="RECORDING", help=_RECORDING)
        parser.add_argument("file", metavar="FILE", help=what)
        usual = f"{seconds:g}" if seconds else "until the file ends, or Ctrl-C"
        parser.add_argument(
            "--seconds",
            type=float,
            default=seconds,
            help=f"listen to a radio this long; default: {usual}",
        )
    rx.add_argument(
        "--threads", type=int, default=1, metavar="N", help="of the decoder; default: 1"
    )
    for parser in tx, rx, probe:
        radio_options.add_options(parser)


def transmit(args: argparse.Namespace) -> None:
    """Send a file as OFDM bursts, to a recording or a radio."""
    from gnuradio import blocks

    radio_options.check_endpoint(args)
    size = readable_size(args.file)
    link, shape = radio_options.signal_from(args)
    top = gr.top_block()
    # GNU Radio's file source refuses an empty file.
    source = blocks.file_source(1, args.file) if size else blocks.vector_source_b([])
    # Silence lets a radio settle before the file, and flushes its driver's buffers after it.
    silence = min(math.ceil(0.1 * args.rate), LIMITS["burst_samples"]) if args.device else 0
    chain = [source, ofdm_tx(link, shape, backoff_db=args.backoff, padding=silence)]
    with contextlib.ExitStack() as stack:
        if args.device:
            # As one stream: with a length tag, gr-soapy 3.10's sink can drop every sample.
            sink = radio_options.open_radio(args, transmit=True)
        else:
            check_outputs(files_of(args.recording), [args.file, args.link])
            path = stack.enter_context(
                new_recording(args.recording, link, shape, args.rate, args.frequency)
            )
            raw = Path(args.recording).suffix.lower() == ".cf32"
            chain += [blocks.float_to_complex()] * (shape.dmt and raw)
            sink = _sample_writer(path, np.float32 if shape.dmt and not raw else np.complex64)
        top.connect(*chain, sink)
        if not run_flowgraph(top, lambda: source.nitems_written(0), size, "B"):
            raise KeyboardInterrupt
        if not args.device and sink.error:
            raise sink.error
    samples = sink.nitems_read(0)
    density = 8 * size / samples
    print(f"sent {size} bytes in {samples} samples ({density:.2f} bit each): {summary(link)}")


class _sample_writer(gr.sync_block):
    """A file sink that keeps a write error for its owner; GNU Radio's own only logs it."""

    def __init__(self, path: Path, dtype: Any) -> None:
        gr.sync_block.__init__(self, "sample_writer", [dtype], None)
        self._path = path
        self.error: OSError | None = None

    def work(self, inputs: Any, _: Any) -> int:
        try:
            with open(self._path, "ab") as file:
                file.write(inputs[0])
        except OSError as error:
            self.error = error
            return -1
        return len(inputs[0])


class _report_log(gr.basic_block):
    def __init__(self) -> None:
        gr.basic_block.__init__(self, "report_log", None, None)
        self.statuses: collections.Counter[str] = collections.Counter()
        self.snr = SnrAverage()
        self.last: dict[str, Any] = {}
        self.message_port_register_in(pmt.intern("report"))
        self.set_msg_handler(pmt.intern("report"), self._take)

    def _take(self, report: Any) -> None:
        self.statuses[field_of(report, "status")] += 1
        if (snr_db := carrier_snr_db(report)) is not None:
            self.snr.add(snr_db)
            self.last = pmt.to_python(report)

    def drain(self) -> None:
        """A block that is told to end can leave its last messages in its queue."""
        while self.nmsgs(pmt.intern("report")):
            self._take(self.delete_head_nowait(pmt.intern("report")))

    def describe(self) -> str:
        if not self.statuses:
            return "no burst was found; check --fft-size, --prefix and --carriers, and the signal"
        text = "bursts: " + ", ".join(
            f"{n} {s.replace('_', ' ')}" for s, n in self.statuses.items()
        )
        if self.last:
            snr_db = rates.to_db(rates.from_db(self.snr.snr_db).mean())
            text += (
                f"; SNR {snr_db:.1f} dB, carrier offset "
                f"{self.last['carrier_offset']:.2f} spacings, clock offset "
                f"{self.last['clock_offset_ppm']:.1f} ppm"
            )
        return text


class _Listener:
    """A receiver on the recording or the radio that the arguments name."""

    def __init__(self, args: argparse.Namespace, threads: int = 1) -> None:
        from gnuradio import blocks

        radio_options.check_endpoint(args)
        recording = open_recording(args.recording) if args.recording else None
        inputs = [*files_of(args.recording), recording.data] if recording else []
        check_outputs([args.file], [*inputs, args.link])
        self.link, self.shape = radio_options.signal_from(args, recording)
        self.receiver, self.log = ofdm_rx(self.link, self.shape, threads=threads), _report_log()
        self._total = self._head = None
        if recording:
            self._chain = [recording_source(recording, self.shape.dmt)]
            self._total = recording.samples
        else:
            if args.seconds is not None:
                self._total = math.ceil(_checks.real("--seconds", args.seconds, 0, 1e7) * args.rate)
            self._head = blocks.head(
                gr.sizeof_gr_complex, 2**63 if self._total is None else self._total
            )
            self._chain = [radio_options.open_radio(args, transmit=False), self._head]

    def hang_up_at_end(self) -> None:
        """Once the file has ended, end a radio's stream, so that the flowgraph drains."""
        if self._head is not None and self.receiver.counts().end_frame >= 0:
            self._head.set_length(0)

    def run(self, sink: Any, poll: Callable[[], None] = lambda: None) -> None:
        """Ctrl-C ends the listening, but what was received is still used."""
        top = gr.top_block()
        top.connect(*self._chain, self.receiver, sink)
        top.msg_connect(self.receiver, "report", self.log, "report")

        def progress() -> int:
            poll()
            return int(self._chain[0].nitems_written(0))

        run_flowgraph(top, progress, self._total, "S")
        self.log.drain()


class _Incomplete(Exception):
    pass


def receive(args: argparse.Namespace) -> int:
    """Receive a file from a recording or a radio.

    If frames are missing, what arrived is kept as FILE.partial with zeros in the gaps, the missing
    byte ranges are listed, and the exit status is 1.
    """
    listener = _Listener(args, args.threads)
    payload = listener.link.payload_bytes

    def size() -> int | None:
        counts = listener.receiver.counts()
        return None if counts.end_frame < 0 else counts.end_frame * payload + counts.end_bytes

    with contextlib.suppress(_Incomplete), whole_or_nothing(args.file) as scratch:
        writer = file_writer(scratch, payload)
        listener.run(writer, listener.hang_up_at_end)
        writer.close(size())
        if writer.error:
            raise writer.error
        print(listener.log.describe())
        if listener.receiver.counts().restarts:
            print("more transmissions follow the first; they were left out", file=sys.stderr)
        if size() != writer.size or writer.holes:
            _keep_partial(args.file, scratch, writer, size(), listener)
            raise _Incomplete
        print(f"received all {size()} bytes in {args.file}")
        return 0
    return 1


def _keep_partial(
    name: str, scratch: Path, writer: file_writer, size: int | None, listener: _Listener
) -> None:
    def say(text: str) -> None:
        print(f"gr-pdm: {text}", file=sys.stderr)

    if listener.log.statuses["unknown_link"]:
        say(f"bursts of an unknown link (id {listener.log.last['link_id']:08x}); give its --link")
    if damaged := listener.receiver.counts().damaged:
        say(f"{damaged} frames were damaged; the link needs {listener.link.expected_snr_db:.1f} dB")
    if writer.size == 0:
        say("no data was received, so nothing was written")
        return
    numbered = (f"{name}.partial{f'-{n}' * (n > 1)}" for n in itertools.count(1))
    partial = next(each for each in numbered if not os.path.lexists(each))
    os.replace(scratch, partial)
    say(f"the file is incomplete; what arrived is in {partial}. Missing byte ranges:")
    for start, end in writer.holes:
        print(f"  {start}-{end - 1}", file=sys.stderr)
    if size is None:
        print(
            f"  {writer.size}-end (the last frame is missing, so the length is unknown)",
            file=sys.stderr,
        )


def sound(args: argparse.Namespace) -> int:
    """Measure the SNR of each carrier, for `gr-pdm design --channel`.

    Any transmission of the same format will do, whatever its link.
    """
    from gnuradio import blocks

    listener = _Listener(args)
    listener.run(blocks.null_sink(1))
    if not listener.log.snr.bursts:
        print(f"gr-pdm: nothing to measure: {listener.log.describe()}", file=sys.stderr)
        return 1
    snr_db = listener.log.snr.snr_db
    write_channel(args.file, listener.shape.data_carriers, snr_db)
    print(listener.log.describe())
    print(
        f"{len(snr_db)} carriers, from {snr_db.min():.1f} to {snr_db.max():.1f} dB, in {args.file}"
    )
    return 0
