# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns the receivers' messages into what GNU Radio's displays take."""

import collections
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import _checks
from .hier import field_of
from .lifetime import keep_alive

REPORT_FIELDS = (
    "carrier_snr_db",
    "snr_db",
    "evm_db",
    "carrier_offset",
    "clock_offset_ppm",
    "level_db",
)


class frame_error_meter(gr.sync_block):
    """A receiver's `status` in; for each message, the share of the last `frames` that failed."""

    def __init__(self, frames: int = 100) -> None:
        gr.sync_block.__init__(self, "frame_error_meter", None, [np.float32])
        keep_alive(self)
        self._failed: collections.deque[bool] = collections.deque(
            maxlen=_checks.integer("frames", frames, 1, 100_000)
        )
        self._waiting: collections.deque[float] = collections.deque(maxlen=100_000)
        self.message_port_register_in(pmt.intern("status"))
        self.set_msg_handler(pmt.intern("status"), self._take)

    def _take(self, message: Any) -> None:
        if isinstance(ok := field_of(message, "ok"), bool):
            self._failed.append(not ok)
            self._waiting.append(self._failed.count(True) / len(self._failed))

    def work(self, _: Any, outputs: Any) -> int:
        count = min(len(self._waiting), len(outputs[0]))
        outputs[0][:count] = [self._waiting.popleft() for _ in range(count)]
        return count


class report_plotter(gr.basic_block):
    """Messages of `ofdm_rx`'s `report` in; one field out, as PDUs for a time sink.

    `carrier_snr_db` is plotted over the carriers, and any other field over the last `bursts`.
    """

    def __init__(self, field: str = "carrier_snr_db", bursts: int = 100) -> None:
        gr.basic_block.__init__(self, "report_plotter", None, None)
        keep_alive(self)
        if field not in REPORT_FIELDS:
            raise ValueError(f"field is {field!r}; it must be one of {', '.join(REPORT_FIELDS)}")
        self._field = field
        self._history = np.zeros(_checks.integer("bursts", bursts, 2, 100_000), np.float32)
        self.message_port_register_in(pmt.intern("report"))
        self.message_port_register_out(pmt.intern("plot"))
        self.set_msg_handler(pmt.intern("report"), self._take)

    def _take(self, message: Any) -> None:
        values = field_of(message, self._field)
        if isinstance(values, float):
            values = self._history = np.r_[self._history[1:], values]
        if isinstance(values, np.ndarray) and values.dtype.kind == "f" and values.size:
            vector = pmt.init_f32vector(values.size, values.tolist())
            self.message_port_pub(pmt.intern("plot"), pmt.cons(pmt.PMT_NIL, vector))
