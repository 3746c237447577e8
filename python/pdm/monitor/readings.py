# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns what a link probe has gathered into the figures and the words that the monitor shows."""

import contextlib
import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np
import pmt

from .. import rates
from .._checks import Floats, Floats32
from .._extension import core
from ..blocks.adaptation import link_in
from ..blocks.hier import field_of
from ..link import Link
from ..modem.causes import explain
from .density import Density

# The error rate and the throughput are means over this time, and the density fades over it.
WINDOW_SECONDS = 2.0
_NOISE_SECONDS = 0.5
_MOST_LINKS = 64
# The deviation of the noise, in spacings, from which the points are faint.
_FAINT = 0.8


class Moment(NamedTuple):
    """The figures at one time. What cannot be known is NaN."""

    seconds: float
    rate: float  # data bits in a QAM symbol
    margin_db: float
    fer: float
    bits_per_second: float


def margin_db(link: Link, carrier_snr_db: Floats) -> float:
    """By how much the noise could rise before the link fails, given each carrier's SNR at power 1.

    The carriers count by their capacity, but none for much more than its constellation holds.
    """
    needed = link.power * link.gains**2 * rates.from_db(link.expected_snr_db)
    needed_bits = np.log2(1 + needed)
    most_bits = np.maximum(2 * link.bits, needed_bits + 0.5)
    snr = link.power * 10 ** (carrier_snr_db / 10)
    low, high = -100.0, 100.0
    while high - low > 0.01:
        middle = (low + high) / 2
        bits = np.minimum(np.log2(1 + snr * 10 ** (-middle / 10)), most_bits)
        low, high = (middle, high) if bits.mean() > needed_bits.mean() else (low, middle)
    return low


class Readings:
    """The state of a link, as far as the symbols and the receiver's messages show it.

    link: the link in use; None while the receiver names one that the monitor was not given.
    snr_db, carrier_snr_db: from the receiver, or else from the symbols; NaN and empty while they
        cannot be measured.
    history: a `Moment` for each update of the last `seconds`.
    fault, fault_seconds: the last thing that went wrong, in words, and when.
    good, failed: the frames so far. `ended` says that the last of them ended its stream.
    channel: the one channel whose symbols `density` counts, or None for all.
    """

    def __init__(self, link: Link, seconds: float, is_complex: bool) -> None:
        self.link: Link | None = link
        self.seconds = seconds
        self.snr_db = math.nan
        self.carrier_snr_db: Floats = np.zeros(0)
        self.history: deque[Moment] = deque()
        self.fault, self.fault_seconds = "", -math.inf
        self.density = Density()
        self.channel: int | None = None
        self.good = self.failed = 0
        self.ended = False
        self._scale = np.float32(0.5**0.5 if is_complex else 1)
        self._links = {link.id: link}
        self._named_id: int | None = None
        self._examiner: tuple[Link, Any] | None = None
        self._has_reports = False
        self._noise: deque[tuple[float, Floats]] = deque()
        self._recent_slots: deque[tuple[float, Floats32]] = deque(maxlen=8)
        self._measured_at = self._told_at = -math.inf
        self._last_frame_at = 0.0
        # Running totals: (seconds, good frames, failed frames, bytes).
        self._totals = deque([(0.0, 0, 0, 0)])

    def add_link(self, link: Link) -> None:
        """It is in use at once, unless the receiver says which link is."""
        self._links.pop(link.id, None)
        if len(self._links) >= _MOST_LINKS:
            del self._links[list(self._links)[1]]
        self._links[link.id] = link
        self._use(link.id if self._named_id is None else self._named_id)

    def update(self, reading: core.ProbeReading, now: float) -> None:
        """`now` counts the seconds since the monitor was started."""
        elapsed = now - self._totals[-1][0]
        self.good += reading.good
        self.failed += reading.damaged + reading.missing
        if reading.good or reading.damaged:
            self._last_frame_at, self.ended = now, reading.ended
        for message in reading.messages:
            self._read(message, now)
        if reading.slots.size:
            self._take_symbols(reading, elapsed, now)
        while self._noise and self._noise[0][0] < now - _NOISE_SECONDS:
            self._noise.popleft()
        # When all frames fail, the last good one says nothing of the channel as it is.
        is_down = reading.damaged and not reading.good and not self._has_reports
        if now - self._measured_at > (_NOISE_SECONDS if is_down else WINDOW_SECONDS):
            self.snr_db, self.carrier_snr_db = math.nan, np.zeros(0)
        self._totals.append((now, self.good, self.failed, self._totals[-1][3] + reading.bytes))
        while len(self._totals) > 2 and self._totals[1][0] <= now - WINDOW_SECONDS:
            self._totals.popleft()
        self.history.append(self._moment(now))
        while self.history[0].seconds < now - self.seconds:
            self.history.popleft()
        self._find_fault(reading, now)

    def _use(self, link_id: int) -> None:
        link = self._links.get(link_id)
        if link is not self.link:
            self.link = link
            self.density.clear()
            self._recent_slots.clear()

    def _read(self, message: Any, now: float) -> None:
        if pmt.is_pair(message) and pmt.is_u8vector(pmt.cdr(message)):
            with contextlib.suppress(ValueError):  # a PDU of anything else
                self.add_link(link_in(bytes(pmt.u8vector_elements(pmt.cdr(message)))))
            return
        if str(field_of(message, "status")) == "no_burst":
            return
        if isinstance(link_id := field_of(message, "link_id"), int):
            self._named_id = link_id
            self._use(link_id)
        # A modem also explains the pauses between bursts, which are no fault while they are short.
        is_pause = self._has_reports and (self.ended or now - self._last_frame_at < WINDOW_SECONDS)
        if isinstance(words := field_of(message, "fault"), np.ndarray) and not is_pause:
            self._tell(words.tobytes().decode(errors="replace"), now)
        if isinstance(cause := field_of(message, "cause"), str) and cause != "none":
            self._tell(explain({"cause": cause}), now)
        if isinstance(values := field_of(message, "noise_var"), np.ndarray):
            self._take_noise(values, now)
        for name in "payload_carrier_snr_db", "carrier_snr_db":
            values = field_of(message, name)
            if isinstance(values, np.ndarray) and values.dtype.kind == "f" and values.size:
                self._has_reports = True
                self._measure(np.clip(np.nan_to_num(values.astype(float)), -100, 100), now)
                break

    def _tell(self, fault: str, now: float) -> None:
        self.fault, self.fault_seconds, self._told_at = fault, now, now

    def _measure(self, carrier_snr_db: Floats, now: float) -> None:
        self.carrier_snr_db, self._measured_at = carrier_snr_db, now
        self.snr_db = float(10 * np.log10(np.mean(10 ** (carrier_snr_db / 10))))

    def _take_symbols(self, reading: core.ProbeReading, elapsed: float, now: float) -> None:
        slots, first = reading.slots, reading.first_slot
        paired = slots[first % 2 :]
        points = paired[: paired.size // 2 * 2].reshape(-1, 2)
        if self.link and self.channel is not None:
            turn = (self.channel - (first + 1) // 2) % self.link.channels
            points = points[turn :: self.link.channels]
        self.density.add(points * self._scale, math.exp(-elapsed / WINDOW_SECONDS))
        if self.link and not self._has_reports and not self._noise:
            self._estimate_noise(self.link, slots, first, now)

    def _estimate_noise(self, link: Link, slots: Floats32, first: int, now: float) -> None:
        """From the symbols alone. When the noise nearly hides the points, that takes many."""
        if self._examiner is None or self._examiner[0] is not link:
            self._examiner = link, core.LinkExaminer(link)
        turn = 2 * link.channels
        aligned = slots[-first % turn :]
        self._recent_slots.append((now, aligned[: aligned.size // turn * turn]))
        recent = [part for when, part in self._recent_slots if now - when < WINDOW_SECONDS]
        noise_of = self._examiner[1].noise_var
        noise_var = noise_of(recent[-1], 0)
        # Faint points that show in a single sample do so partly by luck.
        if not noise_var or noise_var > (_FAINT * (link.spacing * link.gains).max()) ** 2:
            noise_var = noise_of(np.concatenate(recent), 0)
        if noise_var:
            self._measure_noise(link, np.array([noise_var]), now)

    def _take_noise(self, values: Floats, now: float) -> None:
        """The receiver's measurement of one frame."""
        link = self.link
        if link and values.dtype.kind == "f" and values.size in (1, link.channels):
            self._noise.append((now, np.clip(np.nan_to_num(values), 1e-10, 1e10)))
            alike = [each for _, each in self._noise if each.size == values.size]
            self._measure_noise(link, np.mean(alike, axis=0, dtype=float), now)

    def _measure_noise(self, link: Link, noise_var: Floats, now: float) -> None:
        self._measure(10 * np.log10(np.maximum(link.gains**2, 1e-10) / noise_var), now)
        self.snr_db = -10 * math.log10(noise_var.mean())

    def _moment(self, now: float) -> Moment:
        _, good, failed, _ = np.subtract(self._totals[-1], self._totals[0]).tolist()
        # The time that the flowgraph took to start is not the link's.
        since = next((totals for totals in self._totals if totals[1] or totals[2]), self._totals[0])
        seconds, _, _, count = np.subtract(self._totals[-1], since).tolist()
        link, margin = self.link, math.nan
        if link and self.carrier_snr_db.size and link.channels in (1, self.carrier_snr_db.size):
            margin = margin_db(link, self.carrier_snr_db)
        return Moment(
            now,
            2 * link.rate if link else math.nan,
            margin,
            failed / (good + failed) if good + failed else math.nan,
            8 * count / seconds if seconds > 0 else math.nan,
        )

    def _find_fault(self, reading: core.ProbeReading, now: float) -> None:
        """A receiver repeats its own account every 2 s while it holds, and that one is better."""
        if now - self._told_at < 2 * WINDOW_SECONDS:
            if reading.damaged:
                self.fault_seconds = now
            return
        margin = self.history[-1].margin_db
        if self.link is None:
            fault = "the receiver uses a link that the monitor lacks; give both the same Link"
        elif reading.damaged and margin < 1:
            fault = f"frames fail at a margin of {margin:.1f} dB; lower the noise, or the rate"
        elif reading.damaged:
            fault = "frames fail; check the SNR, and that both ends have the same link"
        elif reading.missing:
            fault = f"{reading.missing} frames never arrived"
        elif now - self._last_frame_at > WINDOW_SECONDS and not self.ended:
            fault = f"no frame has arrived for {now - self._last_frame_at:.0f} s"
        else:
            return
        self.fault, self.fault_seconds = fault, now
