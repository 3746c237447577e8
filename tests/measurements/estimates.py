# SPDX-License-Identifier: GPL-3.0-or-later
"""What `receive` loses at the threshold when it must estimate the noise, on the same samples."""

import numpy as np
from gnuradio import pdm

THREE = {"gains": [2.0, 1.3, 0.6], "bits": [5, 4, 3]}
# The request, the frames, and the step in dB that gives the slope of the waterfall.
CASES = {
    "64-ASK, long code": ({"rate": 4.5, "code": "dvbs2-64800-9/10"}, 600, 0.03),
    "tree, two coded bits": (
        {"rate": 4.5, "code": "dvbs2-16200-3/4", "matcher": "tree", "coded_bits": 2},
        1500,
        0.05,
    ),
    "three channels": ({"rate": 3.09, "code": "ghn-5184-5/6", **THREE}, 4000, 0.1),
    "16-ASK, short code": ({"rate": 3, "code": "wifi-648-5/6"}, 6000, 0.2),
    "uniform, rate 1/2": (
        {"rate": 2, "code": "wifi-1944-1/2", "bits": 4, "matcher": "uniform"},
        4000,
        0.2,
    ),
    "2-ASK": ({"rate": 0.5, "code": "wifi-648-1/2", "bits": 1}, 4000, 0.2),
}


def losses(link, frames, snr_db, step_db, rng):
    """Told the noise; told it, with `step_db` less SNR; estimating from all; from each frame."""
    x = link.transmit(rng.integers(0, 2, (frames, link.data_bits), np.uint8))
    x *= link.gains[link.slot_channel]
    noise = rng.standard_normal(x.shape, np.float32)
    noise_var, more = 10 ** (-snr_db / 10), 10 ** ((step_db - snr_db) / 10)
    y = x + np.float32(noise_var**0.5) * noise
    results = (
        link.receive(y, noise_var).ok,
        link.receive(x + np.float32(more**0.5) * noise, more).ok,
        link.receive(y).ok,
        [link.receive(frame).ok for frame in y],
    )
    return frames - np.sum(results, axis=1)


def run():
    rng = np.random.default_rng(0)
    print(f"{'':24}{'frames':>7}{'lost, told':>12}{'in one call':>18}{'frame by frame':>18}")
    for name, (request, frames, step_db) in CASES.items():
        link = pdm.design(**request)
        told, lower, *estimated = losses(link, frames, link.expected_snr_db - step_db, step_db, rng)
        costs = [
            f"{n}, {step_db * np.log(n / told) / np.log(lower / told):+.3f} dB" for n in estimated
        ]
        print(f"{name:24}{frames:7}{told:12}{costs[0]:>18}{costs[1]:>18}", flush=True)
