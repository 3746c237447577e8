// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/elimination.h"

namespace gr::pdm {

/// The systematic encoder: two passes over the parity columns, and the dense gap between them.
/// It works on packed bits. Frames that share the graph's lanes take turns, bit by bit, in one
/// *batch*.
class encoder
{
public:
    encoder(const tanner_graph& graph, const elimination& plan);

    /// Fill in the parity of up to graph.frames packed words. A vector of padding follows the last.
    void complete(uint8_t* words, std::size_t frames) const;

    /// A block row as bit offsets into the columns, turned so that its pivot has shift 0.
    struct row_sum {
        std::size_t target;
        std::vector<std::size_t> terms;
        /// (lane, offset) of the terms to take out again.
        std::vector<std::pair<std::size_t, std::size_t>> holes;
    };

private:
    row_sum compile(uint32_t row, const circulant* pivot, std::size_t target);
    void solve_gap(const uint8_t* columns, std::size_t frame, uint8_t* batch) const;
    void complete_batch(uint8_t* batch, std::size_t frames, uint8_t* columns) const;

    const tanner_graph& d_graph;
    /// In bits. A column is stored twice in a row, so that any rotation of it is contiguous, and
    /// then padded.
    std::size_t d_stride;
    std::vector<bool> d_is_pivot, d_has_gap;
    std::vector<uint32_t> d_given_columns, d_gap_columns;
    /// The columns before this hold only info bits.
    std::size_t d_first_parity = 0;
    std::vector<packed::run> d_pivots_to_batch;
    /// The terms of each row that hold only info bits are summed once, for both passes.
    std::vector<row_sum> d_info_sums, d_pivot_rows, d_leftover_rows;
    std::size_t d_column_count;
    /// For each bit of the residue, the gap bits that it flips, in d_gap_bytes.
    aligned_vector<uint8_t> d_flips;
    std::size_t d_gap_bytes;
    /// For each frame.
    std::vector<index_map> d_gap_to_batch;
    workspace_pool<aligned_vector<uint8_t>> d_columns;
};

} // namespace gr::pdm
