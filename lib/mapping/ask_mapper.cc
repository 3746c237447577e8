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

void labels_to_points(const uint8_t* const* planes, unsigned bits, const float* spacing,
                      float scale, size_t count, float* out)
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

} // namespace gr::pdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm {

HWY_EXPORT(labels_to_points);

void map_ask(const uint8_t* const* planes, unsigned bits, const float* spacing, float scale,
             size_t count, float* out)
{
    HWY_DYNAMIC_DISPATCH(labels_to_points)(planes, bits, spacing, scale, count, out);
}

} // namespace gr::pdm
#endif
