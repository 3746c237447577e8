# SPDX-License-Identifier: GPL-3.0-or-later
"""Sums up the reports of a receiver."""

import collections
from typing import Any

import pmt
from gnuradio import gr

from .. import rates
from ..blocks.lifetime import keep_alive
from ..modem.adaptation import SnrAverage, carrier_snr_db
from ..modem.marks import FirstRun


class report_log(gr.basic_block):
    def __init__(self) -> None:
        gr.basic_block.__init__(self, "report_log", None, None)
        keep_alive(self)
        self.statuses: collections.Counter[str] = collections.Counter()
        self.causes: collections.Counter[str] = collections.Counter()
        self.unknown_link: int | None = None
        self.snr = SnrAverage()
        self.first_run = FirstRun()
        self.last: dict[str, Any] = {}
        self.message_port_register_in(pmt.intern("report"))
        self.set_msg_handler(pmt.intern("report"), self._take)

    def _take(self, message: Any) -> None:
        report = pmt.to_python(message)
        self.statuses[report["status"]] += 1
        if report["cause"] != "none":
            self.causes[report["cause"]] += 1
        if report["status"] == "unknown_link":
            self.unknown_link = report["link_id"]
        self.first_run.add(report)
        if (snr_db := carrier_snr_db(message)) is not None:
            self.snr.add(snr_db)
            self.last = report

    def drain(self) -> None:
        """A block that is told to end can leave its last messages in its queue."""
        while self.nmsgs(pmt.intern("report")):
            self._take(self.delete_head_nowait(pmt.intern("report")))

    def describe(self) -> str:
        if not self.statuses:
            return "no burst was found"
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
