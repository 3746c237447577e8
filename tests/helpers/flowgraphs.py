# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs blocks on arrays, for the tests and the benchmarks."""

import threading
from dataclasses import dataclass

import numpy as np
import pmt
from gnuradio import blocks, gr

SUFFIX = {np.uint8: "b", np.float32: "f", np.complex64: "c"}


@dataclass
class Output:
    data: np.ndarray
    tags: list
    messages: dict

    def tagged(self, key):
        return [(offset, value) for offset, name, value in self.tags if name == key]


def tag(offset, key, value):
    result = gr.tag_t()
    result.offset, result.key = offset, pmt.intern(key)
    result.value = value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)
    return result


def pdu(payload, **meta):
    return pmt.cons(pmt.to_pmt(meta), pmt.init_u8vector(len(payload), list(payload)))


def post(block, port, message):
    block.to_basic_block()._post(pmt.intern(port), message)


def source(data, tags=(), repeat=False):
    data = np.frombuffer(data, np.uint8) if isinstance(data, bytes) else data
    make = getattr(blocks, "vector_source_" + SUFFIX[data.dtype.type])
    return make(data.ravel().tolist(), repeat, 1, list(tags))


def pdu_source(top, packets):
    """A block whose port `pdus` sends these packets and then ends."""
    from gnuradio import pdu as pdus

    starts = np.cumsum([0, *map(len, packets)])
    tags = [tag(int(at), "len", len(packet)) for at, packet in zip(starts, packets, strict=False)]
    stream = source(b"".join(packets), tags)
    stream.set_min_output_buffer(0, 4 * max(map(len, packets)))
    to_pdus = pdus.tagged_stream_to_pdu(gr.types.byte_t, "len")
    top.connect(stream, to_pdus)
    return to_pdus


def run(data, *chain, out=np.uint8, tags=(), ports=(), max_items=None):
    """Send an array, bytes or a list of packets through a chain; keep the last block's messages."""
    top = gr.top_block()
    if isinstance(data, list):
        top.msg_connect(pdu_source(top, data), "pdus", chain[0], "pdus")
        connected = list(chain)
    else:
        connected = [source(data, tags), *chain]
    sink = out and getattr(blocks, "vector_sink_" + SUFFIX[out])()
    top.connect(*connected, *[sink] * bool(out))
    stores = {port: blocks.message_debug() for port in ports}
    for port, store in stores.items():
        top.msg_connect(chain[-1], port, store, "store")
    top.run(*[max_items] * bool(max_items))
    return Output(
        np.array(sink.data() if out else [], out),
        [(t.offset, str(t.key), pmt.to_python(t.value)) for t in (sink.tags() if out else [])],
        {port: stored(store) for port, store in stores.items()},
    )


class OpenSource(gr.sync_block):
    """Sends its items and then stays open, as a live source does."""

    def __init__(self, items):
        gr.sync_block.__init__(self, "open_source", None, [items.dtype])
        self.items = items

    def work(self, _, outputs):
        count = min(len(self.items), len(outputs[0]))
        outputs[0][:count], self.items = self.items[:count], self.items[count:]
        return count


class WaitingSink(gr.sync_block):
    def __init__(self, wanted):
        gr.sync_block.__init__(self, "waiting_sink", [np.uint8], None)
        self.wanted, self.data, self.full = wanted, b"", threading.Event()

    def work(self, inputs, _):
        self.data += inputs[0].tobytes()
        if len(self.data) >= self.wanted:
            self.full.set()
        return len(inputs[0])


def run_live(data, *chain, until):
    """The first bytes out of a chain whose input never ends."""
    top, first, sink = gr.top_block(), OpenSource(data), WaitingSink(until)
    top.connect(first, *chain, sink)
    top.start()
    sink.full.wait(60)
    received = sink.data
    top.stop()
    top.wait()
    return received


def stored(store):
    """A block that is told to end can leave its last messages in its queue; take those too."""
    messages = [store.get_message(i) for i in range(store.num_messages())]
    while store.nmsgs(pmt.intern("store")):
        messages.append(store.delete_head_nowait(pmt.intern("store")))
    return [pmt.to_python(message) for message in messages]


def random_bytes(count, seed=0):
    return np.random.default_rng(seed).bytes(count)


def junk():
    """PMTs of every wrong kind."""
    values = [None, True, "text", -1, float("nan"), 1j, (1, 2), {"a": 1}, [1, 2], 2**63 + 5]
    vectors = [pmt.init_f32vector(2, [1, 2]), pmt.make_f32vector(0, 0), pmt.init_s16vector(1, [1])]
    plain = [pmt.from_uint64(v) if v == 2**63 + 5 else pmt.to_pmt(v) for v in values] + vectors
    return plain + [pmt.cons(value, value) for value in plain]
