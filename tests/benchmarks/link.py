# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole link, 64-ASK at 4.5 bit: from NumPy, by stage, and in flowgraphs."""

import numpy as np
from gnuradio import blocks, gr, pdm

from .ldpc import dtv_speed
from .timing import RNG, cpu_seconds, flowgraph_seconds, noisy, paper_link, random_bits, show

SNR_DB = 29.2
NOISE_VAR = 10 ** (-SNR_DB / 10)
FRAMES = 60


def framed_symbols(link, frames):
    top, sink = gr.top_block(), blocks.vector_sink_f()
    data = RNG.integers(0, 256, frames * link.payload_bytes).tolist()
    top.connect(blocks.vector_source_b(data), pdm.pas_tx(link), sink)
    top.run()
    return np.array(sink.data())[: frames * link.slots]


def block_seconds(source, item_size, items, make_block, out_size):
    """The CPU time of a block: its flowgraph, less that of the source and the sink alone."""

    def chain(*inner):
        sink = blocks.null_sink(out_size if inner else item_size)
        return [source(), blocks.head(item_size, items), *inner, sink]

    with_block = flowgraph_seconds(lambda: chain(make_block()))
    return with_block[0] - flowgraph_seconds(chain)[0], with_block[1]


def run():
    link = paper_link()
    bits = random_bits(FRAMES, link.data_bits)
    transmit = bits.size / cpu_seconds(lambda: link.transmit(bits))
    show("link.transmit", transmit, dtv_speed(), "dtv.dvb_ldpc_bb alone")
    y = noisy(link.transmit(bits), SNR_DB)
    result = link.receive(y, NOISE_VAR)
    assert np.array_equal(result.bits, bits)
    whole = cpu_seconds(lambda: link.receive(y, NOISE_VAR))
    show(
        f"link.receive at {SNR_DB} dB, {result.iterations.mean():.1f} iterations", bits.size / whole
    )

    llr = link.demap(y[:4], NOISE_VAR)
    stages = {
        "demap": cpu_seconds(lambda: link.demap(y[:2], NOISE_VAR)) * FRAMES / 2,
        "decode": cpu_seconds(lambda: link.code.decode(llr)) * FRAMES / 4,
    }
    stages["dematch and the rest"] = whole - sum(stages.values())
    for stage, seconds in stages.items():
        print(f"    {stage:<24}{seconds / FRAMES * 1e6:6.1f} us a frame{seconds / whole:6.0%}")

    frames = 10000
    payload = RNG.integers(0, 256, 1 << 20).tolist()
    items = frames * link.payload_bytes
    seconds, _ = block_seconds(
        lambda: blocks.vector_source_b(payload, True), 1, items, lambda: pdm.pas_tx(link), 4
    )
    show("pas_tx", frames * link.data_bits / seconds, transmit, "link.transmit")
    frames = 5000
    samples = noisy(framed_symbols(link, FRAMES), SNR_DB).tolist()
    seconds, _ = block_seconds(
        lambda: blocks.vector_source_f(samples, True),
        4,
        frames * link.slots,
        lambda: pdm.pas_rx(link, NOISE_VAR),
        1,
    )
    show("pas_rx", frames * link.data_bits / seconds, bits.size / whole, "link.receive")
