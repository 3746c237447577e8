// SPDX-License-Identifier: GPL-3.0-or-later
#include "mapping/ask_mapper.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "mapping/ask_mapper.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

void labels_to_points(const uint8_t* const* planes, unsigned bits, unsigned coded,
                      const float* spacing, float scale, size_t count, float* out)
{
    const hn::ScalableTag<uint8_t> d8;
    const hn::ScalableTag<float> df;
    const hn::RebindToSigned<decltype(df)> di;
    const hn::Rebind<uint8_t, decltype(df)> narrow;
    const auto last = hn::Set(di, (1 << bits) - 1);
    for (size_t i = 0; i < count; i += hn::Lanes(d8)) {
        // The running XOR of a Gray label is the index of its point, counted from the left.
        auto natural = hn::Zero(d8);
        auto index = hn::Zero(d8);
        for (unsigned j = 1; j <= bits - coded; j++)
            natural = hn::Xor(natural, hn::LoadU(d8, planes[j] + i));
        for (unsigned j = 0; j < bits; j++) {
            natural = hn::Xor(natural, hn::LoadU(d8, planes[j] + i));
            index = index + index + hn::And(natural, hn::Set(d8, 1));
        }
        HWY_ALIGN uint8_t each[hn::MaxLanes(d8)];
        hn::Store(index, d8, each);
        for (size_t j = 0; j < hn::Lanes(d8) && i + j < count; j += hn::Lanes(df)) {
            const auto wide = hn::PromoteTo(di, hn::LoadU(narrow, each + j));
            const auto point = hn::ConvertTo(df, wide + wide - last);
            const auto value = point * (hn::LoadU(df, spacing + i + j) * hn::Set(df, scale));
            if (i + j + hn::Lanes(df) <= count) {
                hn::StoreU(value, df, out + i + j);
            } else {
                HWY_ALIGN float rest[hn::MaxLanes(df)];
                hn::Store(value, df, rest);
                std::copy_n(rest, count - i - j, out + i + j);
            }
        }
    }
}

void uncoded_planes(uint8_t* const* planes, unsigned bits, unsigned coded, const uint8_t* window,
                    size_t count)
{
    const hn::ScalableTag<uint8_t> d8;
    const auto one = hn::Set(d8, 1);
    const unsigned sliced = bits - coded;
    uint8_t* plane[8];
    std::copy_n(planes, bits, plane);
    for (size_t i = 0; i < count; i += hn::Lanes(d8)) {
        auto natural = hn::LoadU(d8, plane[0] + i);
        auto residue = natural;
        for (unsigned j = sliced + 1; j < bits; j++) {
            natural = hn::Xor(natural, hn::LoadU(d8, plane[j] + i));
            residue = residue + residue + natural;
        }
        const auto first = hn::LoadU(d8, window + i);
        const auto index = first + hn::And(residue - first, hn::Set(d8, (1 << coded) - 1));
        const auto gray = hn::Xor(index, hn::ShiftRight<1>(index));
        for (unsigned j = 1; j <= sliced; j++) {
            const auto bit = hn::And(hn::ShiftRightSame(gray, int(bits - 1 - j)), one);
            // Past the end, the plane belongs to smaller constellations, whose code protects it.
            hn::StoreU(i + hn::Lanes(d8) <= count ? bit
                                                  : hn::IfThenElse(hn::FirstN(d8, count - i), bit,
                                                                   hn::LoadU(d8, plane[j] + i)),
                       d8, plane[j] + i);
        }
    }
}

} // namespace gr::pdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm {

HWY_EXPORT(labels_to_points);
HWY_EXPORT(uncoded_planes);

void map_ask(const uint8_t* const* planes, unsigned bits, unsigned coded, const float* spacing,
             float scale, size_t count, float* out)
{
    HWY_DYNAMIC_DISPATCH(labels_to_points)(planes, bits, coded, spacing, scale, count, out);
}

void slice_ask(uint8_t* const* planes, unsigned bits, unsigned coded, const uint8_t* window,
               size_t count)
{
    HWY_DYNAMIC_DISPATCH(uncoded_planes)(planes, bits, coded, window, count);
}

} // namespace gr::pdm
#endif
