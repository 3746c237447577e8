# SPDX-License-Identifier: GPL-3.0-or-later
import threading

import air
import flowgraphs
import numpy as np
import pmt
from flowgraphs import junk
from gnuradio import blocks, gr, pdm

SHAPE = pdm.OfdmFormat()
STEPS_DB = [25, 15, 25]


class SteppingChannel(gr.sync_block):
    """Echoes and noise. The SNR steps once the link has changed and 10 more bursts have gone by."""

    def __init__(self):
        gr.sync_block.__init__(self, "stepping_channel", [np.complex64], [np.complex64])
        self.rng = np.random.default_rng(0)
        self.history = np.zeros(len(air.ECHOES) - 1, complex)
        self.step, self.reports, self.done = 0, [[]], threading.Event()
        self.message_port_register_in(pmt.intern("report"))
        self.set_msg_handler(pmt.intern("report"), self.take)

    def take(self, message):
        report, seen = pmt.to_python(message), self.reports[-1]
        if self.done.is_set() or abs(report["snr_db"] - STEPS_DB[self.step]) > 2:
            return
        seen.append(report)
        if sum(r["link_id"] != seen[0]["link_id"] for r in seen) == 10:
            if self.step + 1 == len(STEPS_DB):
                self.done.set()
            else:
                self.step += 1
                self.reports.append([])

    def work(self, inputs, outputs):
        x = np.r_[self.history, inputs[0]]
        self.history = x[len(inputs[0]) :]
        noise = self.rng.standard_normal(2 * len(inputs[0])).view(complex)
        sigma = (air.noise_var(SHAPE, STEPS_DB[self.step]) / 2) ** 0.5
        outputs[0][:] = np.convolve(x, air.ECHOES, "valid") + sigma * noise
        return len(inputs[0])


def test_the_rate_follows_the_snr_and_a_switch_loses_no_frame():
    top, channel, adapter = gr.top_block(), SteppingChannel(), pdm.link_adapter()
    tx, rx = pdm.ofdm_tx(adaptive=True, burst_symbols=32), pdm.ofdm_rx(adaptive=True)
    sink, status, chosen = blocks.vector_sink_b(), blocks.message_debug(), blocks.message_debug()
    top.connect(flowgraphs.source(bytes(range(251)), repeat=True), tx, channel, rx, sink)
    top.msg_connect(rx, "report", adapter, "report")
    top.msg_connect(rx, "report", channel, "report")
    top.msg_connect(adapter, "link", rx, "link")
    top.msg_connect(rx, "feedback", tx, "link")
    top.msg_connect(rx, "status", status, "store")
    top.msg_connect(adapter, "link", chosen, "store")
    top.start()
    finished = channel.done.wait(200)
    top.stop()
    top.wait()
    assert finished

    loads = pdm.link_file.loads
    links = [pdm.Link.from_dict(loads(bytes(m[1]).decode())) for m in flowgraphs.stored(chosen)]
    rate_of = {link.id: link.rate for link in links}
    high, low, again = (rate_of[reports[-1]["link_id"]] for reports in channel.reports)
    assert 1.3 < high - low < 1.9 and abs(again - high) < 0.2 and high > 3
    assert all(report["status"] == "ok" for reports in channel.reports for report in reports)

    # Frames are lost only from the drop in SNR until the slower link is on the air.
    frames = flowgraphs.stored(status)
    gaps = [frame["lost_frames"] for frame in frames if frame.get("lost_frames")]
    assert 1 <= len(gaps) <= 3 and sum(gaps) == sum(not frame["ok"] for frame in frames)
    data = np.array(sink.data())
    assert np.count_nonzero(np.diff(data) % 251 != 1) <= len(gaps)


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
