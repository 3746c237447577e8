# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures, written to files without a display."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from . import rates
from ._files import PathLike, whole_or_nothing
from .link import Link
from .simulation.results import Simulation


@contextlib.contextmanager
def figure(path: PathLike, rows: int = 1, columns: int = 1) -> Iterator[Any]:
    """Yields the axes; on exit adds grids and legends, and saves."""
    from matplotlib.figure import Figure

    sheet = Figure(figsize=(2 + 4.8 * columns, 1.4 + 2.9 * rows), layout="constrained")
    yield sheet.subplots(rows, columns)
    for axes in sheet.axes:
        axes.grid(True, alpha=0.3)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(fontsize=8)
    with whole_or_nothing(path) as scratch:
        sheet.savefig(scratch, dpi=100, format=scratch.suffix[1:].lower() or "png")


def error_curve(axes: Any, result: Simulation, label: str, of: str = "fer") -> None:
    """The FER or BER with its 95% intervals. Points without an error are left out."""
    points = [point for point in result.points if getattr(point, of) > 0]
    values = np.array([getattr(point, of) for point in points])
    limits = np.array([getattr(point, f"{of}_interval") for point in points]).reshape(-1, 2)
    snrs = [point.snr_db for point in points]
    axes.errorbar(snrs, values, abs(limits.T - values), marker="o", ms=3, capsize=2, label=label)
    axes.set(yscale="log", xlabel="SNR (dB)", ylabel=of.upper())


def simulation(result: Simulation, path: PathLike) -> None:
    with figure(path) as axes:
        error_curve(axes, result, "FER")
        error_curve(axes, result, "BER", "ber")
        axes.axvline(result.link.required_snr_db, color="k", ls=":", label="bit-metric limit")
        axes.set_ylabel("error rate")
        axes.set_title(repr(result.link)[6:-1], fontsize=9)


def link(shown: Link, path: PathLike) -> None:
    """Gain, bits and power by carrier, and the distribution on each constellation."""
    on = shown.bits > 0
    edges = np.arange(shown.channels + 1) - 0.5
    entropy = np.zeros(shown.channels)
    for channels, distribution in shown._groups:
        entropy[channels] = rates.entropy(distribution) + 1
    with figure(path, 2, 2) as ((gain, bits), (power, shapes)):
        gain.stairs(
            2 * rates.to_db(np.where(shown.gains > 0, shown.gains, np.nan)), edges, baseline=None
        )
        gain.set(xlabel="channel", ylabel="gain (dB)")
        bits.stairs(shown.bits, edges, label="label bits m")
        bits.stairs(entropy, edges, label="entropy H(X)")
        bits.set(xlabel="channel", ylabel="bits per real dimension")
        power.stairs(shown.power, edges, fill=True)
        power.set(xlabel="channel", ylabel="power (mean 1)")
        for m in np.unique(shown.bits[on]):
            half = shown.distribution(int(np.argmax(shown.bits == m)))
            points = np.arange(1 - 2**m, 2**m, 2) / 2**m
            density = np.r_[half[::-1], half] * 2 ** (m - 1)
            shapes.plot(points, density, ".-", ms=4, lw=1, label=f"{2**m}-ASK ({4**m}-QAM)")
        shapes.set(
            xlabel="point, over the constellation's width", ylabel="probability over uniform"
        )
        shapes.set_ylim(bottom=0)
