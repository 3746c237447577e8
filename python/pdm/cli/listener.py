# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver on the recording, the pipe, the radio or the sound card that a command names."""

import argparse
import math
import shutil
import sys
import time
from collections.abc import Callable
from typing import Any

from gnuradio import gr

from .. import _checks
from ..blocks.ofdm import ofdm_rx
from ..modem.causes import explain
from . import radio_options
from .common import warn
from .report_log import report_log
from .running import run_flowgraph, run_until
from .sample_inputs import FromRadio, FromRecording, FromSoundCard

# A radio counts --seconds in samples. The clock is for one that delivers too few, and allows it
# this long to start.
_RADIO_GRACE_SECONDS = 1.0
# What the user can mend while the listening goes on.
_URGENT = ("clipping", "dropped_samples")


class _StatusLine:
    """On a terminal, one line that is rewritten; in a log, a line each second with any news."""

    def __init__(self) -> None:
        self._on_terminal = sys.stderr.isatty()
        self._period = 0.25 if self._on_terminal else 1.0
        self._due = time.monotonic() + self._period
        self._shown = ""

    def show(self, make_text: Callable[[], str]) -> None:
        if time.monotonic() < self._due:
            return
        self._due, text = time.monotonic() + self._period, make_text()
        if self._on_terminal:
            width = shutil.get_terminal_size().columns - 1
            print(f"\r{text[:width]}\x1b[K", end="", file=sys.stderr, flush=True)
        elif text != self._shown:
            print(text, file=sys.stderr, flush=True)
        self._shown = text

    def clear(self) -> None:
        if self._on_terminal and self._shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


class Listener:
    def __init__(self, args: argparse.Namespace, threads: int = 1) -> None:
        radio_options.check_endpoint(args)
        self._seconds = math.inf
        if args.seconds is not None:
            self._seconds = _checks.real("--seconds", args.seconds, 0, 1e7)
        device = FromRadio if args.audio is None else FromSoundCard
        self.input = device(args) if args.recording is None else FromRecording(args)
        if args.recording is None:
            self._seconds += _RADIO_GRACE_SECONDS
        self.link, self.shape = self.input.link, self.input.shape
        self._rate = args.rate or (radio_options.DEFAULT_RATE if args.recording is None else None)
        self.receiver = ofdm_rx(self.link, self.shape, threads=threads, warn=False)
        self.log = report_log()
        self._line = _StatusLine()
        self._warned: set[str] = set()

    def run(
        self,
        sink: Any,
        finished: Callable[[], bool] = lambda: False,
        progress: Callable[[], str] = lambda: "",
    ) -> None:
        """Ctrl-C ends the listening, but what was received is still used.

        The input is left once `finished` says so. `progress` adds to the status line.
        """
        top = gr.top_block()
        top.connect(*self.input.chain, self.receiver, sink)
        top.msg_connect(self.receiver, "report", self.log, "report")
        deadline = time.monotonic() + self._seconds

        def poll() -> bool:
            overdue = time.monotonic() > deadline
            if overdue or finished():
                self.input.hang_up()
            self._warn_once()
            self._line.show(lambda: ", ".join(filter(None, [self._status(), progress()])))
            return self.input.has_failed(overdue)

        def poll_recording() -> bool:
            if finished():
                self.input.hang_up()
            return False

        try:
            if self.input.is_live:
                run_until(top, poll)
            else:
                run_flowgraph(top, self.input.samples, self.input.total, "S", poll_recording)
        finally:
            self._line.clear()
        self.log.drain()
        self._warn_once()

    def _warn_once(self) -> None:
        """Each cause is named once. Noise and silence are only the wait for a transmitter."""
        state = self.receiver.input_state()
        texts = {cause: explain({"cause": cause}) for cause in _URGENT if cause in self.log.causes}
        if state["cause"] not in ("none", "noise", "silence"):
            texts[state["cause"]] = self._advice(state)
        for cause, text in (texts | self.input.warnings()).items():
            if cause not in self._warned:
                self._warned.add(cause)
                self._line.clear()
                warn(text)

    def _advice(self, state: dict[str, Any]) -> str:
        text = explain(state)
        if state["cause"] == "sample_rate" and isinstance(self.input, FromRecording):
            text += ". To resample, give the sender's --rate and the capture's --recording-rate"
        return text

    def explain_losses(self) -> None:
        """Say why frames or bursts are missing, as far as that has not been said."""
        log, state = self.log, self.receiver.input_state()
        if not log.statuses and state["cause"] not in {"none", *self._warned}:
            warn(self._advice(state))
        if self.shape.dmt and not log.statuses["ok"]:
            warn("give both ends the same --preset, or the same options for the format")
        if log.unknown_link is not None:
            warn(f"bursts of an unknown link (id {log.unknown_link:08x}); give its --link")
        if damaged := self.receiver.counts().damaged:
            # The link's threshold explains nothing unless noise is to blame.
            needs = f"; the link needs {self.link.expected_snr_db:.1f} dB"
            warn(f"{damaged} frames were damaged" + needs * ("noise" in log.causes))
        for cause, bursts in log.causes.most_common():
            if cause not in {"unknown_link", *self._warned}:
                warn(f"in {bursts} burst{'s' * (bursts > 1)}, {explain({'cause': cause})}")

    def _status(self) -> str:
        parts = [f"level {self.receiver.input_state()['level_db']:.0f} dBFS"]
        if report := self.log.last:
            snr_db = report["payload_snr_db"]
            parts += [f"SNR {snr_db:.1f} dB", f"offset {self._offset(report)}"]
        counts = self.receiver.counts()
        missing = max(counts.damaged, counts.lost)
        frames = f"frames: {counts.good} good, {missing} bad"
        return ", ".join([*parts, frames if self.log.statuses else "no burst yet"])

    def _offset(self, report: dict[str, Any]) -> str:
        if self._rate is None:
            return f"{report['carrier_offset']:+.2f} spacings"
        return f"{report['carrier_offset'] * self._rate / self.shape.fft_size / 1e3:+.2f} kHz"
