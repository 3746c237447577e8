# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM receiver against GNU Radio's own, in samples."""

import time

import air
import flowgraphs
import numpy as np
from gnuradio import blocks, digital, gr, pdm

from .timing import best_times, per_run, show, with_and_without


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


def measures(samples, total, make_receiver):
    """The CPU time with the receiver and without, and the wall time with it."""

    def chain():
        source = flowgraphs.source(samples, repeat=True)
        # A radio would feed the receiver directly, so keep `head` from being the narrow place.
        source.set_min_output_buffer(0, 1 << 17)
        return [source, blocks.head(8, total), make_receiver(), blocks.null_sink(1)]

    return *with_and_without(samples, total, make_receiver, 1), per_run(chain, time.perf_counter)


def run():
    shape, link = pdm.OfdmFormat(), pdm.design(3.0, bits=4)
    data = flowgraphs.random_bytes(30 * link.payload_bytes)
    snr_db = link.expected_snr_db + 1.5
    y = air.channel(air.transmit(data, link, shape).data, shape, snr_db, cfo=1.3, ppm=20)
    assert air.receive(y, link, shape).data.tobytes() == data
    totals = np.array([[1_500_000], [10_000_000]])
    times = best_times(
        *measures(stock_samples(), totals[0, 0], lambda: digital.ofdm_rx(bps_payload=2)),
        *measures(y, totals[1, 0], lambda: pdm.ofdm_rx(link, shape)),
        rounds=5,
    ).reshape(2, 3)
    theirs, ours = totals / np.c_[times[:, 0] - times[:, 1], times[:, 2]]
    show("digital.ofdm_rx, uncoded QPSK", theirs[0], unit="MS/s")
    show(
        f"ofdm_rx, shaped 256-QAM at {snr_db:.1f} dB", ours[0], theirs[0], "digital.ofdm_rx", "MS/s"
    )
    show("the same, in wall time on all cores", ours[1], theirs[1], "digital.ofdm_rx", "MS/s")
