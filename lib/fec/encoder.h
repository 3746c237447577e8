// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/elimination.h"
#include "support/index_map.h"

namespace gr::pdm {

/// The systematic encoder: two passes over the graph, and the dense gap between them.
class encoder
{
public:
    encoder(const tanner_graph& graph, const elimination& plan, const index_map& info_to_word);

    void encode(const uint8_t* bits, uint8_t* words, std::size_t frames) const;

private:
    /// A block row as offsets into the columns, turned so that its pivot has shift 0.
    struct row_sum {
        std::size_t target;
        std::vector<uint32_t> terms;
        /// (lane, offset) of the terms to take out again.
        std::vector<std::pair<uint32_t, uint32_t>> holes;
    };
    row_sum compile(uint32_t row, const circulant* pivot, std::size_t target) const;
    void run(const std::vector<row_sum>& rows, uint8_t* columns) const;
    void solve_gap(uint8_t* columns, uint8_t* words, std::size_t frames) const;

    const tanner_graph& d_graph;
    const elimination& d_plan;
    const index_map& d_info_to_word;
    /// A column is stored twice in a row, so that any rotation of it is contiguous.
    std::size_t d_stride;
    std::vector<bool> d_is_pivot;
    std::vector<row_sum> d_pivot_rows, d_leftover_rows;
    workspace_pool<aligned_vector<uint8_t>> d_columns;
};

} // namespace gr::pdm
