# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures. Those that go to a file need no display."""

import contextlib
import os
import textwrap
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _checks, rates
from ._files import PathLike, whole_or_nothing

if TYPE_CHECKING:
    from .link import Link
    from .simulation.results import Simulation

# An axis reaches no further than this under the first point to show a limit.
_FAR_LIMIT_DB = 6
# In characters; a wider legend runs off the figure.
_LABEL_WIDTH = 90


def _finish(axes: Any) -> None:
    axes.grid(True, alpha=0.3)
    if axes.get_legend_handles_labels()[0] and axes.get_legend() is None:
        axes.legend(fontsize=8)


def _legend(axes: Any, **where: Any) -> None:
    """With the curves, which have intervals, before the limits."""
    entries = zip(*axes.get_legend_handles_labels(), strict=True)
    ordered = sorted(entries, key=lambda entry: entry[0] not in axes.containers)
    axes.legend(*zip(*ordered, strict=True), fontsize=8, **where)


@contextlib.contextmanager
def figure(path: PathLike | None, rows: int = 1, columns: int = 1) -> Iterator[Any]:
    """Yields the axes; on exit adds grids and legends, and saves. Without a path, pyplot has it."""
    from matplotlib.figure import Figure

    options: Any = {"figsize": (2 + 4.8 * columns, 1.4 + 2.9 * rows), "layout": "constrained"}
    if path is None:
        from matplotlib import pyplot

        sheet = pyplot.figure(**options)
    elif isinstance(path, str | os.PathLike):
        sheet = Figure(**options)
    else:
        raise TypeError(f"path must be the name of a file, not {_checks.brief(path)}")
    yield sheet.subplots(rows, columns)
    for axes in sheet.axes:
        if axes.get_label() != "<colorbar>":
            _finish(axes)
    if path is not None:
        with whole_or_nothing(path) as scratch:
            sheet.savefig(scratch, dpi=100, format=scratch.suffix[1:].lower() or "png")


def error_curve(axes: Any, result: "Simulation", label: str, of: str = "fer") -> Any:
    """The FER or BER with its 95% intervals. Points without an error are left out.

    Returns the curve's colour.
    """
    values, limits = getattr(result, of), getattr(result, f"{of}_interval")
    seen = values > 0
    bars = abs(limits.T - values)[:, seen]
    curve = axes.errorbar(
        result.snr_db[seen], values[seen], bars, marker="o", ms=3, capsize=2, label=label
    )
    axes.set(yscale="log", xlabel="SNR (dB)", ylabel=of.upper())
    return curve[0].get_color()


def _names(results: Sequence["Simulation"]) -> list[str]:
    """What tells the results apart."""
    names = []
    for words in (
        [repr(result.link)[6:-1] for result in results],
        [str(result.channel or "AWGN") for result in results],
        [f"{result.decoder}, {result.max_iterations} iterations" for result in results],
    ):
        if len(set(words)) > 1:
            names.append(words)
    names = names or [[repr(result.link)[6:-1] for result in results]]
    return [textwrap.fill("; ".join(words), _LABEL_WIDTH) for words in zip(*names, strict=True)]


def _limits(axes: Any, results: Sequence["Simulation"], colours: Sequence[Any], of: str) -> None:
    """Each link's own limit in its colour, and Shannon's for each rate. They widen no axis far."""
    first_db = min(result.snr_db.min(initial=np.inf) for result in results)
    last_db = max(result.snr_db.max(initial=-np.inf) for result in results)
    keys: dict[str, str] = {}

    def mark(snr_db: float, colour: Any, style: str, name: str) -> None:
        if snr_db > first_db - _FAR_LIMIT_DB:
            axes.axvline(snr_db, color=colour, ls=style, lw=1)
            keys[name] = style

    for result, colour in zip(results, colours, strict=True):
        shown, channel = result.link, result.channel
        where = "" if channel is None else " in AWGN"
        grid_db = np.linspace(first_db, last_db)
        outage = channel.outage(shown, grid_db) if channel and of == "fer" else None
        if outage is not None:
            axes.add_artist(type(axes.lines[0])(grid_db, outage, color=colour, ls="-.", lw=1))
            keys["outage of an ideal code"] = "-."
            continue
        mark(shown.required_snr_db, colour, ":", f"bit-metric limit{where}")
        mark(rates.waterfilling_snr_db(shown.gains, shown.rate), colour, "--", f"capacity{where}")
    for name, style in keys.items():
        axes.plot([], [], color="k", ls=style, lw=1, label=name)


def _error_curves(
    axes: Any, results: Sequence["Simulation"], labels: Sequence[str], of: str
) -> None:
    colours = []
    for result, label in zip(results, labels, strict=True):
        colours.append(error_curve(axes, result, label, of))
        clean = (result.frame_errors == 0) & (result.frames > 0)
        bounds = getattr(result, f"{of}_interval")[clean, 1]
        if of == "fer":
            axes.plot(result.snr_db[clean], bounds, "v", color=colours[-1], mfc="none")
    if of == "fer" and any(np.any(result.fer == 0) for result in results):
        axes.plot([], [], "kv", mfc="none", label="no error seen: upper bound")
    _limits(axes, results, colours, of)
    if len(channels := {str(result.channel or "AWGN") for result in results}) == 1:
        axes.set_title(channels.pop(), fontsize=9)


def simulations(
    results: Sequence["Simulation"],
    path: PathLike | None = None,
    labels: Sequence[str] | None = None,
    of: str = "fer",
    ax: Any = None,
) -> Any:
    """A curve for each result, on new axes or the given ones. Returns the figure."""
    of = _checks.choice("of", of, ("fer", "ber"))
    names = _names(results) if labels is None else [labels] if isinstance(labels, str) else labels
    if len(names) != len(results):
        raise ValueError(f"labels has {len(names)} entries, but there are {len(results)} results")
    if ax is not None:
        if path is not None:
            raise ValueError("give a path or an ax, not both; save your own figure with savefig")
        _error_curves(ax, results, names, of)
        _legend(ax)
        _finish(ax)
        return ax.figure
    with figure(path) as axes:
        _error_curves(axes, results, names, of)
        axes.figure.set_figheight(4.6 + 0.2 * sum(len(str(n).splitlines()) for n in names))
        _legend(axes, loc="upper center", bbox_to_anchor=(0.5, -0.15), frameon=False)
    return axes.figure


def simulation(result: "Simulation", path: PathLike) -> None:
    """The FER and the BER of one result."""
    with figure(path) as axes:
        _error_curves(axes, [result], ["FER"], "fer")
        error_curve(axes, result, "BER", "ber")
        axes.set_ylabel("error rate")
        _legend(axes)
        axes.set_title(f"{repr(result.link)[6:-1]}\n{result.channel or 'AWGN'}", fontsize=9)


def _constellation(axes: Any, shown: "Link", channel: int) -> None:
    """The QAM points, with areas and colours by their probability."""
    points, priors = shown.points(channel, complex), shown.priors(channel, complex)
    widest = 200 / 2 ** shown.bits[channel]
    areas = min(widest, 20) ** 2 * priors / priors.max()
    dots = axes.scatter(points.real, points.imag, areas, priors, vmin=0, lw=0)
    dots.set_rasterized(len(points) > 4096)
    axes.figure.colorbar(dots, ax=axes, label="probability")
    where = f"channel {channel}: " * (shown.channels > 1)
    entropy = rates.entropy(priors)
    axes.set_title(f"{where}{len(points)}-QAM, entropy {entropy:.2f} bit", fontsize=9)
    axes.set(xlabel="in phase", ylabel="quadrature", aspect="equal")
    axes.margins(0.5 / 2 ** shown.bits[channel] + 0.03)


def _one_channel(shown: "Link", path: PathLike | None) -> Any:
    with figure(path, 1, 2) as (plane, line):
        plane.figure.suptitle(repr(shown)[6:-1], fontsize=10)
        _constellation(plane, shown, 0)
        points, distribution = shown.points(), shown.distribution()
        line.bar(points, shown.priors(), 1.4 * shown.spacing[0], label="this link")
        if shown.shapings:
            ideal = rates.maxwell_boltzmann(len(distribution), rates.entropy(distribution))
            label = "Maxwell-Boltzmann of the same entropy"
            line.plot(points, np.r_[ideal[::-1], ideal] / 2, "k.", ms=4, label=label)
        line.set(xlabel="real symbol (mean power 1)", ylabel="probability")
        line.margins(y=0.25)
    return plane.figure


def link(shown: "Link", path: PathLike | None) -> Any:
    """The constellation; for parallel channels, gain, bits and power by channel too."""
    if shown.channels == 1:
        return _one_channel(shown, path)
    on = shown.bits > 0
    edges = np.arange(shown.channels + 1) - 0.5
    with figure(path, 2, 3) as ((gain, bits, power), (shapes, largest, smallest)):
        gain.figure.set_figwidth(13)
        gain.figure.suptitle(repr(shown)[6:-1], fontsize=10)
        gain.stairs(
            2 * rates.to_db(np.where(shown.gains > 0, shown.gains, np.nan)), edges, baseline=None
        )
        gain.set(xlabel="channel", ylabel="gain (dB)")
        bits.stairs(shown.bits, edges, label="label bits m")
        bits.stairs(shown.entropy, edges, label="entropy H(X)")
        bits.set(xlabel="channel", ylabel="bits per real dimension")
        power.stairs(shown.power, edges, fill=True)
        power.set(xlabel="channel", ylabel="power (mean 1)")
        for axes in gain, bits, power:
            axes.locator_params("x", integer=True)
        for m in np.unique(shown.bits[on]):
            points = np.arange(1 - 2**m, 2**m, 2) / 2**m
            density = shown.priors(int(np.argmax(shown.bits == m))) * 2**m
            shapes.plot(points, density, ".-", ms=4, lw=1, label=f"{2**m}-ASK")
        shapes.set(
            xlabel="point, over the constellation's width", ylabel="probability over uniform"
        )
        shapes.set_ylim(bottom=0)
        shapes.legend(fontsize=7, loc="upper right")
        by_entropy = np.flatnonzero(on)[np.argsort(shown.entropy[on], kind="stable")]
        _constellation(largest, shown, int(by_entropy[-1]))
        _constellation(smallest, shown, int(by_entropy[0]))
    return gain.figure
