# SPDX-License-Identifier: GPL-3.0-or-later
"""Send bytes through a shaped link and white noise, in a flowgraph."""

import sys

import numpy as np
from gnuradio import analog, blocks, gr, pdm

SNR_DB = 28.6

link = pdm.design(rate=4.5, code="dvbs2-64800-9/10", bits=6, shaped_levels=3)
noise_var = 10 ** (-SNR_DB / 10)
sent = list(np.random.default_rng(0).bytes(500_000))

top = gr.top_block()
add, receiver, sink = blocks.add_cc(), pdm.pas_rx(link, noise_var, complex), blocks.vector_sink_b()
top.connect(blocks.vector_source_b(sent), pdm.pas_tx(link, complex), add, receiver, sink)
top.connect(analog.noise_source_c(analog.GR_GAUSSIAN, noise_var**0.5, 1), (add, 1))
top.run()

counts = receiver.counts()
print(f"{link} at {SNR_DB} dB: {counts.good} good frames, {counts.damaged} damaged")
sys.exit(0 if sink.data() == sent else "the bytes differ")
