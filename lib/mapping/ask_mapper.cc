// SPDX-License-Identifier: GPL-3.0-or-later
#include "mapping/ask_mapper.h"

#include "support/bit_runs.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "mapping/ask_mapper.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/words-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::HWY_NAMESPACE {
using namespace packed::HWY_NAMESPACE;

constexpr hn::ScalableTag<uint8_t> d8;
constexpr size_t lanes = hn::MaxLanes(d8);

void labels_to_points(const ask_slots& slots, const uint8_t* const* planes, const float* spacing,
                      bool is_uniform, float scale, float* out)
{
    const hn::ScalableTag<float> df;
    const hn::RebindToSigned<decltype(df)> di;
    const hn::Rebind<uint8_t, decltype(df)> narrow;
    constexpr size_t float_lanes = hn::MaxLanes(df);
    constexpr size_t chunk = 512;
    const size_t first = slots.first, end = slots.end;
    const unsigned bits = slots.bits, coded = slots.coded;
    const size_t varying = is_uniform ? 0 : ~size_t{0};
    const auto last = hn::Set(di, (1 << bits) - 1);
    HWY_ALIGN uint8_t each[chunk + float_lanes] = {};
    for (size_t base = first / 64 * 64; base < end; base += chunk) {
        const size_t stop = std::min(end, base + chunk);
        for (size_t i = base; i < stop; i += 64) {
            // The running XOR of a Gray label is the index of its point, counted from the left.
            uint64_t natural = 0;
            for (unsigned j = 1; j <= bits - coded; j++)
                natural ^= load_word(planes[j] + i / 8);
            numbers index;
            for (unsigned j = 0; j < bits; j++)
                index.append(natural ^= load_word(planes[j] + i / 8));
            for (size_t v = 0; v < 64 / lanes; v++)
                hn::Store(index.part[v], d8, each + (i - base) + v * lanes);
        }
        const auto points = [&](size_t i) HWY_ATTR {
            const auto wide = hn::PromoteTo(di, hn::LoadU(narrow, each + (i - base)));
            const auto point = hn::ConvertTo(df, wide + wide - last);
            return point * (hn::LoadU(df, spacing + (i & varying)) * hn::Set(df, scale));
        };
        size_t i = std::max(first, base);
        for (; i + float_lanes <= stop; i += float_lanes)
            hn::StoreU(points(i), df, out + i);
        if (i < stop) {
            HWY_ALIGN float rest[float_lanes];
            hn::Store(points(i), df, rest);
            std::copy_n(rest, stop - i, out + i);
        }
    }
}

void uncoded_planes(const ask_slots& slots, uint8_t* const* planes, const uint8_t* window)
{
    const size_t first = slots.first, end = slots.end;
    const unsigned bits = slots.bits, coded = slots.coded;
    const unsigned sliced = bits - coded;
    uint8_t* plane[8];
    std::copy_n(planes, bits, plane);
    uint64_t own = ~uint64_t{0} << first % 64;
    for (size_t i = first / 64 * 64; i < end; i += 64, own = ~uint64_t{0}) {
        uint64_t natural = load_word(plane[0] + i / 8);
        numbers x;
        x.append(natural);
        for (unsigned j = sliced + 1; j < bits; j++)
            x.append(natural ^= load_word(plane[j] + i / 8));
        for (size_t v = 0; v < 64 / lanes; v++) {
            const auto lowest = hn::LoadU(d8, window + i + v * lanes);
            const auto index = lowest + hn::And(x.part[v] - lowest, hn::Set(d8, (1 << coded) - 1));
            // The Gray label, with its first sliced bit at the top.
            x.part[v] = hn::ShiftLeftSame(hn::Xor(index, index + index), int(8 - bits));
        }
        // Elsewhere the planes belong to other constellations, whose code may protect them.
        own &= packed::low_bits(end - i);
        for (unsigned j = 1; j <= sliced; j++) {
            const hn::RebindToSigned<decltype(d8)> di;
            uint64_t word = 0;
            for (size_t v = 0; v < 64 / lanes; v++) {
                word |= bits_of(di, hn::BitCast(di, x.part[v]) < hn::Zero(di), v * lanes);
                x.part[v] = x.part[v] + x.part[v];
            }
            packed::store_under(own, word, plane[j] + i / 8);
        }
    }
}

} // namespace gr::pdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm {

HWY_EXPORT(labels_to_points);
HWY_EXPORT(uncoded_planes);

void map_ask(const ask_slots& slots, const uint8_t* const* planes, const float* spacing,
             bool is_uniform, float scale, float* out)
{
    HWY_DYNAMIC_DISPATCH(labels_to_points)(slots, planes, spacing, is_uniform, scale, out);
}

void slice_ask(const ask_slots& slots, uint8_t* const* planes, const uint8_t* window)
{
    HWY_DYNAMIC_DISPATCH(uncoded_planes)(slots, planes, window);
}

} // namespace gr::pdm
#endif
