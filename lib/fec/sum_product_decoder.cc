// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/sum_product_decoder.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/sum_product_decoder.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::HWY_NAMESPACE {
using memory = sum_product_decoder::memory;

/// Keeps products of two error probabilities normal floats.
constexpr float strongest = 40;

/// The probability that exactly one of two independent bits is wrong.
HWY_INLINE floats either(floats a, floats b) { return a + b * (all(1) - a - a); }

HWY_INLINE floats sign_of(floats x) { return hn::And(x, hn::SignBit(df)); }

void update_checks(const tanner_graph& graph, uint32_t row, memory& m)
{
    const circulant* edges = graph.row_begin(row);
    const size_t degree = graph.row_end(row) - edges;
    float* messages = m.messages.data() + graph.row_start[row] * graph.padded;
    float* wrong = m.scratch.data();
    float* before = wrong + degree * float_lanes;
    for (size_t i = 0; i < graph.width; i += float_lanes) {
        floats sign = hn::Zero(df);
        floats odd = all(1e-30F);
        for (size_t e = 0; e < degree; e++) {
            const float* total = m.total.data() + edges[e].column * m.stride;
            floats x = hn::LoadU(df, total + edges[e].shift * graph.frames + i) -
                       hn::Load(df, messages + e * graph.padded + i);
            if (edges[e].hole >= 0) {
                const floats lane = hn::Iota(df, float(i) - float(edges[e].hole * graph.frames));
                x = hn::IfThenElse(hn::And(lane >= all(0), lane < all(float(graph.frames))),
                                   all(strongest), x);
            }
            const floats odds = exp_of(hn::Neg(hn::Min(hn::Abs(x), all(strongest))));
            const floats p = odds / (all(1) + odds);
            hn::Store(hn::Or(p, sign_of(x)), df, wrong + e * float_lanes);
            hn::Store(odd, df, before + e * float_lanes);
            odd = either(odd, p);
            sign = hn::Xor(sign, x);
        }
        odd = hn::Zero(df);
        for (size_t e = degree; e-- > 0;) {
            const floats p = hn::Load(df, wrong + e * float_lanes);
            const floats others = either(hn::Load(df, before + e * float_lanes), odd);
            const floats size = hn::Max(log_ratio(all(1) - others, others), hn::Zero(df));
            // What is left of an erasure is rounding noise, and must not decide a bit.
            const floats message = hn::IfThenElseZero(size > all(1e-4F), size);
            hn::Store(hn::Or(message, sign_of(hn::Xor(sign, p))), df,
                      messages + e * graph.padded + i);
            odd = either(odd, hn::Abs(p));
        }
    }
    for (size_t e = 0; e < degree; e++) {
        if (edges[e].hole >= 0)
            std::fill_n(messages + e * graph.padded + edges[e].hole * graph.frames, graph.frames,
                        0);
    }
}

HWY_INLINE void add_into(float* __restrict sum, const float* __restrict term, size_t count)
{
    for (size_t i = 0; i < count; i++)
        sum[i] += term[i];
}

void flood(const tanner_graph& graph, memory& m)
{
    for (uint32_t row = 0; row < graph.matrix.rows; row++)
        update_checks(graph, row, m);
    const size_t width = graph.width;
    for (size_t c = 0; c < graph.matrix.columns; c++)
        std::copy_n(&m.channel[c * width], width, &m.total[c * m.stride]);
    for (size_t e = 0; e < graph.edge_count(); e++) {
        const size_t shift = graph.edges()[e].shift * graph.frames;
        float* total = &m.total[graph.edges()[e].column * m.stride];
        const float* message = &m.messages[e * graph.padded];
        add_into(total + shift, message, width - shift);
        add_into(total, message + width - shift, shift);
    }
    for (size_t c = 0; c < graph.matrix.columns; c++)
        std::copy_n(&m.total[c * m.stride], width, &m.total[c * m.stride + width]);
}

void check_signs(const tanner_graph& graph, uint32_t row, const memory& m, uint8_t* failed)
{
    for (size_t i = 0; i < graph.width; i += float_lanes) {
        HWY_ALIGN float sums[float_lanes];
        floats sum = hn::Zero(df);
        for (const circulant* c = graph.row_begin(row); c != graph.row_end(row); c++) {
            floats x = hn::LoadU(df, &m.total[c->column * m.stride + c->shift * graph.frames + i]);
            if (c->hole >= 0) {
                const floats lane = hn::Iota(df, float(i) - float(c->hole * graph.frames));
                x = hn::IfThenZeroElse(hn::And(lane >= all(0), lane < all(float(graph.frames))), x);
            }
            sum = hn::Xor(sum, x);
        }
        hn::Store(sum, df, sums);
        for (size_t j = 0; j < float_lanes; j++)
            failed[i + j] |= std::signbit(sums[j]) ? 0x80 : 0;
    }
}

} // namespace gr::pdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm {

HWY_EXPORT(flood);
HWY_EXPORT(check_signs);

sum_product_decoder::sum_product_decoder(const tanner_graph& graph, std::size_t info_bits)
    : decoder(graph, info_bits)
{
    d_memory.stride = graph.width + graph.padded;
    d_memory.channel.resize(graph.matrix.columns * graph.width);
    d_memory.total.resize(graph.matrix.columns * d_memory.stride);
    d_memory.messages.resize(graph.edge_count() * graph.padded);
    d_memory.scratch.resize(2 * graph.max_degree * vector_bytes / sizeof(float));
}

void sum_product_decoder::load(const float* llr, size_t count)
{
    const size_t width = d_graph.width;
    float scale[vector_bytes] = {};
    for (size_t f = 0; f < count; f++)
        scale[f] = -llr_scale(llr + f * d_graph.matrix.length(), 6);
    for (uint32_t c = 0; c < d_graph.matrix.columns; c++) {
        float* channel = &d_memory.channel[c * width];
        d_graph.into_lanes(llr, word_order::codeword, count, c, channel);
        for (size_t lane = 0; lane < width; lane += d_graph.frames) {
            for (size_t f = 0; f < d_graph.frames; f++) {
                float& x = channel[lane + f];
                x = std::isnan(x) ? 0 : std::clamp(x, -max_llr, max_llr) * scale[f];
            }
        }
        std::copy_n(channel, width, &d_memory.total[c * d_memory.stride]);
        std::copy_n(channel, width, &d_memory.total[c * d_memory.stride + width]);
    }
    std::fill(d_memory.messages.begin(), d_memory.messages.end(), 0);
}

void sum_product_decoder::iterate() { HWY_DYNAMIC_DISPATCH(flood)(d_graph, d_memory); }

void sum_product_decoder::check_row(uint32_t row, uint8_t* failed)
{
    HWY_DYNAMIC_DISPATCH(check_signs)(d_graph, row, d_memory, failed);
}

bool sum_product_decoder::decide(size_t frame, uint8_t* word)
{
    const parity_matrix& h = d_graph.matrix;
    bool decided = true;
    size_t at = 0;
    std::fill_n(word, d_graph.word_bytes(), 0);
    for (uint32_t c = 0; c < h.columns; c++) {
        const float* total = &d_memory.total[c * d_memory.stride + frame];
        for (size_t j = 0; j < h.z; j++, at++) {
            const float llr = total[j * d_graph.frames];
            word[at / 8] |= unsigned(llr < 0) << at % 8;
            decided &= llr != 0;
        }
    }
    return decided;
}

} // namespace gr::pdm
#endif
