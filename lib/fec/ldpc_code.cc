// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/pdm/ldpc_code.h>

#include "fec/code_parts.h"
#include "support/parallel.h"
#include "support/require.h"

#include <gnuradio/pdm/limits.h>

namespace gr::pdm {

void decoder_options::check() const
{
    require(max_iterations <= limits::iterations, "max_iterations is ", max_iterations,
            "; it must be from 0 to ", limits::iterations);
    require(threads >= 1 && threads <= limits::threads, "threads is ", threads,
            "; it must be from 1 to ", limits::threads);
}

ldpc_code::parts::parts(parity_matrix matrix, std::vector<uint32_t> unsent)
    : graph(std::move(matrix)), plan(graph), systematic(graph, plan), schedule(graph),
      punctured(std::move(unsent))
{
    for (const uint32_t position : plan.info_positions)
        info_to_columns.add(info_to_columns.size(), graph.by_column(position));
    std::sort(punctured.begin(), punctured.end());
    punctured.erase(std::unique(punctured.begin(), punctured.end()), punctured.end());
    require(punctured.empty() || punctured.back() < graph.matrix.length(),
            "a punctured position is past the end of the codeword");
}

decoded_words ldpc_code::parts::from_frame(const decoded_words& out, std::size_t frame) const
{
    const std::size_t size = out.info != nullptr ? out.info->size() : graph.word_bytes();
    return {out.bits + frame * size, out.info, out.ok + frame, out.iterations + frame};
}

void ldpc_code::parts::complete(uint8_t* words, std::size_t frames) const
{
    for_each_piece(frames, graph.frames, 1, [&](std::size_t f, std::size_t count) {
        systematic.complete(words + f * graph.word_bytes(), count);
    });
}

void ldpc_code::parts::encode(const uint8_t* bits, uint8_t* words, std::size_t frames) const
{
    const parity_matrix& h = graph.matrix;
    const std::size_t k = info_to_columns.size();
    const std::size_t size = graph.word_bytes();
    const std::size_t plain = std::size_t{h.columns - h.interleaved} * h.z;
    const auto memory = d_encoding.borrow((graph.frames + 1) * size + h.z + vector_bytes);
    uint8_t* packed_words = memory->data();
    uint8_t* piece = packed_words + graph.frames * size;
    uint8_t* column = piece + size;
    for_each_piece(frames, graph.frames, 1, [&](std::size_t first, std::size_t count) {
        for (std::size_t f = 0; f < count; f++) {
            pack_bits(bits + (first + f) * k, k, piece);
            info_to_columns.bits_a_to_b(piece, packed_words + f * size);
        }
        systematic.complete(packed_words, count);
        for (std::size_t f = 0; f < count; f++) {
            uint8_t* word = words + (first + f) * h.length();
            unpack_bits(packed_words + f * size, plain, word);
            for (uint32_t c = h.columns - h.interleaved; c < h.columns; c++) {
                packed::extract(packed_words + f * size, std::size_t{c} * h.z, h.z, piece);
                unpack_bits(piece, h.z, column);
                copy_strided(column, 1, word + h.start(c), h.step(c), h.z);
            }
        }
    });
}

void ldpc_code::parts::decode(const float* llr, const decoded_words& out, std::size_t frames,
                              const decoder_options& options) const
{
    const std::size_t k = plan.info_positions.size();
    for_each_piece(frames, graph.frames, options.threads, [&](std::size_t f, std::size_t count) {
        const auto run = [&](const auto& lease) {
            lease->decode(llr + f * graph.matrix.length(), from_frame(out, f), count,
                          frames - f - count, options);
        };
        if (options.kind == decoder_kind::layered)
            run(d_layered.borrow(graph, k, schedule));
        else
            run(d_sum_product.borrow(graph, k));
    });
}

void ldpc_code::parts::decode(const int8_t* steps, const decoded_words& out, std::size_t frames,
                              const decoder_options& options) const
{
    for_each_piece(frames, graph.frames, options.threads, [&](std::size_t f, std::size_t count) {
        d_layered.borrow(graph, plan.info_positions.size(), schedule)
            ->decode_steps(steps + f * graph.word_size(word_order::by_column), from_frame(out, f),
                           count, options);
    });
}

ldpc_code::ldpc_code(parity_matrix matrix, std::vector<uint32_t> punctured)
    : d_parts(std::make_unique<parts>(std::move(matrix), std::move(punctured)))
{
}

ldpc_code::~ldpc_code() = default;

std::size_t ldpc_code::n() const { return d_parts->graph.matrix.length(); }
std::size_t ldpc_code::k() const { return d_parts->plan.info_positions.size(); }
std::size_t ldpc_code::circulant_size() const { return d_parts->graph.matrix.z; }
std::size_t ldpc_code::frames_at_once() const { return d_parts->graph.frames; }
const std::vector<uint32_t>& ldpc_code::punctured() const { return d_parts->punctured; }

const std::vector<uint32_t>& ldpc_code::info_positions() const
{
    return d_parts->plan.info_positions;
}

std::vector<uint32_t> ldpc_code::column_weights() const
{
    const parity_matrix& h = d_parts->graph.matrix;
    std::vector<uint32_t> weights(n());
    for (const circulant& c : h.circulants) {
        for (uint32_t r = 0; r < h.z; r++)
            weights[h.start(c.column) + (r + c.shift) % h.z * h.step(c.column)] +=
                int32_t(r) != c.hole;
    }
    return weights;
}

void ldpc_code::encode(const uint8_t* bits, uint8_t* words, std::size_t frames) const
{
    d_parts->encode(bits, words, frames);
}

void ldpc_code::decode(const float* llr, uint8_t* bits, uint8_t* ok, int32_t* iterations,
                       std::size_t frames, const decoder_options& options) const
{
    options.check();
    d_parts->decode(llr, {bits, &d_parts->info_to_columns, ok, iterations}, frames, options);
}

} // namespace gr::pdm
