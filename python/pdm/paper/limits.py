# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's results that need no simulation: its two tables and four of its figures."""

import functools
from collections.abc import Callable
from pathlib import Path

import numpy as np

from .. import plots, rates
from .._checks import Floats
from ..designer import distributions, integers
from ..designer.errors import ImpossibleDesign
from . import setups

# A quantity, our value, and the published one if there is one.
Row = tuple[str, float | None, float | None]


def table_ii() -> list[Row]:
    published = {1: 28.29, 2: 27.48, 3: 27.35, 4: 27.32, 5: 27.31}
    uniform = rates.product_distribution(setups.BITS - 1, [])
    return [
        ("capacity", rates.waterfilling_snr_db([1], setups.RATE), 27.08),
        ("32-ary matcher", setups.ideal_single([5])[1], 27.13),
        *((f"PDM, {n} shaped", setups.ideal_single([1] * n)[1], db) for n, db in published.items()),
        ("PDM, top 2 levels joint", setups.ideal_single([2, 1, 1, 1])[1], None),
        ("PDM, top 3 levels joint", setups.ideal_single([3, 1, 1])[1], None),
        ("uniform 32-ASK", rates.bit_metric_snr_db(uniform, setups.RATE), None),
    ]


def table_iii() -> list[Row]:
    published = (0.2522, 0.8148), (0.3940, 0.9674), (0.4474, 0.9920), (0.4674, 0.9969)
    rows: list[Row] = []
    for (part, pmf), (share, entropy) in zip(setups.table_iii(), published, strict=True):
        rows.append((f"level {part.level}, n = {part.n}: P(0)", pmf[1], share))
        rows.append((f"level {part.level}, n = {part.n}: entropy", rates.entropy(pmf), entropy))
    return rows


def parallel_limits() -> list[Row]:
    """With rate loss; power by mercury/waterfilling unless stated."""
    own = setups.parallel_link(matcher="ccdm")
    shared, best = setups.table_iii_link(False), setups.parallel_link()
    uniform_db = setups.parallel_snr_db(None, setups.PARALLEL_RATE)
    water_db = rates.waterfilling_snr_db(setups.GAINS, setups.PARALLEL_RATE)
    own_db, shared_db, best_db = map(setups.parallel_limit_db, (own, shared, best))
    split = zip(
        setups.GAINS, rates.waterfilling(setups.GAINS, 17.23), (3.87, 3.25, 2.14), strict=True
    )
    return [
        *(
            (f"waterfilling at 17.23 dB, gain {gain} (bit)", ours, theirs)
            for gain, ours, theirs in split
        ),
        ("rate loss, CCDM per channel (bit)", own.rate_loss, 0.07),
        ("rate loss, Table III (bit)", shared.rate_loss, 0.009),
        ("rate loss, default design (bit)", best.rate_loss, None),
        ("uniform, equal spacing", setups.parallel_snr_db(None, setups.PARALLEL_RATE, True), None),
        ("uniform", uniform_db, None),
        ("CCDM per channel, equal spacing", setups.parallel_limit_db(own, True), None),
        ("CCDM per channel", own_db, None),
        ("Table III, equal spacing", setups.parallel_limit_db(shared, True), None),
        ("Table III", shared_db, None),
        ("default design", best_db, None),
        ("Table III under uniform", uniform_db - shared_db, 0.93),
        ("Table III under CCDM per channel", own_db - shared_db, 0.4),
        ("Table III over waterfilling", shared_db - water_db, 0.32),
        ("default design under uniform", uniform_db - best_db, None),
    ]


def _best_rate(family: Callable[[Floats], Floats], size: int, snr_db: float) -> float:
    """The highest bit-metric rate of the distributions family(p), p in (0, 1/2]^size."""
    from scipy.optimize import minimize

    def loss(p: Floats) -> float:
        return -float(rates.bit_metric_rate(family(p), snr_db))

    starts = np.full(size, 0.3), np.linspace(0.02, 0.3, size)
    return -min(
        float(minimize(loss, p, bounds=[(1e-6, 0.5)] * size, tol=1e-10).fun) for p in starts
    )


def _maxwell_boltzmann(p: Floats) -> Floats:
    return distributions.boltzmann(rates.amplitudes(4) ** 2 * (0.5 - p[0]), 0.0)


def _natural_product(p: Floats) -> Floats:
    return rates.product_distribution(3, [np.array([1 - q, q]) for q in p])


def _gray_product(p: Floats) -> Floats:
    """Independent Gray bits: the last one mirrors in the outer half. This gives the BICM rate."""
    return _natural_product(p)[[0, 1, 3, 2]]


def rates_of_8ask(snr_db: Floats) -> dict[str, Floats]:
    curves: dict[str, Callable[[float], float]] = {
        "capacity": rates.capacity,
        "Maxwell-Boltzmann": functools.partial(_best_rate, _maxwell_boltzmann, 1),
        "product of natural bits (PDM)": functools.partial(_best_rate, _natural_product, 2),
        "product of Gray bits (BICM)": functools.partial(_best_rate, _gray_product, 2),
        "uniform": functools.partial(rates.bit_metric_rate, np.full(4, 0.25)),
    }
    return {name: np.array([curve(db) for db in snr_db]) for name, curve in curves.items()}


def draw_8ask_rates(path: Path) -> None:
    snr_db = np.arange(6.0, 17.1)
    with plots.figure(path, 1, 2) as (left, right):
        for name, values in rates_of_8ask(snr_db).items():
            left.plot(snr_db, values, label=name)
            right.plot(values, snr_db - rates.to_db(4**values - 1))
        left.set(xlabel="SNR (dB)", ylabel="rate (bit)", title="Achievable rates of 8-ASK")
        right.set(xlabel="rate (bit)", ylabel="gap to capacity (dB)", ylim=(0, 1.3))


def snr_loss_db(levels: list[int], n: int, bounded: bool) -> float:
    """What rate loss costs with matchers of length n, by the paper's formula for the SNR loss."""
    parts = setups.single_parts(levels, n, bounded)
    needed = round(n * (setups.AMPLITUDE_RATE - (setups.BITS - 1 - sum(levels))))
    try:
        choices = integers.choose(setups.SINGLE_COSTS, parts, needed, np.ones(1))
    except ImpossibleDesign:
        return np.nan
    loss = sum(rates.entropy(choice.pmf) - choice.k / n for choice in choices)
    p = rates.product_distribution(setups.BITS, [choice.pmf for choice in choices])
    return float(np.diff(rates.bit_metric_snr_db(p, [setups.RATE, setups.RATE + loss]))[0])


def draw_snr_loss(path: Path) -> None:
    lengths = [100, 200, 500, 1000, 2000, 5000, 10800, 30000, 100000]
    schemes = [("32-ary CCDM", [5], False)]
    schemes += [(f"PDM, {count} shaped", [1] * count, False) for count in range(1, 6)]
    schemes.append(("PDM, 3 shaped, bounded weight", [1] * 3, True))
    with plots.figure(path) as axes:
        for name, levels, bounded in schemes:
            axes.loglog(
                lengths, [snr_loss_db(levels, n, bounded) for n in lengths], ".-", label=name
            )
        axes.set(xlabel="matcher length n", ylabel="SNR loss (dB)", title="64-ASK at 4.5 bit")


def draw_shared_distributions(path: Path) -> None:
    pmfs = [pmf for _, pmf in setups.table_iii()]
    with plots.figure(path, 1, 2) as sheets:
        for axes, m in zip(sheets, (2, 3), strict=True):
            half = rates.product_distribution(m, pmfs[: m - 1]) / 2
            points = np.arange(1 - 2**m, 2**m, 2)
            axes.stem(points, np.r_[half[::-1], half], basefmt=" ")
            axes.set(xticks=points, xlabel="x", ylabel="P(x)", ylim=(0, 0.4))
        sheets[0].set_title("4-ASK from the matcher of level 2")
        sheets[1].set_title("8-ASK from the same one, and that of level 3")


def draw_parallel_rates(path: Path) -> None:
    grid = np.linspace(2.98, 3.24, 14)
    links = {
        "default design": setups.parallel_link(),
        "extended PDM, Table III": setups.table_iii_link(False),
        "CCDM per channel": setups.parallel_link(matcher="ccdm"),
    }
    with plots.figure(path) as axes:
        water_db = [rates.waterfilling_snr_db(setups.GAINS, rate) for rate in grid]
        axes.plot(water_db, grid, "k", label="waterfilling")
        for name, link in links.items():
            (line,) = axes.plot([setups.parallel_snr_db(link, r) for r in grid], grid, label=name)
            ends = [link.rate + link.rate_loss, link.rate]
            axes.plot([link.required_snr_db] * 2, ends, "o:", ms=4, color=line.get_color())
        axes.plot([setups.parallel_snr_db(None, rate) for rate in grid], grid, label="uniform")
        axes.axhline(setups.PARALLEL_RATE, color="k", lw=0.5)
        axes.set(xlabel="mean power (dB)", ylabel="rate (bit)", xlim=(16.9, 18.8))
        axes.set_title("Three channels; the dotted lines are the rate loss")
