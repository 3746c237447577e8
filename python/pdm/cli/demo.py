# SPDX-License-Identifier: GPL-3.0-or-later
import argparse
import filecmp
import math
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr

from .. import _checks, rates
from .._extension import core
from ..blocks.pas import pas_rx, pas_tx
from ..designer.request import design
from .common import add_command, print_table, readable_size, run_flowgraph, summary


def register(commands: Any) -> None:
    parser = add_command(commands, "demo", run, "", "photo.jpg --snr 28.2")
    parser.add_argument("file", nargs="?", metavar="FILE", help="default: 10 MB of random bytes")
    parser.add_argument("--snr", type=float, default=29.0, metavar="DB", help="default: 29")


def run(args: argparse.Namespace) -> int:
    """Send a file through a shaped 64-ASK link and a noisy channel, in a flowgraph."""
    from gnuradio import analog, blocks

    noise_var = rates.from_db(-_checks.real("--snr", args.snr, -100, 200))
    link = design(rate=4.5, code="dvbs2-64800-9/10", bits=6, shaped_levels=3)
    with tempfile.TemporaryDirectory() as folder:
        sent, received = Path(args.file or Path(folder, "sent")), Path(folder, "received")
        if args.file is None:
            sent.write_bytes(np.random.default_rng(0).bytes(10_000_000))
        size = readable_size(sent)

        top = gr.top_block()
        # GNU Radio's file source refuses an empty file.
        source = blocks.file_source(1, str(sent)) if size else blocks.vector_source_b([])
        add, receiver = blocks.add_ff(), pas_rx(link, noise_var)
        sink = blocks.file_sink(1, str(received))
        top.connect(source, pas_tx(link), add, receiver, sink)
        top.connect(analog.noise_source_f(analog.GR_GAUSSIAN, math.sqrt(noise_var), 1), (add, 1))
        start = time.perf_counter()
        if not run_flowgraph(top, lambda: source.nitems_written(0), size, "B"):
            raise KeyboardInterrupt
        seconds = time.perf_counter() - start
        sink.close()
        counts = receiver.counts()
        same = filecmp.cmp(sent, received, shallow=False) and not counts.damaged
        arrived = received.stat().st_size

    verdict = (
        f"all {size} bytes are identical" if same else f"FAILED: {arrived} of {size} bytes arrived"
    )
    rows = [
        ("link", summary(link)),
        ("SNR", f"{args.snr:.2f} dB; the limit of this link is {link.required_snr_db:.2f} dB"),
        ("frames", counts.good + counts.damaged),
        ("frame errors", counts.damaged),
        ("speed", f"{8e-6 * size / seconds:.1f} Mbit/s through transmitter, noise and receiver"),
        ("instruction set", core.simd_target()),
        ("result", verdict),
    ]
    print_table(rows, left=2)
    return 0 if same else 1
