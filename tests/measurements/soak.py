# SPDX-License-Identifier: GPL-3.0-or-later
"""1e10 bits through pas_tx, noise and pas_rx, half on each of the paper's links, near threshold."""

import flowgraphs
import numpy as np
import pmt
from benchmarks.memory import resident_mb
from gnuradio import blocks, gr, pdm
from gnuradio.pdm.paper import setups

BITS = 5e9
PERIOD = 1009


class Checker(gr.sync_block):
    """Compares every frame that arrives with what its sequence number says it should hold."""

    def __init__(self, frames):
        gr.sync_block.__init__(self, "checker", [np.uint8], None)
        self.frames, self.checked, self.wrong, self.memory = frames, 0, 0, []
        self.set_output_multiple(frames.shape[1])

    def work(self, inputs, _):
        rows = inputs[0].reshape(-1, self.frames.shape[1])
        tags = self.get_tags_in_window(0, 0, rows.size, pmt.intern("sequence"))
        sent = self.frames[[pmt.to_long(tag.value) % PERIOD for tag in tags]]
        self.wrong += int(np.any(rows != sent, axis=1).sum())
        if self.checked // 10000 != (self.checked + len(rows)) // 10000:
            self.memory.append(resident_mb())
        self.checked += len(rows)
        return rows.size


def run():
    for link, snr_db in (setups.single_link(shaped_levels=3), 28.2), (setups.parallel_link(), 18.7):
        frames = np.random.default_rng(0).integers(0, 256, (PERIOD, link.payload_bytes), np.uint8)
        count = int(BITS / 8 / link.payload_bytes) + 1
        noise_var = 10 ** (-snr_db / 10)
        top, receiver, checker = gr.top_block(), pdm.pas_rx(link, noise_var), Checker(frames)
        source = flowgraphs.source(frames, repeat=True)
        head = blocks.head(1, count * link.payload_bytes)
        channel = pdm.parallel_channel(link, noise_var)
        top.connect(source, head, pdm.pas_tx(link), channel, receiver, checker)
        top.run()
        print(
            f"  {link} at {snr_db} dB: {8 * count * link.payload_bytes:.3g} bits in {count} "
            f"frames; {receiver.counts().damaged} flagged, {checker.checked} passed, "
            f"{checker.wrong} of them wrong; memory from {checker.memory[0]:.1f} to "
            f"{checker.memory[-1]:.1f} MB",
            flush=True,
        )
