# SPDX-License-Identifier: GPL-3.0-or-later
"""Every block on a second run, after stop and start, and over lock and unlock."""

import threading

import numpy as np
import pmt
import pytest
from flowgraphs import SUFFIX, random_bytes, source, stored, tag
from gnuradio import blocks, gr, pdm, pdu

pytestmark = pytest.mark.native


def through_stages(link):
    sending = pdm.framer, pdm.pdm_encoder, pdm.ldpc_encoder, pdm.sign_mapper
    receiving = pdm.soft_demapper, pdm.ldpc_decoder, pdm.pdm_decoder, pdm.deframer
    return [make(link) for make in sending + receiving]


def through_carriers(link):
    modem = pdm.carrier_mapper(), pdm.soft_equalizer(link)
    return [pdm.pas_tx(link, complex), *modem, *through_stages(link)[-3:]]


def through_channel(link, dtype):
    channel = pdm.parallel_channel(link, 0.003, dtype)
    return [pdm.pas_tx(link, dtype), channel, pdm.pas_rx(link, 0.003, dtype)]


CHAINS = {
    "stages": lambda one, _: through_stages(one),
    "carriers": lambda one, _: through_carriers(one),
    "floats": lambda _, three: through_channel(three, float),
    "complex": lambda _, three: through_channel(three, complex),
    "ofdm": lambda one, _: [pdm.ofdm_tx(one, padding=500), pdm.ofdm_rx(one)],
}


@pytest.fixture(params=CHAINS)
def chain(request, small_link, three_channels):
    """Blocks that take bytes, and give them back."""
    return CHAINS[request.param](small_link, three_channels)


def take(sink):
    result = sink.data(), [(t.offset, str(t.key), str(t.value)) for t in sink.tags()]
    sink.reset()
    return result


def totals(receiver):
    counts = receiver.counts()
    return counts.damaged, counts.lost, counts.restarts, counts.good - counts.end_frame


def test_a_second_run_is_the_same_as_the_first(chain, capfd):
    data = random_bytes(5000)
    top, first, sink = gr.top_block(), source(data), blocks.vector_sink_b()
    top.connect(first, *chain, sink)
    top.run()
    once = take(sink)
    first.rewind()
    top.run()
    assert bytes(once[0]) == data and take(sink) == once
    assert totals(chain[-1]) == (0, 0, 0, 1) and "warning" not in "".join(capfd.readouterr())


@pytest.mark.parametrize(
    "make, given, out",
    [
        (lambda link: pdm.pas_tx(link), np.uint8, np.float32),
        (lambda link: pdm.ofdm_tx(link, padding=500), np.uint8, np.complex64),
        (lambda _: pdm.ccdm_encoder(60, 20), np.uint8, np.uint8),
        (lambda _: pdm.ccdm_decoder(60, 20), np.uint8, np.uint8),
        (lambda _: pdm.parallel_channel([2, 1.3, 0.6], 0.1), np.float32, np.float32),
        (lambda link: pdm.soft_demapper(link, 0.1), np.float32, np.float32),
    ],
)
def test_a_block_repeats_its_output(make, given, out, small_link, rng):
    items = rng.integers(0, 2, 2003).astype(given)
    top, first = gr.top_block(), source(items, [tag(1500, "noise_var", 0.5)])
    sink = getattr(blocks, "vector_sink_" + SUFFIX[out])()
    top.connect(first, make(small_link), sink)
    top.run()
    once = take(sink)
    first.rewind()
    top.run()
    assert len(once[0]) > 1000 and take(sink) == once


def test_a_second_run_has_buffers_as_large_as_the_first(paper_link):
    top, encoder = gr.top_block(), pdm.pdm_encoder(paper_link)
    top.connect(source(b"1" * paper_link.data_bits), encoder, blocks.null_sink(1))
    top.run()
    assert encoder.max_output_buffer(0) == -1


def test_packets_are_numbered_from_zero_again(small_link):
    top, store = gr.top_block(), blocks.message_debug()
    sender, receiver = pdm.pas_tx(small_link, pdus=True), pdm.pas_rx(small_link, pdus=True)
    top.connect(sender, receiver)
    top.msg_connect(receiver, "pdus", store, "store")
    size = small_link.payload_bytes
    stream = source(b"1" * size + b"two", [tag(0, "len", size), tag(size, "len", 3)])
    packets = pdu.tagged_stream_to_pdu(gr.types.byte_t, "len")
    top.connect(stream, packets)
    top.msg_connect(packets, "pdus", sender, "pdus")
    for _ in range(2):
        top.run()
        stream.rewind()
    received = [(meta["sequence"], bytes(payload)) for meta, payload in stored(store)]
    assert received == [(0, b"1" * size), (1, b"two")] * 2


def test_the_meter_forgets_the_last_run(small_link):
    bits = np.zeros(3 * small_link.data_bits, np.uint8)
    top, first, sink = gr.top_block(), source(bits), blocks.vector_sink_f()
    deframer, meter = pdm.deframer(small_link), pdm.frame_error_meter()
    top.connect(first, deframer)
    top.msg_connect(deframer, "status", meter, "status")
    top.connect(meter, sink)
    meter._post(pmt.intern("status"), pmt.to_pmt({"ok": True}))
    top.run()
    assert take(sink)[0] == pytest.approx([0, 1 / 2, 2 / 3, 3 / 4])
    first.rewind()
    top.run()
    assert take(sink)[0] == [1, 1, 1]


class Gate(gr.basic_block):
    """A sink that takes bytes only up to `allowed`, so that the buffers before it fill."""

    def __init__(self):
        gr.basic_block.__init__(self, "gate", [np.uint8], None)
        self.data, self.sequences = bytearray(), []
        self.allowed, self.reached = 0, threading.Event()

    def allow(self, count):
        self.allowed = count
        self.reached.clear()

    def general_work(self, inputs, _):
        count = min(len(inputs[0]), self.allowed - len(self.data))
        for mark in self.get_tags_in_window(0, 0, count, pmt.intern("sequence")):
            self.sequences.append(pmt.to_long(mark.value))
        self.data += inputs[0][:count].tobytes()
        self.consume(0, count)
        if count and len(self.data) == self.allowed:
            self.reached.set()
        return 0


def test_a_stopped_flowgraph_starts_afresh(chain):
    data = random_bytes(20_000)
    top, first, gate = gr.top_block(), source(data, repeat=True), Gate()
    top.connect(first, *chain, gate)
    for runs in 1, 2:
        first.rewind()
        gate.allow(runs * len(data))
        top.start()
        reached = gate.reached.wait(60)
        top.stop()
        top.wait()
        assert reached and gate.data == data * runs and totals(chain[-1])[:3] == (0, 0, 0)


def test_after_unlock_the_link_is_in_step_and_its_numbers_go_on(chain):
    """GNU Radio empties every buffer then. The stream is a counter, so any part can be checked."""
    top, gate = gr.top_block(), Gate()
    top.connect(source(bytes(range(251)), repeat=True), *chain, gate)
    gate.allow(1000)
    top.start()
    reached = [gate.reached.wait(60)]
    top.lock()
    top.unlock()
    gate.allow(30_000)
    reached.append(gate.reached.wait(60))
    top.stop()
    top.wait()
    # One jump where the gate stood, and perhaps one where the source's buffer was emptied.
    jumps = np.count_nonzero(np.diff(np.array(gate.data, int)) % 251 != 1)
    assert all(reached) and jumps <= 2
    assert gate.sequences == sorted(set(gate.sequences))
    assert (chain[-1].counts().damaged, chain[-1].counts().restarts) == (0, 0)
