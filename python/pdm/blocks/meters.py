# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns the receivers' messages into what GNU Radio's displays take."""

from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import _checks
from .._extension import core
from .hier import field_of, is_behind
from .lifetime import keep_alive

REPORT_FIELDS = (
    "carrier_snr_db",
    "snr_db",
    "evm_db",
    "carrier_offset",
    "clock_offset_ppm",
    "level_db",
)


class frame_error_meter(core.frame_error_meter):
    """A receiver's `status` in; for each message, the share of the last `frames` that were lost.

    A receiver that has lost its signal reports nothing. So after `timeout` seconds without a
    message, the meter gives 1 a few times a second until frames are back. None is four times the
    longest recent pause, and at least a second; 0 is never, for a link that is often idle.
    """

    def __init__(self, frames: int = 100, timeout: float | None = None) -> None:
        super().__init__(_checks.integer("frames", frames, 1, 100_000))
        if timeout is not None:
            self._set_timeout(_checks.real("timeout", timeout, 0) or np.inf)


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

    def start(self) -> bool:
        self._history = np.zeros_like(self._history)
        return True

    def _take(self, message: Any) -> None:
        if is_behind(self, "report"):
            return
        values = field_of(message, self._field)
        if isinstance(values, float):
            values = self._history = np.r_[self._history[1:], values]
        if isinstance(values, np.ndarray) and values.dtype.kind == "f" and values.size:
            vector = pmt.init_f32vector(values.size, values.tolist())
            self.message_port_pub(pmt.intern("plot"), pmt.cons(pmt.PMT_NIL, vector))
