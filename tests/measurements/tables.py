# SPDX-License-Identifier: GPL-3.0-or-later
"""What `receive`, which demaps by table, loses to the exact demapper, on the same frames and
noise."""

import math

import links
import numpy as np
import requests_at_random as at_random
from gnuradio import pdm
from gnuradio.pdm.paper import setups

CASES = [
    *({"rate": 5 / 6 * m - 0.35 * (m > 1), "code": "ghn-5184-5/6", "bits": m} for m in range(1, 7)),
    *({"rate": 8 / 9 * m - 0.5, "code": "dvbs2-16200-8/9", "bits": m} for m in (7, 8)),
    *({"rate": m / 2, "code": "ghn-8640-1/2", "bits": m, "matcher": "uniform"} for m in (1, 4, 8)),
    {"rate": 0.2, "code": "dvbs2-16200-1/4", "bits": 1},
    {"rate": 4.5, "code": "dvbs2-64800-9/10", "bits": 6},
    {"rate": 4.5, "code": "dvbs2x-16200-32/45", "matcher": "tree", "coded_bits": 2},
    {"rate": 2.2, "code": "ghn-5184-5/6", "gains": links.FADING},
]


def errors(link, snr_db, frames, paths):
    rng, batch = np.random.default_rng(1), max(2**18 // link.slots, 1)
    counts = np.zeros(len(paths), int)
    for _ in range(math.ceil(frames / batch)):
        bits = links.random_frames(link, batch, rng)
        y, noise_var = links.through_channel(link, link.transmit(bits), snr_db, rng)
        for i, path in enumerate(paths):
            out = path(link, y, noise_var)
            counts[i] += np.sum(~out.ok | (out.bits != bits).any(axis=1))
    return counts


def fast(link, y, noise_var):
    return link.receive(y, noise_var)


def exact(link, y, noise_var):
    return link.decode(link.demap(y, noise_var))


def run():
    print("  errors by table and exact; the loss, from the slope of the curve")
    for options in CASES:
        link = at_random.quiet_design(**options)
        frames = min(12_000, 200_000_000 // link.code.n) // link.codewords
        step_db = 5 / link.code.n**0.5
        ours, theirs = errors(link, link.expected_snr_db, frames, [fast, exact])
        (worse,) = errors(link, link.expected_snr_db - step_db, frames, [fast])
        loss_db = step_db * math.log(ours / theirs) / math.log(worse / ours)
        print(f"{ours:6}{theirs:6}{loss_db:+8.3f} dB  {link}", flush=True)
    link = setups.parallel_link()
    print("  in 10^6 frames at 19.4 dB:", *errors(link, 19.4, 10**6, [fast, exact]), link)
    link = pdm.design(4.5, "dvbs2-64800-9/10", 6)
    (point,) = pdm.simulate(link, 28.7, max_frames=10**6).points
    print(f"  in {point.frames} frames at 28.7 dB, by table: {point.frame_errors}", link)
