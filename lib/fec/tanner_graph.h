// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/index_map.h"
#include "support/memory.h"

#include <gnuradio/pdm/ldpc_code.h>

#include <algorithm>

namespace gr::pdm {

/// A checked parity-check matrix in row order, and how its bits lie in SIMD lanes.
///
/// Kernels work on a block column at a time. When z is small, several frames share the lanes:
/// bit j of frame f is in lane j frames + f, and the batch is one code with wider circulants.
struct tanner_graph {
    explicit tanner_graph(parity_matrix source);

    const circulant* row_begin(uint32_t row) const { return edges() + row_start[row]; }
    const circulant* row_end(uint32_t row) const { return edges() + row_start[row + 1]; }
    const circulant* edges() const { return matrix.circulants.data(); }
    std::size_t edge_count() const { return matrix.circulants.size(); }

    /// Copy a block column of `count` consecutive codewords into its lanes.
    template <class T>
    void into_lanes(const T* words, std::size_t count, uint32_t column, T* lanes) const
    {
        const T* first = words + matrix.start(column);
        if (matrix.z == 1) {
            copy_strided(first, matrix.length(), lanes, 1, count);
            return;
        }
        for (std::size_t f = 0; f < count; f++)
            copy_strided(first + f * matrix.length(), matrix.step(column), lanes + f, frames,
                         matrix.z);
    }

    parity_matrix matrix;
    std::vector<uint32_t> row_start;
    std::size_t max_degree = 0;
    std::size_t frames;
    /// z frames: the lanes of a block column.
    std::size_t width;
    /// The width in whole vectors.
    std::size_t padded;
};

} // namespace gr::pdm
