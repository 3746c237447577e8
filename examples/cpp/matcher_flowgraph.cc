// SPDX-License-Identifier: GPL-3.0-or-later
// Match and dematch bits in a C++ flowgraph, built against an installed gr-pdm.
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/pdm/shaping_blocks.h>
#include <gnuradio/top_block.h>

#include <iostream>
#include <random>

int main()
{
    const auto matcher = gr::pdm::matcher::binary_ccdm(1296, 327);
    std::mt19937 random;
    std::vector<uint8_t> bits(100 * matcher->k());
    for (uint8_t& bit : bits)
        bit = random() & 1;

    const auto encoder = gr::pdm::ccdm_encoder::make(matcher);
    const auto decoder = gr::pdm::ccdm_decoder::make(matcher);
    const auto sink = gr::blocks::vector_sink_b::make();
    const auto top = gr::make_top_block("matcher");
    top->connect(gr::blocks::vector_source_b::make(bits), 0, encoder, 0);
    top->connect(encoder, 0, decoder, 0);
    top->connect(decoder, 0, sink, 0);
    top->run();

    const bool same = sink->data() == bits;
    std::cout << bits.size() << " bits " << (same ? "came back" : "were damaged") << '\n';
    return same ? 0 : 1;
}
