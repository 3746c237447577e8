# SPDX-License-Identifier: GPL-3.0-or-later
"""How the benchmarks time and report."""

import time

import flowgraphs
import numpy as np
from gnuradio import blocks, gr, pdm

RNG = np.random.default_rng(0)


def random_bits(*shape):
    return RNG.integers(0, 2, shape, dtype=np.uint8)


def best_times(*measures, rounds=15):
    """The least that each measure gives, in turns: other load only ever adds time, and taking turns
    gives each the same chance of a quiet moment."""
    return np.min([[measure() for measure in measures] for _ in range(rounds)], axis=0)


def per_call(call, clock=time.process_time, seconds=0.03):
    """A measure of the CPU time of one call, over about `seconds`."""
    start = clock()
    call()
    calls = max(1, int(seconds / max(clock() - start, 1e-6)))

    def measure():
        start = clock()
        for _ in range(calls):
            call()
        return (clock() - start) / calls

    return measure


def cpu_seconds(*calls):
    return best_times(*map(per_call, calls))


def per_run(make_chain, clock=time.process_time):
    """A measure of the time to run a chain of blocks; by default the CPU time of all threads."""

    def measure():
        top, chain = gr.top_block(), make_chain()
        top.connect(*chain)
        start = clock()
        top.run()
        return clock() - start

    return measure


def with_and_without(data, items, make_block, out_size):
    """Two measures: a block between a repeating source and a sink, and those two alone."""

    def chain(*inner):
        sink = blocks.null_sink(out_size if inner else data.itemsize)
        return [
            flowgraphs.source(data, repeat=True),
            blocks.head(data.itemsize, items),
            *inner,
            sink,
        ]

    return per_run(lambda: chain(make_block())), per_run(chain)


def show(what, speed, baseline=None, against="", unit="Mbit/s"):
    ratio = f"{speed / baseline:8.2f} x {against}" if baseline else ""
    print(f"  {what:<52}{speed / 1e6:9.{1 if speed > 1e6 else 3}f} {unit:<9}{ratio}", flush=True)


def paper_link():
    return pdm.design(rate=4.5, code="dvbs2-64800-9/10", bits=6, shaped_levels=3)


def noisy(x, snr_db):
    return (x + RNG.standard_normal(x.shape) * 10 ** (-snr_db / 20)).astype(np.float32)
