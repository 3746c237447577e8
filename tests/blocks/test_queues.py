# SPDX-License-Identifier: GPL-3.0-or-later
"""What waits inside a block stays within its stated limit."""

import ctypes
import os

import pmt
import pytest
from flowgraphs import junk, pdu, post, stored
from gnuradio import blocks, gr, pdm
from gnuradio import pdu as pdus

pytestmark = pytest.mark.native
DONE = pmt.cons(pmt.intern("done"), pmt.from_long(1))
LIBC = ctypes.CDLL(None)


class HeapUse(ctypes.Structure):
    """glibc's struct mallinfo2."""

    _fields_ = [(f"field{i}", ctypes.c_size_t) for i in range(10)]


def heap_bytes():
    LIBC.mallinfo2.restype = HeapUse
    use = LIBC.mallinfo2()
    return use.field4 + use.field7  # in mappings of their own, and in the arenas


@pytest.mark.skipif(
    not hasattr(LIBC, "mallinfo2") or "PDM_SANITIZED" in os.environ, reason="needs glibc's heap"
)
def test_short_pdus_wait_in_little_more_than_their_bytes(small_link):
    count, framer = 300_000, pdm.framer(small_link, pdus=True)
    before = heap_bytes()
    top, to_pdus = gr.top_block(), pdus.tagged_stream_to_pdu(gr.types.byte_t, "len")
    packets = blocks.head(1, 16 * count), blocks.stream_to_tagged_stream(1, 1, 16, "len")
    top.connect(blocks.null_source(1), *packets, to_pdus)
    top.msg_connect(to_pdus, "pdus", framer, "pdus")
    top.connect(framer, blocks.head(1, 0), blocks.null_sink(1))
    top.run()
    del top, packets, to_pdus
    assert 16 * count * 0.9 < heap_bytes() - before < 48 * count


def test_metadata_count_towards_the_limit_on_waiting_pdus(small_link, capfd):
    framer = pdm.framer(small_link, pdus=True)
    meta = pmt.dict_add(pmt.make_dict(), pmt.intern("samples"), pmt.make_f32vector(1 << 22, 0))
    for number in range(40):
        post(framer, "pdus", pmt.cons(meta, pmt.cdr(pdu([number]))))
    post(framer, "system", DONE)
    top, sink = gr.top_block(), blocks.vector_sink_b()
    top.connect(framer, pdm.deframer(small_link), sink)
    top.run()
    assert sink.data() == list(range(15))  # 16 MB each, and a little more
    assert 1 <= "".join(capfd.readouterr()).count("dropped a PDU") <= 5


def test_the_meter_keeps_only_its_latest_values():
    meter, good, bad = pdm.frame_error_meter(4), pmt.to_pmt({"ok": True}), pmt.to_pmt({"ok": False})
    port = pmt.intern("status")
    for message in [bad] * 500 + [good] * 99_998 + [bad] * 2 + junk():
        meter._post(port, message)
    post(meter, "system", DONE)
    top, sink = gr.top_block(), blocks.vector_sink_f()
    top.connect(meter, sink)
    top.run()
    assert sink.data() == [0.75, 0.5, 0.25] + [0] * 99_995 + [0.25, 0.5]


def test_the_meter_takes_messages_while_its_thread_does_not_run(small_link):
    top, deframer, meter = gr.top_block(), pdm.deframer(small_link), pdm.frame_error_meter()
    top.connect(blocks.null_source(1), blocks.head(1, 5000 * small_link.data_bits), deframer)
    top.msg_connect(deframer, "status", meter, "status")
    top.connect(meter, blocks.head(4, 1), blocks.null_sink(4))
    top.run()
    assert deframer.counts().damaged == 5000 and meter.nmsgs(pmt.intern("status")) == 0


def test_the_plotter_skips_reports_when_it_falls_behind():
    top, plotter, store = gr.top_block(), pdm.report_plotter("snr_db", 2), blocks.message_debug()
    top.msg_connect(plotter, "plot", store, "store")
    for number in range(3000):
        post(plotter, "report", pmt.to_pmt({"snr_db": float(number)}))
    post(plotter, "system", DONE)
    top.run()
    assert [values[-1] for _, values in stored(store)] == list(range(2000, 3000))
