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
from ..link import Link
from .common import add_command, print_table, readable_size, run_flowgraph, summary

# The paper's link, and the one near capacity at the same rate with 0.6 dB less.
_LINKS: tuple[tuple[dict[str, Any], float], ...] = (
    ({"code": "dvbs2-64800-9/10", "bits": 6, "shaped_levels": 3}, 0.0),
    ({"code": "dvbs2x-64800-22/30", "matcher": "tree", "coded_bits": 2}, 0.6),
)


def register(commands: Any) -> None:
    parser = add_command(commands, "demo", run, "", "photo.jpg --snr 28.2")
    parser.add_argument("file", nargs="?", metavar="FILE", help="default: 10 MB of random bytes")
    parser.add_argument(
        "--snr", type=float, default=29.0, metavar="DB", help="of the paper's link; default: 29"
    )


def run(args: argparse.Namespace) -> int:
    """Send a file through shaped 64-ASK links and a noisy channel, in a flowgraph.

    First comes the paper's link. Then the tree matcher with two coded bits carries the same rate
    with 0.6 dB less SNR.
    """
    snr_db = _checks.real("--snr", args.snr, -100, 200)
    with tempfile.TemporaryDirectory() as folder:
        sent, received = Path(args.file or Path(folder, "sent")), Path(folder, "received")
        if args.file is None:
            sent.write_bytes(np.random.default_rng(0).bytes(10_000_000))
        readable_size(sent)
        arrived = []
        for options, less_db in _LINKS:
            arrived.append(_send(design(rate=4.5, **options), snr_db - less_db, sent, received))
            print()
    print(f"instruction set  {core.simd_target()}")
    return 0 if all(arrived) else 1


def _send(link: Link, snr_db: float, sent: Path, received: Path) -> bool:
    from gnuradio import analog, blocks

    noise_var, size = rates.from_db(-snr_db), readable_size(sent)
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
    filecmp.clear_cache()
    same = filecmp.cmp(sent, received, shallow=False) and not counts.damaged
    failure = f"FAILED: {received.stat().st_size} of {size} bytes arrived"
    gap_db = link.expected_snr_db - rates.waterfilling_snr_db(link.gains, link.rate)
    rows = [
        ("link", summary(link)),
        ("SNR", f"{snr_db:.2f} dB; the limit of this link is {link.required_snr_db:.2f} dB"),
        ("works from", f"{link.expected_snr_db:.2f} dB, {gap_db:.2f} dB from capacity"),
        ("frames", counts.good + counts.damaged),
        ("frame errors", counts.damaged),
        ("speed", f"{8e-6 * size / seconds:.1f} Mbit/s through transmitter, noise and receiver"),
        ("result", f"all {size} bytes are identical" if same else failure),
    ]
    print_table(rows, left=2)
    return same
