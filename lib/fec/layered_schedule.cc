// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/layered_schedule.h"

namespace gr::pdm {

layered_schedule::layered_schedule(const tanner_graph& graph)
    : resting_turn(graph.matrix.columns), weight(graph.matrix.columns), width(graph.width),
      padded(graph.padded), stride(graph.padded + vector_bytes), columns(graph.matrix.columns)
{
    const auto lanes = [&](uint32_t shift) { return uint32_t(shift * graph.frames); };
    // Within a row the edges of one column are adjacent, and the last of them writes last.
    for (const circulant& c : graph.matrix.circulants) {
        resting_turn[c.column] = lanes(c.shift);
        weight[c.column]++;
    }

    std::vector<uint32_t> turn = resting_turn;
    std::vector<uint32_t> written(graph.matrix.columns);
    const auto reading = [&](const circulant& c, const std::vector<uint32_t>& stored) {
        return edge{uint32_t(c.column * stride),
                    uint32_t((lanes(c.shift) + width - stored[c.column]) % width)};
    };
    for (uint32_t row = 0; row < graph.matrix.rows; row++) {
        std::vector<const circulant*> order;
        std::vector<const circulant*> again;
        for (const circulant* c = graph.row_begin(row); c != graph.row_end(row); c++)
            (!order.empty() && order.back()->column == c->column ? again : order).push_back(c);
        const std::size_t distinct = order.size();
        order.insert(order.end(), again.begin(), again.end());

        layer next{uint32_t(edges.size()),
                   uint32_t(order.size()),
                   uint32_t(again.size()),
                   uint32_t(repeats.size()),
                   {}};
        for (const circulant* c : order) {
            for (uint32_t f = 0; c->hole >= 0 && f < graph.frames; f++)
                next.holes.emplace_back(edges.size(), lanes(c->hole) + f);
            edges.push_back(reading(*c, turn));
            resting_edges.push_back(reading(*c, resting_turn));
        }
        std::size_t spare = graph.matrix.columns;
        for (std::size_t i = 0; i < order.size(); i++) {
            const circulant* c = order[i];
            if (i >= distinct)
                repeats.push_back({written[c->column], reading(*c, turn).rotation});
            const bool is_last = c + 1 == graph.row_end(row) || c[1].column != c->column;
            writes.push_back(written[c->column] = (is_last ? c->column : spare++) * stride);
            turn[c->column] = lanes(c->shift);
        }
        columns = std::max(columns, spare);
        for (std::size_t lane = 0; lane < width; lane += vector_bytes) {
            for (std::size_t e = next.first_edge; e < edges.size(); e++) {
                reads.push_back(edges[e].byte_of(lane, width));
                resting_reads.push_back(resting_edges[e].byte_of(lane, width));
            }
        }
        layers.push_back(std::move(next));
    }
}

} // namespace gr::pdm
