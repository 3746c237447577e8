// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/tanner_graph.h"

namespace gr::pdm {

/// Where the layered decoder reads and writes. A block row is a layer.
///
/// A layer stores each column it updates in the order of its own checks, with aligned stores, and
/// the next layer reads it at the difference of the two shifts. A column ends with a copy of its
/// first vector, so that no read has to wrap.
struct layered_schedule {
    explicit layered_schedule(const tanner_graph& graph);

    struct edge {
        /// The first byte of the column.
        uint32_t column;
        /// The lane of the stored column that belongs to the layer's first check.
        uint32_t rotation;

        /// The byte of the columns that the check in `lane` reads.
        std::size_t byte_of(std::size_t lane, std::size_t width) const
        {
            lane += rotation;
            return column + (lane < width ? lane : lane - width);
        }
    };

    struct layer {
        uint32_t first_edge;
        uint32_t degree;
        /// The last edges, whose column an earlier edge of the layer also has. Their change is
        /// added afterwards, to what they read at `repeats`. All but the last edge of such
        /// a column write to spare ones.
        uint32_t repeated;
        uint32_t first_repeat;
        /// (edge, lane) of the ones that the circulants lack.
        std::vector<std::pair<uint32_t, uint32_t>> holes;
    };

    /// The entries of `table` for the vector that holds `lane`.
    const uint32_t* part_of(const std::vector<uint32_t>& table, const layer& l,
                            std::size_t lane) const
    {
        return table.data() + l.first_edge * (padded / vector_bytes) +
               lane / vector_bytes * l.degree;
    }

    std::vector<layer> layers;
    std::vector<edge> edges, repeats;
    /// For each edge, the first byte of the column that it writes.
    std::vector<uint32_t> writes;
    /// The edges as they read the columns between iterations.
    std::vector<edge> resting_edges;
    /// The same two, worked out to the byte at which each vector is read: by layer, then by
    /// vector, then by edge.
    std::vector<uint32_t> reads, resting_reads;
    /// For each column, the lane of the codeword order that is stored first between iterations.
    std::vector<uint32_t> resting_turn;
    /// For each column, how many checks each of its bits is in.
    std::vector<uint32_t> weight;
    std::size_t width, padded;
    /// Bytes from one column to the next.
    std::size_t stride;
    /// With the spare ones.
    std::size_t columns;
};

} // namespace gr::pdm
