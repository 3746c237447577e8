// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/layered_decoder.h"

#include "fec/layered_columns.h"

namespace gr::pdm {

layered_decoder::layered_decoder(const tanner_graph& graph, std::size_t info_bits,
                                 const layered_schedule& schedule)
    : decoder(graph, info_bits), d_schedule(schedule),
      d_columns(schedule.columns * schedule.stride), d_messages(graph.edge_count() * graph.padded),
      d_scratch((2 * graph.max_degree + 3) * graph.padded),
      d_quantized(graph.frames * graph.matrix.length() + vector_bytes),
      d_lanes(graph.padded + vector_bytes), d_memory{d_columns.data(), d_messages.data(),
                                                     d_scratch.data()}
{
    // A bit in one check only, as in NR, needs that check's other bits to stay stronger than
    // itself.
    const auto& weights = schedule.weight;
    d_late_limit = std::find(weights.begin(), weights.end(), 1) == weights.end() ? 63 : 48;
}

void layered_decoder::load(const float* llr, std::size_t count)
{
    const std::size_t n = d_graph.matrix.length();
    for (std::size_t f = 0; f < count; f++) {
        const float scale = layered_kernel::steps_per_nat * llr_scale(llr + f * n, 3);
        layered_columns::quantize(llr + f * n, n, std::min(INT8_MAX / scale, max_llr), scale,
                                  d_quantized.data() + f * n);
    }
    load_steps(d_quantized.data(), word_order::codeword, count);
}

void layered_decoder::decode_steps(const int8_t* words, const decoded_words& out, std::size_t count,
                                   const decoder_options& options)
{
    load_steps(words, word_order::by_column, count);
    d_ahead_count = 0;
    run(out, count, options);
}

void layered_decoder::load_steps(const int8_t* words, word_order order, std::size_t count)
{
    for (uint32_t c = 0; c < d_graph.matrix.columns; c++) {
        const int8_t* lanes = words + d_graph.start(c, order);
        if (d_graph.frames > 1 || d_graph.step(c, order) > 1) {
            d_graph.into_lanes(words, order, count, c, d_lanes.data());
            lanes = d_lanes.data();
        }
        const uint32_t limit = d_schedule.weight[c] * layered_kernel::strongest_input_per_check;
        layered_columns::store_column(lanes, d_graph.width, d_schedule.resting_turn[c],
                                      int8_t(std::clamp<uint32_t>(limit, 1, INT8_MAX)),
                                      d_columns.data() + c * d_schedule.stride);
    }
    d_iteration = 0;
}

void layered_decoder::iterate()
{
    // Messages of a third of the range leave a saturated LLR strong without any one of them, which
    // is best in the waterfall. But a few wrong bits that confirm each other can hold out against
    // messages that small, so a frame that lingers gets larger ones.
    constexpr unsigned patience = 12;
    // The next batch's LLRs come from memory while the first iterations keep the core busy.
    constexpr unsigned spread = 8;
    d_memory.ahead_count = d_iteration < spread ? d_ahead_count / spread : 0;
    d_memory.ahead = d_ahead + d_iteration * d_memory.ahead_count;
    layered_kernel::iterate(d_schedule, d_memory, d_iteration == 0,
                            d_iteration < patience ? 40 : d_late_limit);
    d_iteration++;
}

void layered_decoder::check_row(uint32_t row, uint8_t* failed)
{
    layered_kernel::check(d_schedule, d_schedule.layers[row], d_memory, failed);
}

bool layered_decoder::decide(std::size_t frame, uint8_t* word)
{
    const parity_matrix& h = d_graph.matrix;
    const std::size_t frames = d_graph.frames;
    if (frames == 1)
        return layered_columns::decide_columns(d_schedule, d_columns.data(), word);
    int8_t* ordered = d_quantized.data();
    for (uint32_t c = 0; c < h.columns; c++) {
        const int8_t* stored = d_columns.data() + c * d_schedule.stride + frame;
        const std::size_t turn = d_schedule.resting_turn[c] / frames;
        int8_t* out = ordered + c * h.z;
        copy_strided(stored, frames, out + turn, 1, h.z - turn);
        copy_strided(stored + (h.z - turn) * frames, frames, out, 1, turn);
    }
    return layered_columns::decide(ordered, h.length(), word);
}

} // namespace gr::pdm
