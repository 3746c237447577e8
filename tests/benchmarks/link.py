# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole link, 64-ASK at 4.5 bit: from NumPy, by stage, and in flowgraphs."""

import flowgraphs
import numpy as np
from gnuradio import pdm

from .ldpc import against_dtv
from .timing import (
    best_times,
    cpu_seconds,
    noisy,
    paper_link,
    per_call,
    random_bits,
    show,
    with_and_without,
)

SNR_DB = 29.2
NOISE_VAR = 10 ** (-SNR_DB / 10)
FRAMES = 60


def profile(link, y, iterations):
    """The decoder's iterations, from how the time grows with their number, and all else."""
    whole, few, many = np.array(
        cpu_seconds(
            lambda: link.receive(y, NOISE_VAR),
            lambda: link.receive(y, NOISE_VAR, 10, early_stop=False),
            lambda: link.receive(y, NOISE_VAR, 20, early_stop=False),
        )
    ) / len(y)
    decoding = (many - few) / 10 * iterations
    for name, seconds in ("iterations", decoding), ("the rest", whole - decoding):
        print(f"    {name:<12}{seconds * 1e6:6.1f} us a frame{seconds / whole:6.0%}")


def in_a_flowgraph(name, link, data, frames, items, make_block, out_size, call):
    measures = with_and_without(data, frames * items, make_block, out_size)
    ours, whole, idle = best_times(per_call(call, seconds=0.2), *measures, rounds=8)
    bits = link.data_bits
    show(name, frames * bits / (whole - idle), FRAMES * bits / ours, "its NumPy call")


def run():
    link = paper_link()
    bits = random_bits(FRAMES, link.data_bits)
    y = noisy(link.transmit(bits), SNR_DB)
    transmit, receive = lambda: link.transmit(bits), lambda: link.receive(y, NOISE_VAR)
    against_dtv("link.transmit", transmit, bits.size)
    result = receive()
    assert np.array_equal(result.bits, bits)
    what = f"link.receive at {SNR_DB} dB, {result.iterations.mean():.1f} iterations"
    show(what, bits.size / cpu_seconds(receive)[0])
    profile(link, y, result.iterations.mean())

    payload = np.packbits(random_bits(8 * FRAMES * link.payload_bytes - 8))
    in_a_flowgraph(
        "pas_tx", link, payload, 5000, link.payload_bytes, lambda: pdm.pas_tx(link), 4, transmit
    )
    samples = noisy(flowgraphs.run(payload, pdm.pas_tx(link), out=np.float32).data, SNR_DB)
    in_a_flowgraph(
        "pas_rx", link, samples, 1500, link.slots, lambda: pdm.pas_rx(link, NOISE_VAR), 1, receive
    )
