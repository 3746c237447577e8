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
    // A histogram with four bins an octave, from the top bits of about 500 floats.
    constexpr int dropped_bits = 21;
    constexpr uint32_t bins = 0x7f800000 >> dropped_bits;
    uint16_t histogram[bins + 4] = {};
    const std::size_t n = d_graph.matrix.length();
    // A prime step does not lock onto the bit levels of a constellation.
    const std::size_t step = n > 32768 ? 127 : n > 8192 ? 31 : n > 2048 ? 11 : 1;
    for (std::size_t i = 0; i < n; i += step) {
        uint32_t pattern = 0;
        std::memcpy(&pattern, llr + i, sizeof pattern);
        pattern &= 0x7fffffff;
        histogram[pattern > 0x7f800000 ? 0 : pattern >> dropped_bits]++;
    }
    // Zeros and NaNs, which are in bin 0, say nothing of the scale.
    const auto known = float(divide_up(n, step) - histogram[0]);
    uint32_t bin = 1;
    while (bin + 4 < bins && load_word(reinterpret_cast<const uint8_t*>(histogram + bin)) == 0)
        bin += 4;
    std::size_t below = 0;
    const auto quantile = [&](float share) {
        for (; bin < bins && float(below + histogram[bin]) <= share * known; bin++)
            below += histogram[bin];
        const uint32_t pattern = bin << dropped_bits;
        float magnitude = 0;
        std::memcpy(&magnitude, &pattern, sizeof magnitude);
        return std::min(magnitude, max_llr);
    };
    const float weak = quantile((1 - d_rate) / 3);
    if (weak > too_strong)
        return too_strong / weak;
    // Many weak bits may be a fade. But at the threshold of BPSK the upper quartile is near
    // 2 at rate 1/5, 4 at 1/2 and 11 at 9/10, and no true LLRs decode far under that.
    const float strong = quantile(0.75F);
    const float hopeless = 0.5F + 3.5F * d_rate;
    return strong < hopeless ? std::clamp(std::min(1.5F / weak, 3 * hopeless / strong), 1.0F, 1e6F)
                             : 1;
}

} // namespace gr::pdm
