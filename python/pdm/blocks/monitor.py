# SPDX-License-Identifier: GPL-3.0-or-later
"""The Link Monitor block."""

import time
from typing import Any

from .. import _checks
from .._extension import core
from ..link import Link
from ..modem.format import link_or_default
from ..monitor.readings import Readings
from .stages import is_complex


class link_monitor(core.link_probe):
    """Shows how a link is faring: its symbols, SNR, rate, margin, errors, throughput and faults.

    Connect the port `monitor` to that of `pas_rx` or `ofdm_rx`, or to a deframer's `status`. The
    stream input, which may be left open, takes the symbols that go into `pas_rx` or
    `soft_demapper`, or the equalised carriers that come out of `ofdm_rx`. No Python runs in the
    flowgraph's threads, and symbols that cannot be drawn in time are dropped.

    link: the receiver's. Links that reach an adaptive `ofdm_rx` as messages are followed.
    name: the heading.
    seconds: how far back the plots over time reach.
    """

    def __init__(
        self, link: Link | None = None, dtype: Any = complex, name: str = "", seconds: float = 30
    ) -> None:
        super().__init__(is_complex(dtype))
        seconds = _checks.real("seconds", seconds, 1, 3600)
        self._readings = Readings(link_or_default(link), seconds, is_complex(dtype))
        self._heading = str(name)
        self._view: Any = None
        self._started = time.monotonic()
        self._new_links: list[Link] = []

    def add_link(self, link: Link | None) -> None:
        """Know this link too, as the receiver does. Any thread may call this."""
        self._new_links.append(link_or_default(link))

    def readings(self) -> Readings:
        """Bring the figures up to date, and give them. The widget does so by itself; without one,
        call this from one thread, a few times a second."""
        while self._new_links:
            self._readings.add_link(self._new_links.pop(0))
        self._readings.update(self._take(), time.monotonic() - self._started)
        return self._readings

    def widget(self) -> Any:
        """The QWidget, to be put in a layout. Call this in Qt's thread."""
        from PyQt5.QtWidgets import QApplication

        if QApplication.instance() is None:  # Qt would abort the process
            raise RuntimeError("make a QApplication before the monitor's widget")
        from ..monitor.view import MonitorView

        if self._view is None:
            self._view = MonitorView(self._heading, self._readings, self.readings)
        return self._view
