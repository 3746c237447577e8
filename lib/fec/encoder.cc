// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/encoder.h"

#include <gnuradio/pdm/limits.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/encoder.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/words-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::HWY_NAMESPACE {
using namespace packed::HWY_NAMESPACE;

/// Like packed::extract, but it runs on to the end of a vector.
HWY_INLINE void extract(const uint8_t* from, size_t first, size_t count, uint8_t* to)
{
    if (count <= 64)
        return store_word(packed::word_at(from, first), to);
    for (size_t i = 0; i < count; i += vector_bits)
        store_words(words_at(from + i / 8, first), to + i / 8);
}

/// Store a column a second time, after its end. Its bits are also in `from`, from `first` on.
HWY_INLINE void repeat(const uint8_t* from, size_t first, uint8_t* column, size_t width)
{
    const size_t used = width % 8;
    if (used == 0)
        return extract(from, first, width, column + width / 8);
    uint8_t& shared = column[width / 8];
    shared = uint8_t((shared & packed::low_bits(used)) | packed::piece_at(from, first) << used);
    extract(from, first + 8 - used, width, column + width / 8 + 1);
}

void load_columns(const std::vector<uint32_t>& which, const uint8_t* batch, size_t width,
                  size_t stride, uint8_t* columns)
{
    for (const uint32_t c : which) {
        uint8_t* column = columns + c * stride / 8;
        extract(batch, c * width, width, column);
        repeat(batch, c * width, column, width);
    }
}

void sum_rows(const std::vector<encoder::row_sum>& rows, size_t width, uint8_t* columns)
{
    for (const encoder::row_sum& row : rows) {
        uint8_t* out = columns + row.target / 8;
        if (width <= 64) {
            uint64_t sum = 0;
            for (const size_t term : row.terms)
                sum ^= packed::word_at(columns, term);
            store_word(sum, out);
        }
        for (size_t i = 0; width > 64 && i < width; i += vector_bits) {
            words sum = hn::Zero(d64);
            for (const size_t term : row.terms)
                sum = hn::Xor(sum, words_at(columns + i / 8, term));
            store_words(sum, out + i / 8);
        }
        for (const auto& [lane, term] : row.holes)
            out[lane / 8] ^= (packed::piece_at(columns, term + lane) & 1) << lane % 8;
        repeat(out, 0, out, width);
    }
}

/// The sum of the rows of `table` that the first `count` bits of `chosen` name.
void sum_chosen(const uint8_t* table, size_t row_bytes, const uint8_t* chosen, size_t count,
                uint8_t* out)
{
    for (size_t i = 0; i < row_bytes; i += vector_bits / 8) {
        words sum = hn::Zero(d64);
        for (size_t first = 0; first < count; first += 64) {
            const uint8_t* rows = table + first * row_bytes + i;
            uint64_t left = load_word(chosen + first / 8) & packed::low_bits(count - first);
            for (; left != 0; left &= left - 1)
                sum = hn::Xor(sum, load_words(rows + __builtin_ctzll(left) * row_bytes));
        }
        store_words(sum, out + i);
    }
}

} // namespace gr::pdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm {
namespace {

constexpr size_t most_gap_bytes = packed::size(limits::code_dense_checks) + vector_bytes;
constexpr uint8_t no_gap_bits[most_gap_bytes] = {};

} // namespace

HWY_EXPORT(load_columns);
HWY_EXPORT(sum_rows);
HWY_EXPORT(sum_chosen);

encoder::encoder(const tanner_graph& graph, const elimination& plan)
    : d_graph(graph),
      d_stride(graph.width <= 64 ? 128
                                 : round_up(2 * graph.width + 8 * vector_bytes, 8 * vector_bytes)),
      d_is_pivot(graph.matrix.columns), d_has_gap(graph.matrix.columns),
      d_column_count(graph.matrix.columns + plan.leftover_rows.size()),
      d_gap_bytes(round_up(plan.gap.size(), 8 * vector_bytes) / 8), d_gap_to_batch(graph.frames)
{
    const size_t checks = plan.leftover_rows.size() * graph.matrix.z;
    d_flips.resize(checks * d_gap_bytes);
    // In rising order, so that they make runs.
    for (auto gap = plan.gap.rbegin(); gap != plan.gap.rend(); ++gap) {
        const size_t i = d_gap_to_batch[0].size();
        for (size_t check = 0; check < checks; check++)
            d_flips[check * d_gap_bytes + i / 8] |= (gap->mask[check / 64] >> check % 64 & 1)
                                                    << i % 8;
        for (size_t f = 0; f < graph.frames; f++)
            d_gap_to_batch[f].add(i, gap->column * graph.width + gap->index * graph.frames + f);
        d_has_gap[gap->column] = true;
    }
    for (const uint32_t edge : plan.pivots)
        d_is_pivot[graph.edges()[edge].column] = true;
    for (uint32_t c = 0; c < graph.matrix.columns; c++) {
        if (d_is_pivot[c])
            d_pivots_to_batch.push_back({c * d_stride, c * graph.width, 1, graph.width});
        else
            d_given_columns.push_back(c);
        d_first_parity += c == d_first_parity && !d_is_pivot[c] && !d_has_gap[c];
        if (d_has_gap[c])
            d_gap_columns.push_back(c);
    }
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
            d_gap_columns.empty() || d_is_pivot[c->column] || d_has_gap[c->column] ? rest : info;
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

void encoder::solve_gap(const uint8_t* columns, size_t frame, uint8_t* batch) const
{
    const size_t z = d_graph.matrix.z;
    const size_t checks = d_leftover_rows.size() * z;
    uint8_t residue[most_gap_bytes];
    uint8_t gap[most_gap_bytes];
    std::memset(residue, 0, packed::size(checks));
    std::memset(gap + d_gap_bytes, 0, packed::spare_bytes);
    for (size_t i = 0; i < d_leftover_rows.size(); i++)
        packed::gather({i * z, d_leftover_rows[i].target + frame, d_graph.frames, z}, columns,
                       residue);
    HWY_DYNAMIC_DISPATCH(sum_chosen)(d_flips.data(), d_gap_bytes, residue, checks, gap);
    d_gap_to_batch[frame].bits_a_to_b(gap, batch);
}

void encoder::complete_batch(uint8_t* batch, size_t frames, uint8_t* columns) const
{
    const auto load = [&](const std::vector<uint32_t>& which) {
        HWY_DYNAMIC_DISPATCH(load_columns)(which, batch, d_graph.width, d_stride, columns);
    };
    const auto sum = [&](const std::vector<row_sum>& rows) {
        HWY_DYNAMIC_DISPATCH(sum_rows)(rows, d_graph.width, columns);
    };
    for (size_t f = 0; f < frames; f++)
        d_gap_to_batch[f].bits_a_to_b(no_gap_bits, batch);
    load(d_given_columns);
    if (!d_gap_columns.empty()) {
        sum(d_info_sums);
        sum(d_pivot_rows);
        sum(d_leftover_rows);
        for (size_t f = 0; f < frames; f++)
            solve_gap(columns, f, batch);
        load(d_gap_columns);
    }
    sum(d_pivot_rows);
    packed::scatter(d_pivots_to_batch.data(), d_pivots_to_batch.size(), columns, batch);
}

void encoder::complete(uint8_t* words, size_t frames) const
{
    const size_t lanes = d_graph.frames;
    const size_t n = d_graph.matrix.length();
    const size_t column_bytes = d_column_count * d_stride / 8 + 2 * vector_bytes;
    const auto memory = d_columns.borrow(column_bytes + packed::size(n * lanes) + vector_bytes);
    if (lanes == 1)
        return complete_batch(words, frames, memory->data());
    uint8_t* batch = memory->data() + column_bytes;
    packed::run rows[vector_bytes];
    const auto from_bit = [&](size_t first) {
        for (size_t f = 0; f < frames; f++)
            rows[f] = {8 * f * d_graph.word_bytes() + first, first * lanes + f, lanes, n - first};
        return rows;
    };
    packed::scatter(from_bit(0), frames, words, batch);
    complete_batch(batch, frames, memory->data());
    if (const size_t first = d_first_parity * d_graph.matrix.z; first < n)
        packed::gather(from_bit(first), frames, batch, words);
}

} // namespace gr::pdm
#endif
