# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns the receiver's reports into new links, and carries links as messages."""

import functools
from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from .. import _checks, link_file
from .._files import PathLike
from ..adaptation import reports
from ..adaptation.policy import Policy
from ..codes.ldpc import LdpcCode, as_code
from ..link import Link
from . import hier
from .lifetime import keep_alive

_MOST_WAITING_GOOD_NEWS = 64


def link_message(link: Link) -> Any:
    """A PDU of the link file's bytes, so that any return channel can carry it."""
    text = link_file.dumps(link.to_dict()).encode()
    meta = pmt.to_pmt({"rate": link.rate})
    return pmt.cons(meta, pmt.init_u8vector(len(text), list(text)))


@functools.lru_cache(maxsize=64)
def link_in(text: bytes) -> Link:
    """The same few links come again and again, and a fall back cannot wait for their checks."""
    return Link.from_dict(link_file.loads(text.decode()))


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
            self._use(link_in(bytes(pmt.u8vector_elements(pmt.cdr(message)))))
        except ValueError as error:
            gr.logger("link_listener").warn(f"ignored a link message: {error}")
            return
        self.message_port_pub(pmt.intern("feedback"), message)


class link_adapter(gr.basic_block):
    """Reports of `ofdm_rx` in, on the port `report`; a link for that channel out, on `link`.

    Connect `link` to the receiver, and the receiver's `feedback` to the transmitter: then no burst
    is sent before its link is known. The port `rate` has the new rate, for display.

    code: as for `design`; None chooses by the SNR. A short code keeps bursts short, and so the loop
        quick. Under the SNR that the code needs, a code of rate 1/2 takes over.
    margin_db: kept above the SNR at which the link just works.
    hysteresis_db: the change of SNR that is worth a new link.
    bursts: how many reports are averaged. A link that fails is replaced without waiting for them.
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
        self._policy = Policy(
            None if code is None else as_code(code),
            _checks.real("margin_db", margin_db, -20, 100),
            _checks.real("hysteresis_db", hysteresis_db, 0.1, 20),
            _checks.integer("bursts", bursts, 1, 1000),
        )
        self.link: Link | None = None
        self.message_port_register_in(pmt.intern("report"))
        self.message_port_register_out(pmt.intern("link"))
        self.message_port_register_out(pmt.intern("rate"))
        self.set_msg_handler(pmt.intern("report"), self._take)

    def set_margin_db(self, margin_db: float) -> None:
        self._policy.margin_db = _checks.real("margin_db", margin_db, -20, 100)

    def start(self) -> bool:
        self._policy.reset()
        return True

    def _take(self, report: Any) -> None:
        waiting = self.nmsgs(pmt.intern("report"))
        # Short bursts can come faster than they are handled, and bad news must not wait for them.
        if waiting >= _MOST_WAITING_GOOD_NEWS and str(hier.field_of(report, "cause")) == "none":
            return
        if hier.is_behind(self, "report"):
            return
        burst = reports.read(functools.partial(hier.field_of, report))
        link = None if burst is None else self._policy.take(burst, hurried=waiting > 0)
        if link is None:
            return
        self.link = link
        self.message_port_pub(pmt.intern("link"), link_message(link))
        rate = pmt.cons(pmt.intern("rate"), pmt.from_double(link.rate))
        self.message_port_pub(pmt.intern("rate"), rate)
