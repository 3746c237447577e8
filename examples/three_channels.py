# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's three parallel channels: extended PDM against its two baselines, at one SNR."""

import numpy as np
from gnuradio import blocks, gr, pdm

SNR_DB = 19.0
noise_var = 10 ** (-SNR_DB / 10)
sent = list(np.random.default_rng(0).bytes(300_000))

for matcher in "pdm", "ccdm", "uniform":
    link = pdm.design(3.09, "ghn-5184-5/6", bits=[5, 4, 3], gains=[2.0, 1.3, 0.6], matcher=matcher)
    receiver = pdm.pas_rx(link, noise_var)
    top = gr.top_block()
    top.connect(
        blocks.vector_source_b(sent),
        pdm.pas_tx(link),
        pdm.parallel_channel(link, noise_var),
        receiver,
        blocks.null_sink(1),
    )
    top.run()
    counts = receiver.counts()
    print(
        f"{matcher:<8} limit {link.required_snr_db:.2f} dB; at {SNR_DB} dB, "
        f"{counts.damaged} of {counts.good + counts.damaged} frames fail"
    )
