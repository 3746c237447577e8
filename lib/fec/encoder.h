// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/elimination.h"

namespace gr::pdm {

/// The systematic encoder: two passes over the parity columns, and the dense gap between them.
class encoder
{
public:
    encoder(const tanner_graph& graph, const elimination& plan);

    static constexpr unsigned most_planes = 8;

    /// Fill in the parity of up to graph.frames words. Each of the lowest `planes` bits of the
    /// bytes holds a word of its own, at almost no further cost.
    void complete(uint8_t* words, word_order order, std::size_t frames, unsigned planes = 1) const;

private:
    /// A block row as offsets into the columns, turned so that its pivot has shift 0.
    struct row_sum {
        std::size_t target;
        std::vector<uint32_t> terms;
        /// (lane, offset) of the terms to take out again.
        std::vector<std::pair<uint32_t, uint32_t>> holes;
    };
    row_sum compile(uint32_t row, const circulant* pivot, std::size_t target);
    void run(const std::vector<row_sum>& rows, uint8_t* columns, unsigned planes) const;
    void solve_gap(uint8_t* columns, uint8_t* words, word_order order, std::size_t frames,
                   unsigned planes) const;

    const tanner_graph& d_graph;
    const elimination& d_plan;
    /// A column is stored twice in a row, so that any rotation of it is contiguous.
    std::size_t d_stride;
    std::vector<bool> d_is_pivot, d_has_gap;
    /// The terms of each row that hold only info bits are summed once, for both passes.
    std::vector<row_sum> d_info_sums, d_pivot_rows, d_leftover_rows;
    std::size_t d_column_count;
    workspace_pool<aligned_vector<uint8_t>> d_columns;
};

} // namespace gr::pdm
