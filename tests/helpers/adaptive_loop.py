# SPDX-License-Identifier: GPL-3.0-or-later
"""The adaptive loop, a burst at a time, so that nothing depends on how busy the host is.

The real transmitter, receiver and adapter take turns. A link that the adapter sends after burst i
is on the air from burst i + `delay`.
"""

from dataclasses import dataclass

import air
import numpy as np
import pmt
from gnuradio import blocks, gr, pdm

SAMPLE_RATE = 2e6


@dataclass
class Sent:
    link: pdm.Link
    start: int
    samples: int
    frames: int
    good: int


def delivered(bursts):
    return sum(b.good for b in bursts) / sum(b.frames for b in bursts)


def bits_per_sample(bursts):
    return 8 * sum(b.good * b.link.payload_bytes for b in bursts) / sum(b.samples for b in bursts)


def answer(adapter, report):
    """The link that the adapter sends for a report, or None."""
    sent = []
    adapter.message_port_pub = lambda port, message: sent.append(str(port))
    adapter._take(report)
    return adapter.link if "link" in sent else None


class _Receiver:
    """One flowgraph for all bursts: the buffers of a hier block with message ports outlive it, and
    a host has only 4096 segments of shared memory."""

    def __init__(self, shape):
        self.top, self.rx = gr.top_block(), pdm.ofdm_rx(None, shape, pdus=True)
        self.source = (blocks.vector_source_f if shape.dmt else blocks.vector_source_c)([])
        self.store, self.seen = blocks.message_debug(), 0
        self.top.connect(self.source, self.rx)
        self.top.msg_connect(self.rx, "report", self.store, "store")

    def receive(self, y, link):
        """The reports, and the count of good frames."""
        self.rx.add_link(link)
        self.source.set_data(y.tolist())
        self.top.run()
        found = [self.store.get_message(i) for i in range(self.seen, self.store.num_messages())]
        self.seen += len(found)
        while self.store.nmsgs(pmt.intern("store")):
            found.append(self.store.delete_head_nowait(pmt.intern("store")))
        return found, self.rx.counts().good


def run(channel, bursts, adapter=None, delay=3, shape=None, burst_symbols=128, seed=0):
    """`channel(x, times)` gives the samples without noise, and their SNRs in dB. Without an
    adapter, the default link is kept."""
    shape, rng = shape or pdm.OfdmFormat(), np.random.default_rng(seed)
    link, due, now, sent = pdm.default_link(), {}, 0, []
    receiver = _Receiver(shape)
    for number in range(bursts):
        link = due.pop(number, link)
        frames = max(2 * burst_symbols * len(shape.data_carriers) // link.slots, 1)
        data = rng.bytes(frames * link.payload_bytes - 1)
        x = air.transmit(data, link, shape, burst_symbols=burst_symbols).data
        y, snr_db = channel(x, now + np.arange(len(x)))
        noise = rng.standard_normal(len(y) * (1 if shape.dmt else 2), np.float32)
        noise = noise if shape.dmt else noise.view(np.complex64) / 2**0.5
        y = y + noise * np.sqrt(air.noise_var(shape, snr_db))
        reports, good = receiver.receive(y.astype(x.dtype), link)
        sent.append(Sent(link, now, len(x), frames, good))
        now += len(x)
        for report in reports if adapter else []:
            if new := answer(adapter, report):
                due[number + delay] = new
    return sent


def turning_echo(snr_db, hz, level_db=-6, lag=5):
    def channel(x, times):
        size = 10 ** (level_db / 20)
        echo = size * np.exp(2j * np.pi * hz / SAMPLE_RATE * times) * np.r_[np.zeros(lag), x[:-lag]]
        return (x + echo) / np.hypot(1, size), snr_db

    return channel


def steps(high_db, low_db, seconds, taps=(1,)):
    """The signal is strong and weak by turns, for `seconds` each."""

    def channel(x, times):
        weak = times // (seconds * SAMPLE_RATE) % 2
        return np.convolve(x, taps)[: len(x)] * 10 ** (weak * (low_db - high_db) / 20), high_db

    return channel


def report(snr_db, link=None, good_share=1.0, **more):
    """A report of `ofdm_rx`, made up."""
    snr_db = np.broadcast_to(snr_db, 192).astype(np.float32)
    fields = {
        "status": "ok",
        "cause": "none" if good_share == 1 else "unknown",
        "carrier_snr_db": snr_db,
        "payload_carrier_snr_db": snr_db,
        "link_id": (link or pdm.default_link()).id,
        "frames": 20,
        "good_frames": round(20 * good_share),
    }
    return pmt.to_pmt({k: v for k, v in (fields | more).items() if v is not None})
