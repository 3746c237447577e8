// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/encoder.h"

#include "support/bits.h"

#include <gnuradio/pdm/limits.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/encoder.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <size_t Vectors>
HWY_INLINE void sum_vectors(const uint8_t* columns, const std::vector<uint32_t>& terms,
                            uint8_t mask, uint8_t* out)
{
    const hn::ScalableTag<uint8_t> d;
    hn::Vec<decltype(d)> sum[Vectors];
    for (auto& vector : sum)
        vector = hn::Zero(d);
    for (const uint32_t term : terms) {
        for (size_t v = 0; v < Vectors; v++)
            sum[v] = hn::Xor(sum[v], hn::LoadU(d, columns + term + v * hn::Lanes(d)));
    }
    for (size_t v = 0; v < Vectors; v++)
        hn::Store(hn::And(sum[v], hn::Set(d, mask)), d, out + v * hn::Lanes(d));
}

void sum_terms(const uint8_t* columns, const std::vector<uint32_t>& terms, size_t width,
               uint8_t mask, uint8_t* out)
{
    const size_t lanes = hn::Lanes(hn::ScalableTag<uint8_t>());
    size_t i = 0;
    for (; i + 2 * lanes < width; i += 3 * lanes)
        sum_vectors<3>(columns + i, terms, mask, out + i);
    for (; i < width; i += lanes)
        sum_vectors<1>(columns + i, terms, mask, out + i);
}

} // namespace gr::pdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm {

HWY_EXPORT(sum_terms);

encoder::encoder(const tanner_graph& graph, const elimination& plan)
    : d_graph(graph), d_plan(plan), d_stride(2 * graph.padded), d_is_pivot(graph.matrix.columns),
      d_has_gap(graph.matrix.columns),
      d_column_count(graph.matrix.columns + plan.leftover_rows.size())
{
    for (const elimination::gap_bit& gap : plan.gap)
        d_has_gap[gap.column] = true;
    for (const uint32_t edge : plan.pivots)
        d_is_pivot[graph.edges()[edge].column] = true;
    for (const uint32_t edge : plan.pivots) {
        const circulant& pivot = graph.edges()[edge];
        d_pivot_rows.push_back(compile(pivot.row, &pivot, pivot.column));
    }
    // The residue follows the codeword's columns, and the sums of info bits follow that.
    for (const uint32_t row : plan.leftover_rows)
        d_leftover_rows.push_back(
            compile(row, nullptr, d_is_pivot.size() + d_leftover_rows.size()));
}

encoder::row_sum encoder::compile(uint32_t row, const circulant* pivot, size_t target)
{
    const size_t z = d_graph.matrix.z;
    const size_t turn = pivot != nullptr ? pivot->shift : 0;
    row_sum rest{target * d_stride, {}, {}};
    row_sum info{d_column_count * d_stride, {}, {}};
    for (const circulant* c = d_graph.row_begin(row); c != d_graph.row_end(row); c++) {
        if (c == pivot)
            continue;
        row_sum& sum =
            d_plan.gap.empty() || d_is_pivot[c->column] || d_has_gap[c->column] ? rest : info;
        sum.terms.push_back(c->column * d_stride + (c->shift + z - turn) % z * d_graph.frames);
        for (size_t f = 0; c->hole >= 0 && f < d_graph.frames; f++)
            sum.holes.emplace_back((c->hole + turn) % z * d_graph.frames + f, sum.terms.back());
    }
    if (!info.terms.empty()) {
        rest.terms.push_back(info.target);
        d_info_sums.push_back(std::move(info));
        d_column_count++;
    }
    return rest;
}

void encoder::run(const std::vector<row_sum>& rows, uint8_t* columns, unsigned planes) const
{
    const auto mask = uint8_t((1U << planes) - 1);
    const auto kernel = HWY_DYNAMIC_DISPATCH(sum_terms);
    for (const row_sum& row : rows) {
        uint8_t* out = columns + row.target;
        kernel(columns, row.terms, d_graph.width, mask, out);
        for (const auto& [lane, term] : row.holes)
            out[lane] ^= columns[term + lane] & mask;
        std::memcpy(out + d_graph.width, out, d_graph.width);
    }
}

void encoder::solve_gap(uint8_t* columns, uint8_t* words, word_order order, size_t frames,
                        unsigned planes) const
{
    const parity_matrix& h = d_graph.matrix;
    const size_t checks = d_leftover_rows.size() * h.z;
    uint8_t bits[limits::code_dense_checks];
    uint64_t residue[most_planes][limits::code_dense_checks / 64];
    const size_t count = divide_up(checks, 64);
    for (size_t f = 0; f < frames; f++) {
        for (size_t i = 0; i < d_leftover_rows.size(); i++)
            copy_strided(columns + d_leftover_rows[i].target + f, d_graph.frames, bits + i * h.z, 1,
                         h.z);
        for (unsigned plane = 0; plane < planes; plane++) {
            residue[plane][count - 1] = 0;
            pack_plane(bits, checks, plane, reinterpret_cast<uint8_t*>(residue[plane]));
        }
        for (const elimination::gap_bit& gap : d_plan.gap) {
            unsigned value = 0;
            for (unsigned plane = 0; plane < planes; plane++) {
                uint64_t sum = 0;
                for (size_t i = 0; i < count; i++)
                    sum ^= gap.mask[i] & residue[plane][i];
                value |= unsigned(__builtin_parityll(sum)) << plane;
            }
            uint8_t* bit = columns + gap.column * d_stride + gap.index * d_graph.frames + f;
            bit[0] = bit[d_graph.width] = uint8_t(value);
            words[f * d_graph.word_size(order) + d_graph.start(gap.column, order) +
                  gap.index * d_graph.step(gap.column, order)] = bit[0];
        }
    }
}

void encoder::complete(uint8_t* words, word_order order, size_t frames, unsigned planes) const
{
    const tanner_graph& g = d_graph;
    const size_t size = g.word_size(order);
    const auto memory = d_columns.borrow(d_column_count * d_stride);
    uint8_t* columns = memory->data();

    for (size_t f = 0; f < frames; f++) {
        for (const elimination::gap_bit& gap : d_plan.gap)
            words[f * size + g.start(gap.column, order) + gap.index * g.step(gap.column, order)] =
                0;
    }
    for (uint32_t c = 0; c < g.matrix.columns; c++) {
        if (d_is_pivot[c])
            continue;
        uint8_t* column = columns + c * d_stride;
        g.into_lanes(words, order, frames, c, column);
        std::memcpy(column + g.width, column, g.width);
    }
    if (!d_plan.gap.empty()) {
        run(d_info_sums, columns, planes);
        run(d_pivot_rows, columns, planes);
        run(d_leftover_rows, columns, planes);
        solve_gap(columns, words, order, frames, planes);
    }
    run(d_pivot_rows, columns, planes);
    for (uint32_t c = 0; c < g.matrix.columns; c++) {
        for (size_t f = 0; d_is_pivot[c] && f < frames; f++)
            copy_strided(columns + c * d_stride + f, g.frames, words + f * size + g.start(c, order),
                         g.step(c, order), g.matrix.z);
    }
}

} // namespace gr::pdm
#endif
