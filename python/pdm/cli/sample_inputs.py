# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a listening command gets its samples.

All kinds have the link and the format, the `chain` of blocks that ends in the samples, their
`total` if it is known, and `is_live` if they have no end of their own.
"""

import argparse
import math
from typing import Any

from gnuradio import gr

from .. import _checks
from .._extension import core
from .._files import is_stream
from ..captures.names import locate
from ..modem.recording import open_recording, recording_source
from ..modem.resampling import rate_text, resamplers
from ..modem.sound_cards import sound_card_source
from . import radio_options
from .common import JobFailed, check_outputs
from .running import Stall, items_so_far

# No driver gathers samples for as long as this.
_OVERDUE_STALL_SECONDS = 1.0


class FromRecording:
    """A recording or a pipe."""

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

    def has_failed(self, overdue: bool) -> bool:
        return False

    def warnings(self) -> dict[str, str]:
        return {}

    def error(self) -> Exception | None:
        return self._source.error


class _FromDevice:
    is_live = True
    _what = ""

    def __init__(self, args: argparse.Namespace) -> None:
        from gnuradio import blocks

        check_outputs([args.file], [args.link])
        self.link, self.shape = radio_options.signal_from(args)
        rate = args.rate or radio_options.DEFAULT_RATE
        self.total = None if args.seconds is None else math.ceil(args.seconds * rate)
        item = gr.sizeof_float if self.shape.dmt else gr.sizeof_gr_complex
        self._head = blocks.head(item, 2**63 if self.total is None else self.total)
        self.chain: list[Any] = [self._head]
        self._stall: Stall | None = None
        self._error: Exception | None = None

    def samples(self) -> int:
        return items_so_far(lambda: self._head.nitems_read(0))

    def hang_up(self) -> None:
        self._head.set_length(0)

    def has_failed(self, overdue: bool) -> bool:
        """Whether the driver has fallen silent; gr-soapy would wait for it for ever."""
        self._stall = self._stall or Stall()
        seconds = self._stall.seconds(self.samples())
        if seconds > (_OVERDUE_STALL_SECONDS if overdue else radio_options.STALL_SECONDS):
            self._error = JobFailed(
                f"the {self._what} has delivered no samples for {seconds:.0f} s; is it still "
                "plugged in, and does no other program use it?"
            )
        return self._error is not None

    def warnings(self) -> dict[str, str]:
        return {}

    def error(self) -> Exception | None:
        return self._error


class FromSoundCard(_FromDevice):
    _what = "sound card"

    def __init__(self, args: argparse.Namespace) -> None:
        super().__init__(args)
        self.chain.insert(0, sound_card_source(args.audio, args.rate))
        print(f"listening to {args.audio} at {rate_text(args.rate)}", flush=True)


class FromRadio(_FromDevice):
    _what = "radio"

    def __init__(self, args: argparse.Namespace) -> None:
        super().__init__(args)
        self._radio = radio_options.open_radio(args, transmit=False)
        radio_options.check_bandwidth(args, self._radio, self.shape)
        # The command words its own warnings.
        self._radio.monitor.set_log_level("error")
        self.chain.insert(0, self._radio)
        self._seen = self._radio.counts()
        self._most_clipped = 0.0

    def samples(self) -> int:
        return int(self._radio.counts().samples)

    def warnings(self) -> dict[str, str]:
        """What has gone wrong at the radio so far, by the receiver's names for the causes."""
        counts, found = self._radio.counts(), {}
        if (samples := counts.samples - self._seen.samples) >= 1 << 12:
            share = (counts.clipped - self._seen.clipped) / (2 * samples)
            self._seen, self._most_clipped = counts, max(share, self._most_clipped)
        if self._most_clipped > core.radio_monitor.harmful_clipping:
            found["clipping"] = (
                f"the radio clips: up to {self._most_clipped:.1%} of its values are at full scale; "
                "lower --gain, or add attenuation"
            )
        if counts.overflows:
            found["dropped_samples"] = (
                "the radio dropped samples, as its buffer overflowed; lower the sample rate, or "
                "the load on this computer"
            )
        return found
