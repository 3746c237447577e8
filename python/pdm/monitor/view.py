# SPDX-License-Identifier: GPL-3.0-or-later
"""The Link Monitor's widget. All of it runs in Qt's thread."""

import html
import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtWidgets

# isort: split
# pyqtgraph takes the Qt that is loaded, and GNU Radio's is PyQt5.
import pyqtgraph as pg

from .._checks import Floats
from .density import BINS
from .readings import WINDOW_SECONDS, Readings

BACKGROUND, TEXT, FAINT = "#0d1017", "#d5d9e0", "#8b93a1"
GOOD, BAD, BLUE, AMBER = "#5fd38d", "#ff7066", "#5cb8ff", "#ffb347"
HEIGHT = 330
# The widget is drawn this often, or less if drawing would take over its share of one core.
SHORTEST_INTERVAL_SECONDS, CPU_SHARE = 0.2, 0.08
# By field of a Moment: the title, the format of the value, the colour and the least span shown.
TRACES = {
    "rate": ("Rate", "{:.3g} bit/symbol", BLUE, (0, 1)),
    "margin_db": ("Margin", "{:+.1f} dB", AMBER, (-1, 2)),
    "fer": ("Frame errors", "{:.1f}%", BAD, (0, 5)),
    "bits_per_second": ("Throughput", "{:.3f} Mbit/s", GOOD, (0, 0.001)),
}
UNITS = {"fer": 100, "bits_per_second": 1e-6}


class _WrappedLabel(QtWidgets.QLabel):
    """Qt lays a whole window out at its preferred height if one label's depends on its width."""

    def hasHeightForWidth(self) -> bool:
        return False


class MonitorView(QtWidgets.QWidget):
    """Shows `readings`, after `poll` has brought them up to date."""

    def __init__(self, name: str, readings: Readings, poll: Callable[[], object]) -> None:
        super().__init__()
        self._name, self._readings, self._poll = name, readings, poll
        self._was_shown = False
        self.setAttribute(QtCore.Qt.WidgetAttribute.WA_StyledBackground)
        self.setStyleSheet(f"background: {BACKGROUND}; color: {TEXT}")
        self.heading, self.fault = QtWidgets.QLabel(), _WrappedLabel()
        self.fault.setWordWrap(True)
        for label in self.heading, self.fault:
            label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
        self.fault.setFixedHeight(2 * self.fault.fontMetrics().lineSpacing())
        self.chooser = QtWidgets.QSpinBox()
        self.chooser.setMinimum(-1)
        self.chooser.setValue(-1)
        self.chooser.setPrefix("Symbols of carrier ")
        self.chooser.setSpecialValueText("Symbols of all carriers")
        # It comes and goes with the link, and the window must not grow when it does.
        policy = self.chooser.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.chooser.setSizePolicy(policy)
        self.chooser.valueChanged.connect(self._choose)

        self._square, self._middle, self._right = (_canvas() for _ in range(3))
        self._square.setMinimumWidth(HEIGHT - 15)
        self._middle.setMinimumWidth(280)
        self._right.setMinimumWidth(520)
        self._make_plots()
        grid = QtWidgets.QGridLayout(self)
        grid.setSpacing(2)
        top = QtWidgets.QHBoxLayout()
        top.addWidget(self.heading, 1)
        top.addWidget(self.chooser)
        grid.addLayout(top, 0, 0, 1, 3)
        for column, (canvas, share) in enumerate(
            ((self._square, 4), (self._middle, 4), (self._right, 7))
        ):
            grid.addWidget(canvas, 1, column)
            grid.setColumnStretch(column, share)
        grid.addWidget(self.fault, 2, 0, 1, 3)
        self._draw_words()
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(round(1000 * SHORTEST_INTERVAL_SECONDS))

    def _make_plots(self) -> None:
        self.constellation = _plot(self._square, 0, 0, "In-phase", "Quadrature")
        self.constellation.setTitle("Density of the symbols", color=TEXT, size="10pt")
        self.constellation.setAspectLocked()
        self.constellation.showGrid(False, False)
        self._image = pg.ImageItem(axisOrder="col-major")
        self._image.setColorMap(pg.colormap.get("inferno"))
        self.constellation.addItem(self._image)

        self.snr_plot = _plot(self._middle, 0, 0, "Data carrier", "SNR (dB)")
        self.bits_plot = _plot(self._middle, 1, 0, "Data carrier", "Bits a symbol")
        self.histogram = _plot(self._middle, 2, 0, "In-phase", "Probability density")
        self.histogram.setTitle("Distribution of one axis", color=TEXT, size="10pt")
        self._snr, self._bits, self._shares = (
            plot.plot(pen=colour, fillLevel=0, brush=colour + "50", stepMode="center")
            for plot, colour in (
                (self.snr_plot, AMBER),
                (self.bits_plot, BLUE),
                (self.histogram, AMBER),
            )
        )
        self._show_carriers(False)

        self.traces = {}
        for place, (field, (_, _, colour, _)) in enumerate(TRACES.items()):
            plot = _plot(self._right, place // 2, place % 2, "Time (s)" * (place > 1), "")
            _span(plot, "bottom", -self._readings.seconds, 0.05 * self._readings.seconds)
            self.traces[field] = plot, plot.plot(pen=colour, connect="finite")

    def _show_carriers(self, shown: bool) -> None:
        """A link of one channel has nothing to show by carrier, and gets a histogram."""
        self._shows_carriers = shown
        self._middle.clear()
        for row, plot in enumerate((self.snr_plot, self.bits_plot) if shown else [self.histogram]):
            self._middle.addItem(plot, row, 0)

    def _choose(self, channel: int) -> None:
        self._readings.channel = None if channel < 0 else channel
        self._readings.density.clear()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if not self._was_shown:
            self._was_shown = True
            QtCore.QTimer.singleShot(0, self._fit_window)

    def _fit_window(self) -> None:
        """GRC's window scrolls, and at first it opens at a size that ignores its content."""
        window = self.window()
        for area in window.findChildren(QtWidgets.QScrollArea):
            if isinstance(area, QtWidgets.QScrollArea) and area.isAncestorOf(self):
                frame = window.size() - area.maximumViewportSize()
                whole = window.size().expandedTo(area.widget().minimumSizeHint() + frame)
                window.resize(whole.boundedTo(window.screen().availableSize()))

    def refresh(self) -> None:
        """Take the latest readings, and draw them if anyone can see them."""
        start = time.thread_time()
        self._poll()
        if self.isVisible() and not self.window().isMinimized():
            self._draw_words()
            self._draw_symbols()
            self._draw_carriers()
            self._draw_traces()
            # Qt would paint later, where the time is not counted.
            self.repaint()
        seconds = max(SHORTEST_INTERVAL_SECONDS, (time.thread_time() - start) / CPU_SHARE)
        self._timer.start(round(1000 * min(seconds, WINDOW_SECONDS / 2)))

    def _draw_words(self) -> None:
        readings, link = self._readings, self._readings.link
        parts = [f"<b>{html.escape(self._name)}</b>"] if self._name else []
        if link:
            size = f"{'up to ' * (link.channels > 1)}{4 ** int(link.bits.max())}-QAM"
            parts += [f"{'shaped' if link.shapings else 'uniform'}, {size}"]
            if link.channels == 1:
                parts += [f"needs {link.expected_snr_db:.1f} dB"]
        parts += [f"SNR {_value('{:.1f} dB', readings.snr_db)}"]
        parts += [f"{readings.good} frames good, {readings.failed} lost"]
        self.heading.setText(f" <font color='{FAINT}'>&nbsp;|&nbsp;</font> ".join(parts))
        self.chooser.setVisible(bool(link and link.channels > 1))
        self.chooser.setMaximum(link.channels - 1 if link else -1)

        age = readings.history[-1].seconds - readings.fault_seconds if readings.history else 0
        if not readings.fault:
            colour, text = (
                GOOD,
                "The stream has ended, with no fault." if readings.ended else "No fault so far.",
            )
        elif age < 1.5 * WINDOW_SECONDS:
            colour, text = BAD, f"Fault: {readings.fault}."
        else:
            colour, text = FAINT, f"Last fault, {age:.0f} s ago: {readings.fault}."
        self.fault.setText(f"<font color='{colour}'>{html.escape(text)}</font>")

    def _draw_symbols(self) -> None:
        counts, extent = self._readings.density.counts, self._readings.density.extent
        # The root keeps the rare outer points of a shaped constellation in sight.
        shades = np.sqrt(counts)
        self._image.setImage(shades, levels=(0, float(np.quantile(shades, 0.9995)) or 1))
        self._image.setRect(-extent, -extent, 2 * extent, 2 * extent)
        self.constellation.setRange(xRange=(-extent, extent), yRange=(-extent, extent), padding=0)
        for side in "bottom", "left":
            _tick(self.constellation, side, 2 * extent)
        if not self._shows_carriers:
            shares = counts.sum(axis=1) / max(counts.sum(), 1e-9) * BINS / (2 * extent)
            self._shares.setData(np.linspace(-extent, extent, BINS + 1), shares)
            _span(self.histogram, "bottom", -extent, extent)
            _fit(self.histogram, shares, 0, 0.1)

    def _draw_carriers(self) -> None:
        snr_db, link = self._readings.carrier_snr_db, self._readings.link
        carriers = snr_db.size or (link.channels if link else 1)
        if carriers > 1 and not self._shows_carriers:
            self._show_carriers(True)
        if not self._shows_carriers:
            return
        fits = link and link.channels in (1, carriers) and carriers > 1
        bits = np.broadcast_to(2.0 * link.bits, carriers) if link and fits else np.zeros(0)
        for plot, curve, values in (
            (self.snr_plot, self._snr, np.maximum(snr_db, -10)),
            (self.bits_plot, self._bits, bits),
        ):
            curve.setVisible(values.size > 0)
            if values.size:
                curve.setData(np.arange(carriers + 1) - 0.5, values)
                _span(plot, "bottom", -0.5 - 0.03 * carriers, 1.03 * carriers - 0.5)
                _fit(plot, values, 0, 2)

    def _draw_traces(self) -> None:
        history = self._readings.history
        if not history:
            return
        columns = dict(zip(history[0]._fields, np.array(history).T, strict=True))
        for field, (plot, curve) in self.traces.items():
            title, style, colour, least_span = TRACES[field]
            values = columns[field] * UNITS.get(field, 1)
            known = np.isfinite(values)
            curve.setVisible(bool(known.any()))
            if known.any():
                curve.setData(columns["seconds"] - history[-1].seconds, values)
            _fit(plot, values[known], *least_span)
            latest = f"<b style='color: {colour}'>{_value(style, values[-1])}</b>"
            plot.setTitle(f"{title} {latest}", color=TEXT, size="10pt")


def _value(style: str, value: float) -> str:
    return style.format(value) if math.isfinite(value) else "unknown"


def _canvas() -> Any:
    canvas = pg.GraphicsLayoutWidget()
    canvas.setBackground(BACKGROUND)
    canvas.setMinimumHeight(HEIGHT)
    canvas.ci.setContentsMargins(0, 2, 8, 0)
    return canvas


def _plot(canvas: Any, row: int, column: int, across: str, up: str) -> Any:
    plot = canvas.addPlot(row, column, enableMenu=False)
    plot.hideButtons()
    plot.setMouseEnabled(False, False)
    plot.disableAutoRange()
    for side, label in ("bottom", across), ("left", up):
        axis = plot.getAxis(side)
        axis.setPen(FAINT)
        axis.setTextPen(FAINT)
        axis.enableAutoSIPrefix(False)
        if label:
            axis.setLabel(label, color=FAINT)
    plot.getAxis("left").setWidth(48 if up else 40)
    return plot


def _fit(plot: Any, values: Floats, low: float, high: float) -> None:
    """Show at least `low` to `high`. The range moves only when it must, since an axis that stays
    is easier to read, and cheaper to draw."""
    low, high = values.min(initial=low), values.max(initial=high)
    span = high - low
    shown_low, shown_high = plot.viewRange()[1]
    if low < shown_low + 0.05 * span or high > shown_high or shown_high - shown_low > 1.8 * span:
        _span(plot, "left", low - 0.1 * span, high + 0.15 * span)


def _span(plot: Any, side: str, low: float, high: float) -> None:
    (plot.setXRange if side == "bottom" else plot.setYRange)(low, high, padding=0)
    _tick(plot, side, high - low)


def _tick(plot: Any, side: str, span: float) -> None:
    """Two to five numbers. On a short axis pyqtgraph would print only one."""
    decade = 10.0 ** math.floor(math.log10(span / 5))
    step = next(decade * size for size in (1, 2, 5, 10) if span / (decade * size) <= 5)
    plot.getAxis(side).setTickSpacing(levels=[(step, 0)])
