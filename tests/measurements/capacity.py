# SPDX-License-Identifier: GPL-3.0-or-later
"""The distance from capacity, in dB. It redraws the manual's figures of the near-capacity link."""

from pathlib import Path

import numpy as np
import requests_at_random as at_random
from gnuradio import pdm
from gnuradio.pdm import plots, rates

IMAGES = Path(__file__).parents[2] / "docs" / "images"
NEAR = {"matcher": "tree", "coded_bits": 2}
SCHEMES = {"uniform": {"matcher": "uniform"}, "PDM, all bits coded": {}, "tree, 2 coded bits": NEAR}


def capacity_db(link):
    return rates.waterfilling_snr_db(link.gains, link.rate)


def count(link, gap_db, frames, **options):
    (point,) = pdm.simulate(link, capacity_db(link) + gap_db, max_frames=frames, **options).points
    return (
        f"{point.frame_errors} of {point.frames} lost at {gap_db} dB, {point.undetected} unflagged"
    )


def draw_gaps():
    rate = np.arange(1, 6.6, 0.25)
    with plots.figure(IMAGES / "capacity-gap.png") as axes:
        for name, options in SCHEMES.items():
            found = [pdm.design(each, **options) for each in rate]
            gaps_db = [link.expected_snr_db - capacity_db(link) for link in found]
            print(f"  {name}:", *(f"{gap:.2f}" for gap in gaps_db), flush=True)
            axes.plot(rate, gaps_db, marker="o", ms=3, label=name)
        axes.set(
            xlabel="data bits per real dimension",
            ylabel="dB from capacity at FER 0.01",
            ylim=(0, None),
        )


def draw_scheme():
    """16-ASK, coloured by the index modulo 4, and the two steps of the receiver."""
    p = pdm.design(2, **NEAR).distribution()
    prior, index = np.r_[p[::-1], p] / 2, np.arange(2 * len(p))
    points, sample, decoded = 2 * index + 1 - len(index), 1.8, 1
    colours = np.array(["C0", "C1", "C2", "C3"])
    with plots.figure(IMAGES / "two-coded-bits.png", 2) as (sent, sliced):
        for residue, label in enumerate(["00", "01", "11", "10"]):
            own = index % 4 == residue
            sent.bar(points[own], prior[own], 1.2, color=colours[residue], label=f"h g = {label}")
            sliced.bar(
                points[own],
                prior[own],
                1.2,
                color=colours[residue],
                alpha=1 if residue == decoded else 0.12,
            )
        sliced.axvline(sample, color="k", ls="--", label="the sample")
        sliced.annotate(
            "the nearest of them",
            (3, prior[9]),
            (6, prior[9] + 0.03),
            arrowprops={"arrowstyle": "->"},
        )
        sent.set(
            title="The code protects only a point's colour", ylabel="probability", xticks=points
        )
        sliced.set(
            title="Once that is decoded, the points left are four times as far apart",
            ylabel="probability",
            xticks=points,
        )


def run():
    draw_scheme()
    draw_gaps()
    for rate in 2, 2.5, 3, 3.3, 3.7, 4, 4.5, 4.9, 5.2, 5.6, 6:
        link = pdm.design(rate, **NEAR)
        print(f"  {count(link, 0.52, 3000)}: {link}", flush=True)
    link = pdm.design(4.5, **NEAR)
    print(f"  4.5 bit: {count(link, 0.58, 20_000)}; {count(link, 0.8, 100_000)}", flush=True)
    for gap_db, iterations in (0.42, 50), (0.42, 200), (0.45, 200):
        print(f"  {iterations} iterations: {count(link, gap_db, 1500, max_iterations=iterations)}")
    for options in {}, NEAR:
        link = pdm.design(3.09, gains=[2, 1.3, 0.6], **options)
        print(f"  three channels: {at_random.threshold_db(link) - capacity_db(link):.2f}: {link}")
