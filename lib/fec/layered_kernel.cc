// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/layered_kernel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/layered_kernel.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::layered_kernel::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using edge = layered_schedule::edge;
using layer = layered_schedule::layer;

constexpr hn::ScalableTag<int8_t> d8;
constexpr hn::RebindToUnsigned<decltype(d8)> du8;
constexpr size_t lanes = hn::MaxLanes(d8);
using llrs = hn::Vec<decltype(d8)>;
/// Unsigned, so that the magnitude of -128 is 128.
using magnitudes = hn::Vec<decltype(du8)>;

HWY_INLINE magnitudes magnitude(llrs x) { return hn::BitCast(du8, hn::Abs(x)); }
HWY_INLINE magnitudes level(int value) { return hn::Set(du8, uint8_t(value)); }

HWY_INLINE llrs negated_if(llrs sign, llrs x)
{
#if HWY_TARGET == HWY_AVX2
    // On Intel's cores a blend takes three operations. The 1 makes a zero count as positive.
    return llrs{_mm256_sign_epi8(x.raw, hn::Or(sign, hn::Set(d8, 1)).raw)};
#else
    return hn::IfThenElse(sign < hn::Zero(d8), hn::Zero(d8) - x, x);
#endif
}

/// The larger of a and b, whose smaller is known. With 512 bits Intel's cores have one port for
/// minima and maxima, but two for logic.
HWY_INLINE magnitudes larger(magnitudes a, magnitudes b, [[maybe_unused]] magnitudes smaller)
{
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
    return hn::Xor3(a, b, smaller);
#else
    return hn::Max(a, b);
#endif
}

/// Put the smaller in `a` and the larger in `b`.
HWY_INLINE void order(magnitudes& a, magnitudes& b)
{
    const magnitudes smaller = hn::Min(a, b);
    b = larger(a, b, smaller);
    a = smaller;
}

/// ln(1 + e^-x) in steps of 1/5, as a straight line.
HWY_INLINE magnitudes correction(magnitudes x)
{
#if HWY_TARGET == HWY_SCALAR
    return hn::ShiftRight<2>(hn::SaturatedSub(level(16), x));
#else
    alignas(16) static constexpr uint8_t line[16] = {4, 3, 3, 3, 3, 2, 2, 2, 2, 1, 1, 1, 1};
    return hn::TableLookupBytes(hn::LoadDup128(du8, line), hn::Min(x, level(15)));
#endif
}

/// The magnitude of the LLR of the sum of two bits, for a <= b.
HWY_INLINE magnitudes box_plus(magnitudes a, magnitudes b)
{
    return hn::SaturatedSub(a, correction(b - a) - correction(hn::SaturatedAdd(a, b)));
}

/// What a vector of checks has heard from its bits. The three weakest decide the replies: that
/// is as good as sum-product, where the two weakest with an offset lose 0.03 to 0.05 dB.
struct tally {
    magnitudes least, second, third;
    llrs sign;

    HWY_INLINE void add(llrs x)
    {
        magnitudes m = magnitude(x);
        order(least, m);
        order(second, m);
        third = hn::Min(third, m);
        sign = hn::Xor(sign, x);
    }

    /// Merging a sorted pair takes 8 comparisons, where two single bits take 10.
    HWY_INLINE void add(llrs x, llrs y)
    {
        magnitudes low = magnitude(x);
        magnitudes high = magnitude(y);
        order(low, high);
        order(least, low);
        second = hn::Min(second, high);
        order(second, low);
        third = hn::Min(third, low);
        sign = hn::Xor(sign, hn::Xor(x, y));
    }

    HWY_INLINE llrs message(magnitudes m, magnitudes strongest) const
    {
        return negated_if(sign, hn::BitCast(d8, hn::Min(m, strongest)));
    }

    /// Keeps the least magnitude, the message for its bit, and the message for all others.
    HWY_INLINE void store(int8_t* out, size_t step, magnitudes strongest) const
    {
        hn::Store(hn::BitCast(d8, least), d8, out);
        hn::Store(message(box_plus(second, third), strongest), d8, out + step);
        hn::Store(message(box_plus(box_plus(least, second), third), strongest), d8, out + 2 * step);
    }
};

/// The messages of a vector of checks, from what tally::store kept.
struct replies {
    HWY_INLINE replies(const int8_t* in, size_t step)
        : least(hn::Load(d8, in)), to_weakest(hn::Load(d8, in + step)),
          to_others(hn::Load(d8, in + 2 * step))
    {
    }

    HWY_INLINE llrs to(llrs heard) const
    {
        return negated_if(heard, hn::IfThenElse(hn::Abs(heard) == least, to_weakest, to_others));
    }

    llrs least, to_weakest, to_others;
};

/// Unrolled by hand, so that the offsets of four edges fold into their addresses.
template <class Body>
HWY_INLINE void for_each_edge(size_t count, const Body& body)
{
    size_t e = 0;
    for (; e + 4 <= count; e += 4) {
        body(e);
        body(e + 1);
        body(e + 2);
        body(e + 3);
    }
    for (; e < count; e++)
        body(e);
}

template <bool First>
HWY_INLINE void update_layer(const layered_schedule& s, const layer& l, const memory& m,
                             int strongest)
{
    const size_t width = s.width;
    const size_t padded = s.padded;
    const size_t degree = l.degree;
    const size_t distinct = degree - l.repeated;
    const uint32_t* const writes = s.writes.data() + l.first_edge;
    int8_t* const columns = m.columns;
    int8_t* const summary = m.scratch;
    // Messages go by vector and then by edge, the order in which they are used. What a check hears
    // replaces its old message, so that a layer fits the first-level cache.
    int8_t* const messages = m.messages + l.first_edge * padded;
    // A repeated edge needs its old message again, so what it hears goes here.
    int8_t* const kept = m.scratch + 3 * padded;

    for (size_t i = 0; i < width; i += lanes) {
        int8_t* const out = messages + i * degree;
        const int8_t* from = columns + i % vector_bytes;
        const uint32_t* reads = s.part_of(s.reads, l, i);
        tally checks{level(255), level(255), level(255), hn::Zero(d8)};
        const auto hear = [&](size_t e, int8_t* heard) HWY_ATTR {
            llrs x = hn::LoadU(d8, from + reads[e]);
            if constexpr (!First)
                x = hn::SaturatedSub(x, hn::Load(d8, out + e * lanes));
            hn::Store(x, d8, heard);
            return x;
        };
        for_each_edge(distinct / 2, [&](size_t pair) HWY_ATTR {
            const llrs first = hear(2 * pair, out + 2 * pair * lanes);
            checks.add(first, hear(2 * pair + 1, out + (2 * pair + 1) * lanes));
        });
        if (distinct % 2 == 1)
            checks.add(hear(distinct - 1, out + (distinct - 1) * lanes));
        for (size_t e = distinct; e < degree; e++)
            checks.add(hear(e, kept + e * padded + i));
        checks.store(summary + i, padded, level(strongest));
    }

    // Downwards, so that the copy of the first vector covers the spare lanes of the last.
    for (size_t i = round_up(width, lanes); i > 0;) {
        i -= lanes;
        const replies reply(summary + i, padded);
        int8_t* const out = messages + i * degree;
        const auto update = [&](size_t e) HWY_ATTR {
            const llrs x = hn::Load(d8, out + e * lanes);
            const llrs sum = hn::SaturatedAdd(x, reply.to(x));
            // Keep what was really added. Taking back more than that from a saturated LLR would
            // drain it a little in every layer, and that makes an error floor.
            hn::Store(sum - x, d8, out + e * lanes);
            return sum;
        };
        int8_t* const to = columns + i;
        if (i >= vector_bytes) {
            for_each_edge(distinct,
                          [&](size_t e) HWY_ATTR { hn::Store(update(e), d8, to + writes[e]); });
            continue;
        }
        for_each_edge(distinct, [&](size_t e) HWY_ATTR {
            int8_t* const column = to + writes[e];
            const llrs sum = update(e);
            hn::Store(sum, d8, column);
            hn::StoreU(sum, d8, column + width);
        });
    }

    for (size_t e = distinct; e < degree; e++) {
        const edge repeat = s.repeats[l.first_repeat + e - distinct];
        int8_t* const column = columns + writes[e];
        for (size_t i = round_up(width, lanes); i > 0;) {
            i -= lanes;
            int8_t* out = messages + i * degree + e * lanes;
            const llrs message =
                replies(summary + i, padded).to(hn::Load(d8, kept + e * padded + i));
            llrs x = hn::LoadU(d8, columns + repeat.byte_of(i, width));
            if constexpr (!First)
                x = hn::SaturatedSub(x, hn::Load(d8, out));
            const llrs sum = hn::SaturatedAdd(x, message);
            hn::Store(sum - x, d8, out);
            hn::Store(sum, d8, column + i);
            if (i < vector_bytes)
                hn::StoreU(sum, d8, column + width + i);
        }
    }
}

HWY_INLINE void set_lane(int8_t* column, size_t lane, size_t width, int8_t value)
{
    column[lane] = value;
    if (lane < vector_bytes)
        column[width + lane] = value;
}

template <bool First>
void update_layers(const layered_schedule& s, const memory& m, int strongest)
{
    const size_t share = m.ahead_count / s.layers.size();
    const float* ahead = m.ahead;
    for (const layer& l : s.layers) {
        for (size_t i = 0; i < share; i += 64 / sizeof(float))
            __builtin_prefetch(ahead + i, 0, 2);
        ahead += share;
        // For its layer, the bit behind a hole is a sure 0; then it gets its LLR back.
        int8_t* hidden = m.scratch + (3 + l.degree) * s.padded;
        for (const auto& [e, lane] : l.holes) {
            const size_t stored = s.edges[e].byte_of(lane, s.width) - s.edges[e].column;
            *hidden++ = m.columns[s.edges[e].column + stored];
            set_lane(m.columns + s.edges[e].column, stored, s.width, INT8_MAX);
        }
        update_layer<First>(s, l, m, strongest);
        hidden -= l.holes.size();
        for (const auto& [e, lane] : l.holes) {
            set_lane(m.columns + s.edges[e].column, lane, s.width, *hidden++);
            const size_t i = lane / lanes * lanes;
            m.messages[l.first_edge * s.padded + i * l.degree + (e - l.first_edge) * lanes + lane -
                       i] = 0;
        }
    }
}

void one_iteration(const layered_schedule& s, const memory& m, bool first, int strongest)
{
    if (first)
        update_layers<true>(s, m, strongest);
    else
        update_layers<false>(s, m, strongest);
}

size_t lane_count() { return lanes; }

void check_layer(const layered_schedule& s, const layer& l, const memory& m, uint8_t* failed)
{
    const size_t width = s.width;
    const int8_t* const columns = m.columns;
    int8_t* const sums = m.scratch;
    for (size_t i = 0; i < width; i += lanes) {
        const int8_t* from = columns + i % vector_bytes;
        const uint32_t* reads = s.part_of(s.resting_reads, l, i);
        llrs sum = hn::Zero(d8);
        for_each_edge(l.degree, [&](size_t e) HWY_ATTR {
            sum = hn::Xor(sum, hn::LoadU(d8, from + reads[e]));
        });
        hn::Store(sum, d8, sums + i);
    }
    for (const auto& [e, lane] : l.holes)
        sums[lane] = int8_t(sums[lane] ^ columns[s.resting_edges[e].byte_of(lane, width)]);
    for (size_t i = 0; i < width; i += lanes) {
        const magnitudes sum = hn::BitCast(du8, hn::Load(d8, sums + i));
        hn::Store(hn::Or(hn::Load(du8, failed + i), sum), du8, failed + i);
    }
}

} // namespace gr::pdm::layered_kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm::layered_kernel {

HWY_EXPORT(one_iteration);
HWY_EXPORT(lane_count);
HWY_EXPORT(check_layer);

void iterate(const layered_schedule& schedule, const memory& m, bool first, int strongest)
{
#if HWY_TARGETS & HWY_AVX2
    // Circulants such as 802.11n's of 81 leave much of two vectors of 64 empty, but not of three
    // of 32.
    if (schedule.width > 64 && schedule.width <= 96 && HWY_DYNAMIC_DISPATCH(lane_count)() == 64)
        return N_AVX2::one_iteration(schedule, m, first, strongest);
#endif
    HWY_DYNAMIC_DISPATCH(one_iteration)(schedule, m, first, strongest);
}

void check(const layered_schedule& schedule, const layered_schedule::layer& layer, const memory& m,
           uint8_t* failed)
{
    HWY_DYNAMIC_DISPATCH(check_layer)(schedule, layer, m, failed);
}

} // namespace gr::pdm::layered_kernel
#endif
