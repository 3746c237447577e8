# SPDX-License-Identifier: GPL-3.0-or-later
"""What the modem tolerates, at 2 MS/s in the default format: the manual's table."""

import functools

import air
import impairments
import numpy as np
from gnuradio import pdm
from trials import Trial

from .modem import crossing

LINKS = {"default link": "default", "256-QAM": "256", "1024-QAM": "1024-short"}
OFFSETS = {"cfo": 1.3}


def share(trial_of, bursts=20, links=("default", "256", "1024-short")):
    """The frames delivered. A fading trial gives the ideal receiver's too."""

    def cell(link):
        if link not in links:
            return ""
        rounds = [trial_of(Trial(link, bursts=20, seed=seed)) for seed in range(bursts // 20)]
        ours, *ideal = 100 * np.atleast_1d(np.mean(rounds, axis=0))
        return f"{ours:.1f}%" + "".join(f" ({value:.1f}%)" for value in ideal)

    return cell


@functools.cache
def threshold_db(link, dmt, trial_of, start_db):
    """Where 1 frame in 100 is lost, over the link's threshold; the same noise at every SNR."""
    trial = Trial(
        link, pdm.OfdmFormat(dmt=dmt), {"default": 100, "256": 60, "1024-short": 24}[link]
    )

    def lost(over_db):
        trial.rng = np.random.default_rng(0)
        return 1 - trial_of(trial, over_db)

    return crossing(lost, start_db)


def plain(trial, over_db):
    return trial.receive(trial.through(over_db, **{} if trial.shape.dmt else OFFSETS))


def loss(trial_of, dmt=False):
    def cell(link):
        # An image hurts the largest constellation most, and clicks are met on slow lines.
        if dmt == (link == "1024-short"):
            return ""
        base_db = threshold_db(link, dmt, plain, -0.15)
        return f"{threshold_db(link, dmt, trial_of, base_db - 0.1) - base_db:.2f} dB"

    return cell


def fading(profile, doppler_hz, bursts):
    cell = share(
        lambda trial: trial.rayleigh(profile, doppler_hz, **OFFSETS), bursts, ("default", "256")
    )
    return f"{profile} fading, {doppler_hz} Hz Doppler", "15 dB", cell


def swapped(trial):
    return trial.receive(impairments.swap_iq(trial.through(1, cfo=-24, ppm=28, dc=0.02)))


ROWS = [
    fading("EPA", 4, 120),
    fading("EPA", 11, 120),
    fading("EVA", 42, 20),
    fading("EVA", 111, 40),
    fading("ETU", 70, 20),
    (
        "an echo at -6 dB and 9 samples that turns at 4 Hz",
        "3 dB",
        share(lambda t: t.fading(impairments.turning_echo(9, -6, 4), 3)),
    ),
    (
        "a gain step of 3 dB in every burst, up and down by turns",
        "2 dB",
        share(lambda t: t.gain_steps(2, 3)),
    ),
    (
        "an AGC that settles from 6 dB in every burst, in 2 ms",
        "2 dB",
        share(lambda t: t.settling_gain(2, 6, 4000)),
    ),
    ("a tone at -10 dBc from mid-burst on", "3 dB", share(lambda t: t.interferer(3, -10, 33.5))),
    (
        "noise 40 kHz wide at -10 dBc from mid-burst on",
        "3 dB",
        share(lambda t: t.interferer(3, -10, -61.3, 5.1)),
    ),
    ("24 carrier spacings of offset, 28 ppm, DC, and I and Q swapped", "1 dB", share(swapped)),
    (
        "an image at -25 dB in the receiver",
        "",
        loss(lambda t, db: t.images(db, rx_db=-25, **OFFSETS)),
    ),
    (
        "an image at -25 dB in the transmitter",
        "",
        loss(lambda t, db: t.images(db, tx_db=-25, **OFFSETS)),
    ),
    (
        "DMT at 48 kHz, 24 clicks a second at +20 dBc, of 1 sample",
        "",
        loss(lambda t, db: t.clicks(db, 2000, 20, 1), True),
    ),
    ("the same, of 8 samples", "", loss(lambda t, db: t.clicks(db, 2000, 20, 8), True)),
]


def run():
    print("| condition | SNR over the threshold |", " | ".join(LINKS), "|")
    print("|---" * (2 + len(LINKS)) + "|")
    for condition, over, cell in ROWS:
        print("|", " | ".join([condition, over, *map(cell, LINKS.values())]), "|", flush=True)
    for window in 0, None:
        edge_db = air.edge_dbr(Trial(window=window).x)
        print(f"The edge of the band with window={window}: {edge_db:.1f} dBr")
