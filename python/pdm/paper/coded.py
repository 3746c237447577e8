# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's two figures of frame error rates."""

import itertools
import math
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from .. import plots
from ..designer.request import design
from ..link import Link
from ..simulation.results import Simulation
from . import setups
from .limits import Row

# Simulates a link at these SNRs, with this many errors a point, keeping the results in this file.
Runner = Callable[[Link, list[float], int, Path], Simulation]


def single_links() -> dict[str, Link]:
    paper = {"component": "ccdm", "refine": False}
    return {
        "32-ary CCDM": setups.single_link(matcher="ccdm"),
        **{f"PDM, {n} shaped": setups.single_link(shaped_levels=n, **paper) for n in (2, 3, 5)},
        "top 3 levels joint": setups.single_link(joint_levels=3),
        "uniform 32-ASK": design(setups.RATE, setups.CODE, setups.BITS - 1, matcher="uniform"),
    }


def parallel_links() -> dict[str, Link]:
    return {
        "CCDM per channel": setups.parallel_link(matcher="ccdm", power="equal-spacing"),
        "Table III": setups.table_iii_link(True),
        "Table III, optimal power": setups.table_iii_link(False),
        "default design": setups.parallel_link(),
        "uniform, shortened code": setups.parallel_link(matcher="uniform"),
    }


def _curves(
    links: dict[str, Link], step_db: float, errors: int, run: Runner, figure: Path, title: str
) -> dict[str, Simulation]:
    results = {}
    for name, link in links.items():
        stem = re.sub(r"\W+", "-", name.lower())
        path = figure.with_name(f"{figure.stem}-{stem}-{link.id:08x}.json")
        # The estimate can be high for a shortened code; then start lower.
        for first in itertools.count(math.floor(link.expected_snr_db / step_db) - 4, -4):
            snrs = (step_db * np.arange(first, first + 30)).tolist()
            results[name] = run(link, snrs, errors, path)
            if results[name].points[0].fer > 0.05:
                break
    with plots.figure(figure) as axes:
        for name, result in results.items():
            plots.error_curve(axes, result, name)
        axes.set_title(title)
    return results


def _rows(results: dict[str, Simulation], fers: list[float]) -> list[Row]:
    return [
        (f"{name}, FER {fer:g}", result.snr_db_at(fer), None)
        for fer in fers
        for name, result in results.items()
    ]


def _gap(results: dict[str, Simulation], worse: str, better: str, fer: float) -> float | None:
    high, low = results[worse].snr_db_at(fer), results[better].snr_db_at(fer)
    return None if high is None or low is None else high - low


def single(run: Runner, fers: list[float], errors: int, figure: Path) -> list[Row]:
    results = _curves(single_links(), 0.05, errors, run, figure, "64-ASK at 4.5 bit, DVB-S2 9/10")
    gap = _gap(results, "PDM, 2 shaped", "32-ary CCDM", fers[-1])
    return [
        *_rows(results, fers),
        (f"2 shaped over 32-ary, FER {fers[-1]:g} (paper: 0.001)", gap, 0.4),
    ]


def parallel(run: Runner, fers: list[float], errors: int, figure: Path) -> list[Row]:
    # These frames are 12 times shorter, so more errors cost little.
    title = "Three channels at 3.09 bit, G.hn 5/6"
    results = _curves(parallel_links(), 0.1, 5 * errors, run, figure, title)
    gap = _gap(results, "CCDM per channel", "Table III", fers[0])
    return [*_rows(results, fers), ("Table III under CCDM per channel, FER 0.01", gap, 0.35)]
