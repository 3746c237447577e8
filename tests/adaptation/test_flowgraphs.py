# SPDX-License-Identifier: GPL-3.0-or-later
import threading

import air
import flowgraphs
import numpy as np
import pmt
import pytest
from flowgraphs import junk
from gnuradio import blocks, gr, pdm

SHAPE = pdm.OfdmFormat()
STEPS_DB = [25, 15, 25]
RATES = {25: (3.1, 3.6), 15: (1.5, 2.0)}


class SteppingChannel(gr.sync_block):
    """Echoes and noise. The SNR steps once 10 bursts in a row have come on a link that suits it."""

    def __init__(self, adapter):
        gr.sync_block.__init__(self, "stepping_channel", [np.complex64], [np.complex64])
        self.rng, self.adapter = np.random.default_rng(0), adapter
        self.history = np.zeros(len(air.ECHOES) - 1, complex)
        self.step, self.suited, self.statuses, self.done = 0, 0, set(), threading.Event()
        self.message_port_register_in(pmt.intern("report"))
        self.set_msg_handler(pmt.intern("report"), self.take)

    def take(self, message):
        report, link = pmt.to_python(message), self.adapter.link
        self.statuses.add(report["status"])
        low, high = RATES[STEPS_DB[self.step]]
        suits = link and link.id == report.get("link_id") and low < link.rate < high
        self.suited = self.suited + 1 if suits and report["cause"] == "none" else 0
        if self.suited == 10:
            if self.step + 1 == len(STEPS_DB):
                self.done.set()
            else:
                self.step, self.suited = self.step + 1, 0

    def work(self, inputs, outputs):
        x = np.r_[self.history, inputs[0]]
        self.history = x[len(inputs[0]) :]
        noise = self.rng.standard_normal(2 * len(inputs[0])).view(complex)
        sigma = (air.noise_var(SHAPE, STEPS_DB[self.step]) / 2) ** 0.5
        outputs[0][:] = np.convolve(x, air.ECHOES, "valid") + sigma * noise
        return len(inputs[0])


def test_the_rate_follows_the_snr_and_a_switch_loses_no_frame():
    top, adapter = gr.top_block(), pdm.link_adapter()
    channel = SteppingChannel(adapter)
    tx, rx = pdm.ofdm_tx(adaptive=True, burst_symbols=32), pdm.ofdm_rx(adaptive=True)
    sink, status = blocks.vector_sink_b(), blocks.message_debug()
    top.connect(flowgraphs.source(bytes(range(251)), repeat=True), tx, channel, rx, sink)
    top.msg_connect(rx, "report", adapter, "report")
    top.msg_connect(rx, "report", channel, "report")
    top.msg_connect(adapter, "link", rx, "link")
    top.msg_connect(rx, "feedback", tx, "link")
    top.msg_connect(rx, "status", status, "store")
    top.start()
    finished = channel.done.wait(200)
    top.stop()
    top.wait()
    assert finished and channel.statuses == {"ok"}

    # Frames are lost only from the drop in SNR until the slower link is on the air.
    frames = flowgraphs.stored(status)
    gaps = [frame["lost_frames"] for frame in frames if frame.get("lost_frames")]
    assert 1 <= len(gaps) <= 3 and sum(gaps) == sum(not frame["ok"] for frame in frames)
    data = np.array(sink.data())
    assert np.count_nonzero(np.diff(data) % 251 != 1) <= len(gaps)


@pytest.mark.native
@pytest.mark.parametrize("gap, symbols", [(0, 128), (60_000, 32)])
def test_a_receiver_reports_once_when_the_bursts_stop(gap, symbols):
    sent = air.transmit(flowgraphs.random_bytes(35000), None, SHAPE, gap=gap, burst_symbols=symbols)
    starts = [at for at, _ in sent.tagged("tx_sob")][:4]
    x, spacing = sent.data[: starts[3]], starts[1]
    y = air.channel(np.r_[x, np.zeros(6 * spacing), x[:spacing]], SHAPE, 20)
    reports = air.receive(y, None, SHAPE, adaptive=True).messages["report"]
    assert [report["status"] for report in reports] == ["ok"] * 3 + ["no_burst", "ok"]
    assert reports[3]["cause"] == "noise" and reports[3]["position"] < len(x) + 3 * spacing
    assert len(air.receive(y, None, SHAPE).messages["report"]) == 4


def test_wrong_messages_are_ignored(small_link):
    top, adapter = gr.top_block(), pdm.link_adapter()
    tx, rx = pdm.ofdm_tx(adaptive=True), pdm.ofdm_rx(adaptive=True)
    data, sink = flowgraphs.random_bytes(50000), blocks.vector_sink_b()
    misfit = pdm.link_message(pdm.design(3, "ghn-1152-5/6", gains=[1, 2]))
    for message in [*junk(), flowgraphs.pdu(b"\xff{"), flowgraphs.pdu(b"{}"), misfit]:
        adapter._take(message)
        rx._listener._take(message)
        tx._listener._take(message)
    top.connect(flowgraphs.source(data), tx, rx, sink)
    top.run()
    assert bytes(sink.data()) == data and adapter.link is None
