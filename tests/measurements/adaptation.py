# SPDX-License-Identifier: GPL-3.0-or-later
"""The adaptive loop beside the fixed default link, with a delay of 3 bursts, at 2 MS/s."""

import time

import adaptive_loop as loop
import air
import impairments
import numpy as np
from gnuradio import pdm

BURSTS = 160


def flat_fading(snr_db, hz):
    paths = impairments.rayleigh("EPA", hz)
    knots = np.arange(0, 2 * BURSTS * 40_000, 512)
    gains = paths.gains_at(knots).sum(axis=0)
    return lambda x, times: (x * np.interp(times, knots, gains), snr_db)


CHANNELS = {
    "25 dB, an echo at -6 dB that turns at 1 Hz": loop.turning_echo(25, 1),
    "25 dB, the same at 4 Hz": loop.turning_echo(25, 4),
    "17 dB, the same at 4 Hz": loop.turning_echo(17, 4),
    "27 and 15 dB by turns, 1 s each": loop.steps(27, 15, 1, air.ECHOES),
    "27 and 15 dB by turns, 0.5 s each": loop.steps(27, 15, 0.5, air.ECHOES),
    "28 dB, flat Rayleigh fading at 4 Hz": flat_fading(28, 4),
}


def design_times(code):
    """The CPU time that the adapter takes over each report that brings a link for 192 carriers."""
    adapter, rng, times = pdm.link_adapter(code), np.random.default_rng(0), []
    for _ in range(40):
        taps = np.r_[1, 0.2 * rng.standard_normal(8).view(complex)]
        snr_db = rng.uniform(6, 36) + 20 * np.log10(abs(air.response(taps, pdm.OfdmFormat())))
        adapter.start()
        loop.answer(adapter, report := loop.report(snr_db))
        start = time.process_time()
        loop.answer(adapter, report)
        times.append(1e3 * (time.process_time() - start))
    return f"median {np.median(times):.0f} ms, longest {max(times):.0f} ms"


def run():
    print("| channel | frames delivered | bit a sample | default link: delivered | bit a sample |")
    print("|---|---|---|---|---|")
    for name, channel in CHANNELS.items():
        both = (loop.run(channel, BURSTS, adapter) for adapter in (pdm.link_adapter(), None))
        cells = (f"{loop.delivered(s):.0%} | {loop.bits_per_sample(s):.2f}" for s in both)
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    for code in "ghn-5184-5/6", "dvbs2-16200-3/4", None:
        print(f"a new link with code={code}: {design_times(code)}")
