// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/decoder.h"

namespace gr::pdm {

decoder::decoder(const tanner_graph& graph, std::size_t info_bits)
    : d_graph(graph), d_rate(float(info_bits) / float(graph.matrix.length())),
      d_failed(graph.padded), d_word(graph.word_bytes()), d_info(packed::size(info_bits))
{
}

void decoder::decode(const float* llr, const decoded_words& out, std::size_t count,
                     std::size_t following, const decoder_options& options)
{
    load(llr, count);
    d_ahead = llr + count * d_graph.matrix.length();
    d_ahead_count = std::min(following, count) * d_graph.matrix.length();
    run(out, count, options);
}

void decoder::run(const decoded_words& out, std::size_t count, const decoder_options& options)
{
    uint64_t running = ~uint64_t{0} >> (64 - count);
    for (unsigned done = 0;; done++) {
        const bool last = done == options.max_iterations;
        const uint64_t good = options.early_stop || last ? satisfied(running) : 0;
        for (uint64_t todo = last ? running : good; todo != 0; todo &= todo - 1) {
            const std::size_t f = __builtin_ctzll(todo);
            uint8_t* word = out.info != nullptr ? d_word.data() : out.bits + f * d_word.size();
            out.ok[f] = decide(f, word) && (good >> f & 1) != 0;
            if (out.ok[f] || last) {
                if (out.info != nullptr) {
                    out.info->bits_b_to_a(word, d_info.data());
                    unpack_bits(d_info.data(), out.info->size(), out.bits + f * out.info->size());
                }
                out.iterations[f] = int32_t(done);
                running &= ~(uint64_t{1} << f);
            }
        }
        if (running == 0)
            return;
        iterate();
    }
}

uint64_t decoder::satisfied(uint64_t wanted)
{
    std::fill(d_failed.begin(), d_failed.end(), 0);
    const uint32_t rows = d_graph.matrix.rows;
    for (uint32_t row = 0; row < rows && wanted != 0; row++) {
        check_row(row, d_failed.data());
        // Most passes fail in their first rows: look after 1, 2, 4, ... of them.
        if ((row & (row + 1)) != 0 && row + 1 != rows)
            continue;
        if (d_graph.frames == 1) {
            wanted = or_of_bytes(d_failed.data(), d_graph.width) >> 7 ^ 1;
            continue;
        }
        // Where frames share the lanes, a column is one vector, and a word holds its top bits.
        uint8_t top_bits[vector_bytes / 8];
        pack_plane(d_failed.data(), vector_bytes, 7, top_bits);
        const uint64_t failed = load_word(top_bits);
        for (std::size_t lane = 0; lane < d_graph.width; lane += d_graph.frames)
            wanted &= ~(failed >> lane & ~uint64_t{0} >> (64 - d_graph.frames));
    }
    return wanted;
}

float decoder::llr_scale(const float* llr, float too_strong) const
{
    return scale_of_llrs(llr, d_graph.matrix.length(), d_rate, too_strong);
}

} // namespace gr::pdm
