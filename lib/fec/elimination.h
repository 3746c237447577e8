// SPDX-License-Identifier: GPL-3.0-or-later
// Finds how to solve H c = 0 for the parity bits, after Richardson and Urbanke: back-substitution
// for most of them, and a small dense inverse for the rest, the gap.
#pragma once

#include "fec/tanner_graph.h"

namespace gr::pdm {

struct elimination {
    explicit elimination(const tanner_graph& graph);

    /// In order, edges whose block column follows from the rest of their block row.
    std::vector<uint32_t> pivots;
    /// The block rows without a pivot. With the gap bits at 0, their sums are the residue.
    std::vector<uint32_t> leftover_rows;

    struct gap_bit {
        uint32_t column, index;
        /// The bit is the parity of the residue under this packed mask.
        std::vector<uint64_t> mask;
    };
    std::vector<gap_bit> gap;

    /// The codeword positions that remain free, ascending. The first k where the matrix allows.
    std::vector<uint32_t> info_positions;
};

} // namespace gr::pdm
