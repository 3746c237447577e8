# SPDX-License-Identifier: GPL-3.0-or-later
"""One end of an IP link."""

import dataclasses
import functools
import io
import select
import threading
from typing import Any

import pmt
from gnuradio import gr

from .. import _checks
from .._extension import core
from .._files import PathLike
from ..adaptation import reports
from ..codes.ldpc import LdpcCode
from ..link import Link
from ..modem.format import OfdmFormat, as_format
from ..network import control, tun
from . import hier
from .adaptation import link_adapter, link_in
from .lifetime import keep_alive
from .ofdm import ofdm_rx, ofdm_tx

# An idle station says hello once in the time of this many full bursts.
_HELLO_BURSTS = 10
# Buffers do not shrink with the bursts, so neither does the wait for an answer under this length.
_LEAST_HELLO_SYMBOLS = 128
# However slow the link, the queue takes a few full-sized packets; TCP stalls with fewer.
_LEAST_QUEUE_BYTES = 6 * 1500
# Control packets may pass the queue's limit by this much.
_CONTROL_BYTES = 1 << 16
_POLL_MS = 10


@dataclasses.dataclass
class PacketCounts:
    """IP packets: those queued for the air, dropped at the full queue, and received."""

    sent: int = 0
    dropped: int = 0
    received: int = 0


class _dispatcher(gr.basic_block):
    """Moves packets between the device and the modem, and carries the feedback."""

    def __init__(
        self,
        tx: ofdm_tx,
        rx: ofdm_rx,
        shape: OfdmFormat,
        base: Link,
        interval: int,
        queue_slots: int,
    ) -> None:
        gr.basic_block.__init__(self, "ip_dispatcher", None, None)
        keep_alive(self)
        self._set_link, self._waiting_bytes = tx._modulator.set_link, tx._modulator.waiting_bytes
        self._input_state = rx._demodulator.input_state
        # It raises ValueError for a link that does not fit the format.
        self._check_link = core.LinkSet(shape._native()).add
        self._base, self._interval, self._queue_slots = base, interval, queue_slots
        self._log, self._warnings = gr.logger("ip_station"), 0
        self.device: io.FileIO | None = None
        self.counts = PacketCounts()
        self._clock = self._samples = 0
        self.conversation = control.Conversation(base, interval)
        self._lock, self._stopping = threading.Lock(), threading.Event()
        self._thread: threading.Thread | None = None
        for port, handler in (
            ("pdus", self._take_packet),
            ("report", self._take_report),
            ("feedback", self._take_feedback),
        ):
            self.message_port_register_in(pmt.intern(port))
            self.set_msg_handler(pmt.intern(port), handler)
        self.message_port_register_out(pmt.intern("send"))
        self.message_port_register_out(pmt.intern("heard"))

    def start(self) -> bool:
        self.stop()
        self.conversation = control.Conversation(self._base, self._interval)
        self._set_link(self._base)
        self._stopping.clear()
        self._thread = threading.Thread(target=self._serve, name="ip_station", daemon=True)
        self._thread.start()
        return True

    def stop(self) -> bool:
        self._stopping.set()
        if thread := self._thread:
            thread.join()
        self._thread = None
        return True

    def _now(self) -> int:
        """The receiver's count starts again with each run, and this one never goes back."""
        samples = int(self._input_state()["samples"])
        self._clock += max(samples - self._samples, 0)
        self._samples = samples
        return self._clock

    def _warn(self, text: str) -> None:
        """The log gets the 1st, 2nd, 4th, ... of them."""
        self._warnings += 1
        if self._warnings & (self._warnings - 1) == 0:
            self._log.warn(text)

    def _serve(self) -> None:
        poller, device = select.poll(), self.device
        if device:
            poller.register(device, select.POLLIN)
        while not self._stopping.is_set():
            if poller.poll(_POLL_MS) and device and not self._read(device):
                poller.unregister(device)
            with self._lock:
                now = self._now()
                if self.conversation.has_just_gone(now):
                    self._set_link(self.conversation.link)
                    self.message_port_pub(pmt.intern("heard"), pmt.to_pmt({"status": "no_burst"}))
                if packet := self.conversation.packet_due(now):
                    self._send(packet, now)

    def _read(self, device: io.FileIO) -> bool:
        """Returns whether the device is still there."""
        try:
            packet = device.read(tun.LONGEST_PACKET)
        except OSError:
            packet = b""
        if packet == b"":
            self._log.error("the interface has gone; no more packets are sent")
            return False
        if packet and control.is_ip(packet):
            with self._lock:
                sent = self._send(packet, self._now())
            self.counts.sent += sent
            self.counts.dropped += not sent
        return True

    def _send(self, packet: bytes, now: int) -> bool:
        """A full queue drops the packet, which tells TCP to slow down. To stop reading would only
        move the queue into the kernel, where it is seconds long."""
        most = max(self._queue_slots * self.conversation.asked_for.rate / 8, _LEAST_QUEUE_BYTES)
        is_control = not control.is_ip(packet)
        if self._waiting_bytes() >= most + is_control * _CONTROL_BYTES:
            return False
        meta = pmt.to_pmt({"send_first": True}) if is_control else pmt.PMT_NIL
        body = pmt.init_u8vector(len(packet), list(packet))
        self.message_port_pub(pmt.intern("send"), pmt.cons(meta, body))
        self.conversation.sent(now)
        return True

    def _take_packet(self, message: Any) -> None:
        packet = bytes(pmt.u8vector_elements(pmt.cdr(message)))
        if not control.is_ip(packet):
            self._take_control(packet)
        elif self.device and not hier.is_behind(self, "pdus"):
            try:
                self.counts.received += bool(self.device.write(packet))
            except (OSError, ValueError) as error:
                self._warn(f"the interface took no packet ({error}); check that it is up")

    def _take_control(self, packet: bytes) -> None:
        try:
            if text := control.link_file_in(packet):
                link = link_in(text)
                with self._lock:
                    self._check_link(link)
                    self.conversation.asked_for = link
                    self._set_link(self.conversation.link)
        except ValueError as error:
            self._warn(f"ignored a packet from the other station: {error}")

    def _take_report(self, report: Any) -> None:
        burst = reports.read(functools.partial(hier.field_of, report))
        # The receiver takes any unusual pause for a loss of signal, but traffic pauses at will.
        if burst is None or burst.status == "no_burst":
            return
        with self._lock:
            self.conversation.heard(burst, self._now())
            self._set_link(self.conversation.link)
        self.message_port_pub(pmt.intern("heard"), report)

    def _take_feedback(self, message: Any) -> None:
        text = bytes(pmt.u8vector_elements(pmt.cdr(message)))
        with self._lock:
            now = self._now()
            self._send(self.conversation.request(link_in(text), text, now), now)


class ip_station(gr.hier_block2):
    """Received samples in, bursts to send out; IP packets go to and from a TUN device.

    Two stations and a channel in each direction make a network link. Each one adapts the rate of
    the other, and its feedback travels with its own packets. The port `report` is the receiver's,
    and `rate` has the rate that this station asks for.

    interface: the name of the TUN device, which is made if it does not exist; or an open file
        descriptor of one. With "", none is opened, and the stations only adapt to each other.
    address: such as "10.77.0.1/24". It is given to the interface, which is then brought up.
    format: an OfdmFormat; or give its arguments. Both stations need the same.
    link: the base link, on which both stations start, and to which they fall back. By default QPSK
        at rate 1/2. Both stations need the same.
    adaptive: with False, this station asks for no other link.
    code, margin_db: as for `link_adapter`.
    queue_bursts: the packets that wait may fill this many bursts; further ones are dropped.
    backoff_db, burst_symbols: as for `ofdm_tx`.
    """

    def __init__(
        self,
        interface: str | int,
        address: str | None = None,
        format: OfdmFormat | None = None,
        *,
        link: Link | None = None,
        adaptive: bool = True,
        code: LdpcCode | PathLike | None = "ghn-5184-5/6",
        margin_db: float = 2.0,
        queue_bursts: int = 12,
        backoff_db: float | None = None,
        burst_symbols: int = 128,
        **format_options: Any,
    ) -> None:
        shape = as_format(format, format_options)
        samples = hier.samples(float if shape.dmt else complex)
        gr.hier_block2.__init__(self, "ip_station", samples, samples)
        base = control.base_link() if link is None else _checks.instance("link", link, Link)
        queue_bursts = _checks.integer("queue_bursts", queue_bursts, 1, 1000)
        self.tx = ofdm_tx(
            base, shape, pdus=True, backoff_db=backoff_db, burst_symbols=burst_symbols
        )
        self.rx = ofdm_rx(base, shape, pdus=True, adaptive=True)
        self.adapter = link_adapter(code, margin_db) if adaptive else None
        # A burst has at least one frame, however few symbols it is asked to have.
        symbols = max(burst_symbols, base.slots // (2 * len(shape.data_carriers)))
        interval = (
            _HELLO_BURSTS * max(symbols, _LEAST_HELLO_SYMBOLS) * (shape.fft_size + shape.prefix)
        )
        queue_slots = queue_bursts * 2 * symbols * len(shape.data_carriers)
        self._dispatcher = dispatcher = _dispatcher(
            self.tx, self.rx, shape, base, interval, queue_slots
        )
        if interface == "":
            gr.logger("ip_station").warn("no interface is in use; name one, such as pdm0")
        else:
            dispatcher.device = tun.open_device(interface, address)

        self.connect(self, self.rx)
        self.connect(self.tx, self)
        for port in "pdus", "report", "feedback":
            self.msg_connect(self.rx, port, dispatcher, port)
        self.msg_connect(dispatcher, "send", self.tx, "pdus")
        hier.expose_output(self, "report", self.rx)
        self.message_port_register_hier_out("rate")
        if self.adapter:
            self.msg_connect(dispatcher, "heard", self.adapter, "report")
            self.msg_connect(self.adapter, "link", self.rx, "link")
            self.msg_connect(self.adapter, "rate", self, "rate")
        else:
            dispatcher.message_port_register_out(pmt.intern("rate"))
            self.msg_connect(dispatcher, "rate", self, "rate")

    @property
    def link(self) -> Link:
        """The link that this station sends on now."""
        return self._dispatcher.conversation.link

    def set_margin_db(self, margin_db: float) -> None:
        if self.adapter:
            self.adapter.set_margin_db(margin_db)

    def counts(self) -> PacketCounts:
        """The IP packets since the block was made. `rx.counts()` has the frames."""
        return dataclasses.replace(self._dispatcher.counts)

    def close(self) -> None:
        """Give the interface up for good, without waiting for the block to be collected."""
        self._dispatcher.stop()
        if device := self._dispatcher.device:
            self._dispatcher.device = None
            device.close()
