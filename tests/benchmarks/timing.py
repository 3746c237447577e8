# SPDX-License-Identifier: GPL-3.0-or-later
"""How the benchmarks time and report."""

import time

import numpy as np
from gnuradio import gr, pdm

RNG = np.random.default_rng(0)


def random_bits(*shape):
    return RNG.integers(0, 2, shape, dtype=np.uint8)


def cpu_seconds(call, clock=time.process_time, seconds=0.03):
    """The CPU time of one call: the best of 15 runs, as other load only ever adds time."""
    start = clock()
    call()
    calls = max(1, int(seconds / max(clock() - start, 1e-6)))
    runs = []
    for _ in range(15):
        start = clock()
        for _ in range(calls):
            call()
        runs.append((clock() - start) / calls)
    return min(runs)


def flowgraph_seconds(make_chain, runs=3):
    """The CPU time of all threads, and the wall time, to run a chain of blocks; the best."""
    times = []
    for _ in range(runs):
        top, chain = gr.top_block(), make_chain()
        top.connect(*chain)
        cpu, wall = time.process_time(), time.perf_counter()
        top.run()
        times.append((time.process_time() - cpu, time.perf_counter() - wall))
    return np.min(times, axis=0)


def show(what, speed, baseline=None, against="", unit="Mbit/s"):
    ratio = f"{speed / baseline:8.2f} x {against}" if baseline else ""
    print(f"  {what:<52}{speed / 1e6:9.1f} {unit:<9}{ratio}", flush=True)


def paper_link():
    return pdm.design(rate=4.5, code="dvbs2-64800-9/10", bits=6, shaped_levels=3)


def noisy(x, snr_db):
    return (x + RNG.standard_normal(x.shape) * 10 ** (-snr_db / 20)).astype(np.float32)
