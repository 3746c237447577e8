// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/pdm/ldpc_code.h>

#include "fec/encoder.h"
#include "fec/layered_decoder.h"
#include "fec/sum_product_decoder.h"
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

struct ldpc_code::parts {
    parts(parity_matrix matrix, std::vector<uint32_t> unsent)
        : graph(std::move(matrix)), plan(graph), systematic(graph, plan, info_to_word),
          schedule(graph), punctured(std::move(unsent))
    {
        for (const uint32_t position : plan.info_positions)
            info_to_word.add(info_to_word.size(), position);
        std::sort(punctured.begin(), punctured.end());
        punctured.erase(std::unique(punctured.begin(), punctured.end()), punctured.end());
        require(punctured.empty() || punctured.back() < graph.matrix.length(),
                "a punctured position is past the end of the codeword");
    }

    tanner_graph graph;
    elimination plan;
    index_map info_to_word;
    encoder systematic;
    layered_schedule schedule;
    std::vector<uint32_t> punctured;
    workspace_pool<layered_decoder> layered;
    workspace_pool<sum_product_decoder> sum_product;
};

ldpc_code::ldpc_code(parity_matrix matrix, std::vector<uint32_t> punctured)
    : d_parts(std::make_unique<parts>(std::move(matrix), std::move(punctured)))
{
}

ldpc_code::~ldpc_code() = default;

std::size_t ldpc_code::n() const { return d_parts->graph.matrix.length(); }
std::size_t ldpc_code::k() const { return d_parts->info_to_word.size(); }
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
    d_parts->systematic.encode(bits, words, frames);
}

void ldpc_code::decode(const float* llr, uint8_t* bits, uint8_t* ok, int32_t* iterations,
                       std::size_t frames, const decoder_options& options) const
{
    options.check();
    const parts& p = *d_parts;
    for_each_piece(frames, p.graph.frames, options.threads, [&](std::size_t f, std::size_t count) {
        const auto run = [&](const auto& lease) {
            lease->decode(llr + f * n(), bits + f * k(), ok + f, iterations + f, count,
                          frames - f - count, options);
        };
        if (options.kind == decoder_kind::layered)
            run(p.layered.borrow(p.graph, p.info_to_word, p.schedule));
        else
            run(p.sum_product.borrow(p.graph, p.info_to_word));
    });
}

} // namespace gr::pdm
