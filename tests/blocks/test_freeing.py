# SPDX-License-Identifier: GPL-3.0-or-later
"""A program that makes many flowgraphs must not run out of the system's buffers."""

import gc

import pytest
from gnuradio import blocks, gr, pdm
from gnuradio.pdm._extension import core

pytestmark = pytest.mark.native


@pytest.mark.parametrize("pair", [(pdm.ofdm_tx, pdm.ofdm_rx), (pdm.pas_tx, pdm.pas_rx)])
def test_a_receiver_lives_as_long_as_its_flowgraph_and_no_longer(pair, small_link):
    top, sink, receiver = gr.top_block(), blocks.vector_sink_b(), pair[1](small_link)
    inner = receiver._decoder
    top.connect(blocks.vector_source_b([7] * 500), pair[0](small_link), receiver, sink)

    def owners_after_a_sweep():
        gc.collect()
        pair[1](small_link)
        gc.collect()
        return core.count_owners(inner)

    del receiver
    alone = core.count_owners(pdm.framer(small_link))
    assert owners_after_a_sweep() > alone
    top.run()
    assert list(sink.data()) == [7] * 500
    del top
    assert owners_after_a_sweep() == alone
