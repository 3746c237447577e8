// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/index_map.h"
#include "support/memory.h"

#include <gnuradio/pdm/ldpc_code.h>

#include <algorithm>

namespace gr::pdm {

/// Where the block columns lie in a word. `by_column` is the order that the kernels work in;
/// it differs from that of the `codeword` where block columns take turns, as in DVB-S2.
enum class word_order { codeword, by_column };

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

    /// Bit j of a block column is at start(column) + j step(column) in a word.
    std::size_t start(uint32_t column, word_order order) const
    {
        return order == word_order::codeword ? matrix.start(column) : column * matrix.z;
    }
    std::size_t step(uint32_t column, word_order order) const
    {
        return order == word_order::codeword ? matrix.step(column) : 1;
    }
    /// From one word to the next. Words by column are padded, to whole words of packed bits too.
    std::size_t word_size(word_order order) const
    {
        return order == word_order::codeword ? matrix.length() : 8 * word_bytes();
    }
    /// The same for packed words, which are always by column.
    std::size_t word_bytes() const { return packed::size(matrix.length()); }
    /// Where a position of the codeword is in the word by column.
    std::size_t by_column(std::size_t position) const
    {
        const std::size_t plain = std::size_t{matrix.columns - matrix.interleaved} * matrix.z;
        return position < plain ? position
                                : plain + (position - plain) % matrix.interleaved * matrix.z +
                                      (position - plain) / matrix.interleaved;
    }

    /// Copy a block column of `count` consecutive words into its lanes.
    template <class T>
    void into_lanes(const T* words, word_order order, std::size_t count, uint32_t column,
                    T* lanes) const
    {
        const T* first = words + start(column, order);
        if (matrix.z == 1) {
            copy_strided(first, word_size(order), lanes, 1, count);
            return;
        }
        if (count == frames && step(column, order) == 1 && (frames == 2 || frames == 4)) {
            (frames == 2 ? interleave<2, T> : interleave<4, T>)(first, word_size(order), matrix.z,
                                                                lanes);
            return;
        }
        for (std::size_t f = 0; f < count; f++)
            copy_strided(first + f * word_size(order), step(column, order), lanes + f, frames,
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

private:
    /// With a constant number of frames the compiler vectorises this.
    template <std::size_t Frames, class T>
    static void interleave(const T* __restrict first, std::size_t apart, std::size_t z,
                           T* __restrict lanes)
    {
        for (std::size_t j = 0; j < z; j++) {
            for (std::size_t f = 0; f < Frames; f++)
                lanes[j * Frames + f] = first[f * apart + j];
        }
    }
};

} // namespace gr::pdm
