# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns the receiver's reports into new links, and carries links as messages."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import _checks, link_file, rates
from .._checks import Floats
from .._files import PathLike
from ..blocks.hier import field_of, is_behind
from ..blocks.lifetime import keep_alive
from ..codes.ldpc import LdpcCode, as_code
from ..designer.request import design
from ..link import Link


def link_message(link: Link) -> Any:
    """A PDU of the link file's bytes, so that any return channel can carry it."""
    text = link_file.dumps(link.to_dict()).encode()
    meta = pmt.to_pmt({"rate": link.rate})
    return pmt.cons(meta, pmt.init_u8vector(len(text), list(text)))


def carrier_snr_db(report: Any) -> Floats | None:
    """The SNRs in a report of `ofdm_rx`; None for a bad burst, or another message."""
    status, values = field_of(report, "status"), field_of(report, "carrier_snr_db")
    if str(status) not in ("ok", "unknown_link") or not isinstance(values, np.ndarray):
        return None
    sound = values.dtype.kind == "f" and values.size and np.all(np.abs(values) < 150)
    return values.astype(float) if sound else None


class SnrAverage:
    """The SNR of each carrier over bursts, from the mean noise: a mean of SNRs reads high."""

    def __init__(self, memory: int | None = None) -> None:
        self.bursts = 0
        self._memory = memory
        self._noise: Floats = np.zeros(0)

    def add(self, snr_db: Floats) -> None:
        self.bursts += 1
        share = 1 / min(self.bursts, self._memory or self.bursts)
        old = self._noise if self.bursts > 1 else 0
        self._noise = (1 - share) * old + share * rates.from_db(-snr_db)

    @property
    def snr_db(self) -> Floats:
        return np.asarray(-rates.to_db(self._noise))


class link_listener(gr.basic_block):
    """Hands each link that arrives on the port `link` to `use`, then repeats it on `feedback`."""

    def __init__(self, use: Callable[[Link], None]) -> None:
        gr.basic_block.__init__(self, "link_listener", None, None)
        keep_alive(self)
        self._use = use
        self.message_port_register_in(pmt.intern("link"))
        self.message_port_register_out(pmt.intern("feedback"))
        self.set_msg_handler(pmt.intern("link"), self._take)

    def _take(self, message: Any) -> None:
        try:
            if not (pmt.is_pair(message) and pmt.is_u8vector(pmt.cdr(message))):
                raise ValueError("it is not a PDU of bytes")
            text = bytes(pmt.u8vector_elements(pmt.cdr(message))).decode()
            self._use(Link.from_dict(link_file.loads(text)))
        except ValueError as error:
            gr.logger("link_listener").warn(f"ignored a link message: {error}")
            return
        self.message_port_pub(pmt.intern("feedback"), message)


class link_adapter(gr.basic_block):
    """Reports of `ofdm_rx` in, on the port `report`; a link for that channel out, on `link`.

    Connect `link` to the receiver, and the receiver's `feedback` to the transmitter: then no burst
    is sent before its link is known. The port `rate` has the new rate, for display.

    code: as for `design`. A short code keeps bursts short, and so the loop quick.
    margin_db: kept above the SNR at which the link just works.
    hysteresis_db: the change of SNR that is worth a new link.
    bursts: how many reports are averaged.
    """

    def __init__(
        self,
        code: LdpcCode | PathLike | None = "ghn-5184-5/6",
        margin_db: float = 2.0,
        hysteresis_db: float = 1.0,
        bursts: int = 4,
    ) -> None:
        gr.basic_block.__init__(self, "link_adapter", None, None)
        keep_alive(self)
        self._code = None if code is None else as_code(code)
        self._hysteresis_db = _checks.real("hysteresis_db", hysteresis_db, 0.1, 20)
        self._bursts = _checks.integer("bursts", bursts, 1, 1000)
        self._average = SnrAverage(self._bursts)
        self.set_margin_db(margin_db)
        self.link: Link | None = None
        self.message_port_register_in(pmt.intern("report"))
        self.message_port_register_out(pmt.intern("link"))
        self.message_port_register_out(pmt.intern("rate"))
        self.set_msg_handler(pmt.intern("report"), self._take)

    def set_margin_db(self, margin_db: float) -> None:
        self._margin_db = _checks.real("margin_db", margin_db, -20, 100)
        self._designed_for: Floats | None = None

    def start(self) -> bool:
        self._average = SnrAverage(self._bursts)
        self._designed_for = None
        return True

    def _take(self, report: Any) -> None:
        if is_behind(self, "report"):
            return
        snr_db = carrier_snr_db(report)
        if snr_db is None:
            return
        # After a jump, the older reports are of another channel.
        if self._average.bursts and _change_db(self._average.snr_db, snr_db) > 3:
            self._average = SnrAverage(self._bursts)
        self._average.add(snr_db)
        mean_db, old_db = self._average.snr_db, self._designed_for
        if self._average.bursts < min(self._bursts, 2):
            return
        if old_db is not None and _change_db(old_db, mean_db) < self._hysteresis_db:
            return
        self._designed_for = mean_db
        try:
            link = design(code=self._code, channel_snr_db=mean_db, margin_db=self._margin_db)
        except ValueError as error:
            gr.logger("link_adapter").warn(f"keeping the link: {error}")
            return
        self.link = link
        self.message_port_pub(pmt.intern("link"), link_message(link))
        rate = pmt.cons(pmt.intern("rate"), pmt.from_double(link.rate))
        self.message_port_pub(pmt.intern("rate"), rate)


def _change_db(old_db: Floats, new_db: Floats) -> float:
    """How far a channel has moved: its mean change, or a third of the RMS change of its shape.

    Carriers under 0 dB carry next to nothing, and their estimates are mostly noise.
    """
    if old_db.shape != new_db.shape:
        return np.inf
    change = np.maximum(new_db, 0) - np.maximum(old_db, 0)
    return float(max(abs(change.mean()), change.std() / 3))
