// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/layered_columns.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/layered_columns.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/math-inl.h"
#include "support/words-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::layered_columns::HWY_NAMESPACE {
using namespace pdm::HWY_NAMESPACE;

constexpr hn::ScalableTag<int8_t> d8;
constexpr hn::RebindToUnsigned<decltype(d8)> du8;
constexpr size_t lanes = hn::MaxLanes(d8);
using llrs = hn::Vec<decltype(d8)>;
using bytes = hn::Vec<decltype(du8)>;

/// Repeat the start of a column after its end.
HWY_INLINE void extend(int8_t* column, size_t width)
{
    llrs start[vector_bytes / lanes];
    for (size_t v = 0; v < vector_bytes / lanes; v++)
        start[v] = hn::Load(d8, column + v * lanes);
    for (size_t v = 0; v < vector_bytes / lanes; v++)
        hn::StoreU(start[v], d8, column + width + v * lanes);
}

void to_bytes(const float* llr, size_t count, float limit, float scale, int8_t* out)
{
    const hn::Rebind<int8_t, decltype(di)> narrow;
    const auto convert = [&](const float* from, int8_t* to) HWY_ATTR {
        const floats x = tamed(hn::LoadU(df, from), all(limit)) * all(-scale);
        // Adding 1.5 * 2^23 rounds to even, and leaves the integer in the low bits.
        const floats rounder = all(12582912.0F);
        const ints whole = hn::BitCast(di, x + rounder) - hn::BitCast(di, rounder);
        hn::StoreU(hn::DemoteTo(narrow, whole), narrow, to);
    };
    size_t i = 0;
    for (; i + float_lanes <= count; i += float_lanes) {
        __builtin_prefetch(llr + std::min(i + 512, count));
        convert(llr + i, out + i);
    }
    float rest[float_lanes] = {};
    std::copy(llr + i, llr + count, rest);
    convert(rest, out + i);
}

void turned_copy(const int8_t* from, size_t width, size_t turn, int8_t limit, int8_t* column)
{
    const auto load = [limit](const int8_t* at) HWY_ATTR {
        return hn::Min(hn::Max(hn::LoadU(d8, at), hn::Set(d8, int8_t(-limit))), hn::Set(d8, limit));
    };
    const size_t head = width - turn;
    for (size_t i = 0; i < head; i += lanes)
        hn::StoreU(load(from + turn + i), d8, column + i);
    for (size_t i = 0; i < turn; i += lanes)
        hn::StoreU(load(from + i), d8, column + head + i);
    extend(column, width);
}

/// The signs of the first `count` of 64 LLRs. It lowers `least` to the smallest of them as unsigned
/// bytes.
HWY_INLINE uint64_t signs_of(const int8_t* llr, size_t count, bytes& least)
{
    uint64_t word = 0;
    for (size_t i = 0; i < 64; i += lanes) {
        llrs x = hn::LoadU(d8, llr + i);
        if (count < 64)
            x = hn::IfThenElse(hn::FirstN(d8, count - HWY_MIN(count, i)), x, hn::Set(d8, 1));
        word |= packed::HWY_NAMESPACE::bits_of(d8, x < hn::Zero(d8), i);
        least = hn::Min(least, hn::BitCast(du8, x));
    }
    return word;
}

bool signs(const int8_t* llr, size_t count, uint8_t* bits)
{
    bytes least = hn::Set(du8, 255);
    for (size_t i = 0; i < count; i += 64)
        store_word(signs_of(llr + i, count - i, least), bits + i / 8);
    return hn::AllFalse(du8, least == hn::Zero(du8));
}

bool column_signs(const layered_schedule& s, const int8_t* column, uint8_t* word)
{
    const size_t width = s.width;
    bytes least = hn::Set(du8, 255);
    // The lowest `count` bits of `held` wait for the rest of their word.
    uint64_t held = 0;
    size_t count = 0;
    for (const size_t turn : s.resting_turn) {
        size_t lane = turn == 0 ? 0 : width - turn;
        size_t left = width;
        for (; left >= 64; left -= 64, word += 8) {
            const uint64_t bits = signs_of(column + lane, 64, least);
            store_word(held | bits << count, word);
            held = bits >> 1 >> (63 - count);
            lane = lane + 64 < width ? lane + 64 : lane + 64 - width;
        }
        const uint64_t bits = signs_of(column + lane, left, least);
        held |= bits << count;
        store_word(held, word);
        if (count + left >= 64) {
            word += 8;
            held = bits >> (64 - count);
        }
        count = (count + left) % 64;
        column += s.stride;
    }
    store_word(held, word);
    return hn::AllFalse(du8, least == hn::Zero(du8));
}

} // namespace gr::pdm::layered_columns::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm::layered_columns {

HWY_EXPORT(to_bytes);
HWY_EXPORT(turned_copy);
HWY_EXPORT(signs);
HWY_EXPORT(column_signs);

void quantize(const float* llr, size_t count, float limit, float scale, int8_t* out)
{
    HWY_DYNAMIC_DISPATCH(to_bytes)(llr, count, limit, scale, out);
}

void store_column(const int8_t* lanes, size_t width, size_t turn, int8_t limit, int8_t* column)
{
    HWY_DYNAMIC_DISPATCH(turned_copy)(lanes, width, turn, limit, column);
}

bool decide(const int8_t* llr, size_t count, uint8_t* bits)
{
    return HWY_DYNAMIC_DISPATCH(signs)(llr, count, bits);
}

bool decide_columns(const layered_schedule& schedule, const int8_t* columns, uint8_t* word)
{
    return HWY_DYNAMIC_DISPATCH(column_signs)(schedule, columns, word);
}

} // namespace gr::pdm::layered_columns
#endif
