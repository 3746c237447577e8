# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM receiver against GNU Radio's own, in samples."""

import air
import flowgraphs
import numpy as np
from gnuradio import blocks, digital, gr, pdm

from .link import block_seconds
from .timing import show


def stock_samples():
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(
        flowgraphs.source(flowgraphs.random_bytes(500 * 200)),
        blocks.stream_to_tagged_stream(1, 1, 500, "packet_len"),
        digital.ofdm_tx(packet_length_tag_key="packet_len", bps_payload=2),
        sink,
    )
    top.run()
    x = np.array(sink.data(), np.complex64)
    return air.channel(x / x.std() / 4, pdm.OfdmFormat(64), 25)


def speeds(samples, total, make_receiver):
    """Samples a CPU second, and a second on all cores."""
    values = samples.tolist()
    seconds = block_seconds(
        lambda: blocks.vector_source_c(values, True), 8, total, make_receiver, 1
    )
    return total / np.array(seconds)


def run():
    theirs = speeds(stock_samples(), 4_000_000, lambda: digital.ofdm_rx(bps_payload=2))
    show("digital.ofdm_rx, uncoded QPSK", theirs[0], unit="MS/s")
    shape, link = pdm.OfdmFormat(), pdm.design(3.0, bits=4)
    data = flowgraphs.random_bytes(30 * link.payload_bytes)
    snr_db = link.expected_snr_db + 1.5
    y = air.channel(air.transmit(data, link, shape).data, shape, snr_db, cfo=1.3, ppm=20)
    assert air.receive(y, link, shape).data.tobytes() == data
    ours = speeds(y, 20_000_000, lambda: pdm.ofdm_rx(link, shape))
    show(
        f"ofdm_rx, shaped 256-QAM at {snr_db:.1f} dB", ours[0], theirs[0], "digital.ofdm_rx", "MS/s"
    )
    show("the same, in wall time", ours[1], theirs[1], "digital.ofdm_rx", "MS/s")
