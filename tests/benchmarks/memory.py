# SPDX-License-Identifier: GPL-3.0-or-later
"""Memory and allocations over a stream, and over one ten times longer."""

import os
import subprocess
import sys
from pathlib import Path

import flowgraphs
from gnuradio import blocks, gr, pdm

from .timing import noisy, paper_link, random_bits

FRAMES = 300


def resident_mb(field="VmRSS"):
    status = Path("/proc/self/status").read_text()
    return int(status.split(f"{field}:")[1].split()[0]) / 1024


def stream(kind, frames):
    """Run in a process of its own, and print its peak memory and its calls to operator new."""
    import ctypes

    count = ctypes.CDLL(None).allocations
    count.restype = ctypes.c_ulong
    link = paper_link()
    top, chain = gr.top_block(), []
    if kind == "NumPy":
        bits = random_bits(10, link.data_bits)
        y = noisy(link.transmit(bits), 29.2)
    elif kind == "pas":
        chain = [pdm.pas_tx(link), pdm.pas_rx(link)]
    else:
        chain = [pdm.ofdm_tx(link), pdm.ofdm_rx(link)]
    before = count()
    if chain:
        source = flowgraphs.source(flowgraphs.random_bytes(1000), repeat=True)
        top.connect(
            source, blocks.head(1, frames * link.payload_bytes), *chain, blocks.null_sink(1)
        )
        top.run()
    for _ in range(0 if chain else frames // 10):
        link.transmit(bits)
        link.receive(y, 1e-3)
    print(resident_mb("VmHWM"), count() - before)


def run():
    counter = os.environ["PDM_BUILD"] + "/tests/native/libcount_allocations.so"
    for kind in "NumPy", "pas", "ofdm":
        (short_mb, short), (long_mb, long) = (
            map(
                float,
                subprocess.check_output(
                    [sys.executable, "-c", f"from {__name__} import *; stream({kind!r}, {frames})"],
                    env=os.environ | {"LD_PRELOAD": counter},
                ).split(),
            )
            for frames in (FRAMES, 10 * FRAMES)
        )
        print(
            f"  {kind:<6} tx and rx: peak {short_mb:.0f} MB, then {long_mb:.0f} MB "
            f"({long_mb / short_mb:.2f} x); {(long - short) / 9 / FRAMES:.1f} allocations a frame"
        )
