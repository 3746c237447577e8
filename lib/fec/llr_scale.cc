// SPDX-License-Identifier: GPL-3.0-or-later
// Quantiles come from counting in vectors, which is much quicker than a histogram.
#include "fec/llr_scale.h"

#include "support/memory.h"

#include <gnuradio/pdm/limits.h>

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/llr_scale.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::HWY_NAMESPACE {

/// Magnitudes fall in four bins an octave, by the top bits of their floats.
constexpr int dropped_bits = 21;
constexpr int32_t infinite = 0x7f800000;
constexpr int last_bin = infinite >> dropped_bits;
/// For zeros and NaNs, which say nothing of the scale, and for padding.
constexpr int16_t no_bin = INT16_MAX;

class magnitudes
{
public:
    // About 500 LLRs. A prime step does not lock onto the bit levels of a constellation.
    HWY_INLINE magnitudes(const float* llr, size_t n)
    {
        const size_t step = n > 32768 ? longest_step : n > 8192 ? 31 : n > most_whole ? 11 : 1;
        size_t i = 0;
        for (; step == 1 && i + float_lanes <= n; i += float_lanes)
            add(llr + i);
        while (i < n) {
            float picked[vector_bytes] = {};
            for (size_t j = 0; j < vector_bytes && i < n; j++, i += step)
                picked[j] = llr[i];
            for (size_t j = 0; j < vector_bytes; j += float_lanes)
                add(picked + j);
        }
        std::fill_n(d_bins + d_size, hn::Lanes(d16), no_bin);
        d_known = up_to(last_bin);
    }

    /// Whether the quantile of this share is in the bin of `value` or under it.
    HWY_INLINE bool is_within(float share, float value) const
    {
        int32_t pattern = 0;
        std::memcpy(&pattern, &value, sizeof pattern);
        return up_to(pattern >> dropped_bits) > share * d_known;
    }

    /// The lower edge of its bin.
    HWY_INLINE float quantile(float share) const
    {
        int under = 0;
        for (int jump = 512; jump > 0; jump /= 2) {
            if (under + jump < last_bin && up_to(under + jump) <= share * d_known)
                under += jump;
        }
        const int32_t pattern = (under + 1) << dropped_bits;
        float edge = 0;
        std::memcpy(&edge, &pattern, sizeof edge);
        return std::min(edge, max_llr);
    }

private:
    static constexpr hn::ScalableTag<int16_t> d16{};
    static constexpr size_t most_whole = 2048, longest_step = 127;

    HWY_INLINE void add(const float* llr)
    {
        const hn::Rebind<int16_t, decltype(di)> narrow;
        const ints pattern = hn::BitCast(di, hn::Abs(hn::LoadU(df, llr)));
        const ints bin = hn::ShiftRight<dropped_bits>(pattern);
        const auto unknown = hn::Or(bin == hn::Zero(di), pattern > hn::Set(di, infinite));
        hn::StoreU(hn::DemoteTo(narrow, hn::IfThenElse(unknown, hn::Set(di, no_bin), bin)), narrow,
                   d_bins + d_size);
        d_size += float_lanes;
    }

    HWY_INLINE float up_to(int bin) const
    {
        size_t count = 0;
#pragma GCC unroll 4
        for (size_t i = 0; i < d_size; i += hn::Lanes(d16))
            count += hn::CountTrue(d16, hn::Load(d16, d_bins + i) < hn::Set(d16, int16_t(bin + 1)));
        return float(count);
    }

    HWY_ALIGN int16_t
        d_bins[std::max(most_whole, limits::code_length / longest_step) + 2 * vector_bytes];
    size_t d_size = 0;
    float d_known;
};

float find_scale(const float* llr, size_t n, float code_rate, float too_strong)
{
    const magnitudes some(llr, n);
    const float weak_share = (1 - code_rate) / 3;
    if (!some.is_within(weak_share, too_strong))
        return too_strong / some.quantile(weak_share);
    // Many weak bits may be a fade. But at the threshold of BPSK the upper quartile is near
    // 2 at rate 1/5, 4 at 1/2 and 11 at 9/10, and no true LLRs decode far under that.
    constexpr float strong_share = 0.75F;
    const float hopeless = 0.5F + 3.5F * code_rate;
    if (!some.is_within(strong_share, hopeless))
        return 1;
    const float strong = some.quantile(strong_share);
    if (strong >= hopeless)
        return 1;
    return std::clamp(std::min(1.5F / some.quantile(weak_share), 3 * hopeless / strong), 1.0F,
                      1e6F);
}

} // namespace gr::pdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm {

HWY_EXPORT(find_scale);

float scale_of_llrs(const float* llr, size_t n, float code_rate, float too_strong)
{
    return HWY_DYNAMIC_DISPATCH(find_scale)(llr, n, code_rate, too_strong);
}

} // namespace gr::pdm
#endif
