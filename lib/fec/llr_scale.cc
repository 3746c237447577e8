// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/llr_scale.h"

#include "support/bits.h"
#include "support/index_map.h"
#include "support/memory.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/llr_scale.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::HWY_NAMESPACE {

/// Add to counts[j] how many magnitudes have a bit pattern under limits[j], for four limits.
void count_under(const float* llr, size_t count, const int32_t* limits, int32_t* counts)
{
    ints sums[4] = {hn::Zero(di), hn::Zero(di), hn::Zero(di), hn::Zero(di)};
    const auto add = [&](const float* from) HWY_ATTR {
        const ints pattern = hn::BitCast(di, hn::Abs(hn::LoadU(df, from)));
        for (size_t j = 0; j < 4; j++)
            sums[j] = sums[j] - hn::VecFromMask(di, pattern < hn::Set(di, limits[j]));
    };
    size_t i = 0;
    for (; i + float_lanes <= count; i += float_lanes)
        add(llr + i);
    float rest[float_lanes];
    std::fill(std::copy(llr + i, llr + count, rest), rest + float_lanes, __builtin_nanf(""));
    add(rest);
    for (size_t j = 0; j < 4; j++)
        counts[j] += hn::GetLane(hn::SumOfLanes(di, sums[j]));
}

} // namespace gr::pdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm {
namespace {

HWY_EXPORT(count_under);

/// Magnitudes fall in four bins an octave, by the top bits of their floats.
constexpr int dropped_bits = 21;
constexpr int32_t infinite = 0x7f800000;
constexpr int32_t bin_width = 1 << dropped_bits;

int32_t pattern_of(float x)
{
    int32_t pattern = 0;
    std::memcpy(&pattern, &x, sizeof pattern);
    return pattern & INT32_MAX;
}

/// The LLRs that stand for a frame, and what is asked of their quantiles.
struct sample {
    const float* llr;
    size_t n, step;
    float weak_share, too_strong, hopeless;
    static constexpr float strong_share = 0.75F;

    /// Whether scale() would give 1. Counting is much quicker than a histogram.
    bool is_plausible() const
    {
        const int32_t limits[] = {bin_width, infinite + 1,
                                  (pattern_of(too_strong) / bin_width + 1) * bin_width,
                                  int32_t(round_up(pattern_of(hopeless), bin_width))};
        int32_t under[4] = {};
        constexpr size_t chunk = 2048;
        float picked[chunk];
        for (size_t first = 0; first < n; first += chunk * step) {
            const size_t count = std::min(chunk, divide_up(n - first, step));
            copy_strided(llr + first, step, picked, 1, count);
            HWY_DYNAMIC_DISPATCH(count_under)(picked, count, limits, under);
        }
        const auto known = float(under[1] - under[0]);
        return float(under[2] - under[0]) > weak_share * known &&
               float(under[3] - under[0]) <= strong_share * known;
    }

    float scale() const
    {
        constexpr uint32_t bins = infinite >> dropped_bits;
        uint16_t histogram[bins + 4] = {};
        for (size_t i = 0; i < n; i += step) {
            const int32_t pattern = pattern_of(llr[i]);
            histogram[pattern > infinite ? 0 : pattern >> dropped_bits]++;
        }
        // Zeros and NaNs, which are in bin 0, say nothing of the scale.
        const auto known = float(divide_up(n, step) - histogram[0]);
        uint32_t bin = 1;
        while (bin + 4 < bins && load_word(reinterpret_cast<const uint8_t*>(histogram + bin)) == 0)
            bin += 4;
        std::size_t below = 0;
        const auto quantile = [&](float share) {
            for (; bin < bins && float(below + histogram[bin]) <= share * known; bin++)
                below += histogram[bin];
            const uint32_t pattern = bin << dropped_bits;
            float magnitude = 0;
            std::memcpy(&magnitude, &pattern, sizeof magnitude);
            return std::min(magnitude, max_llr);
        };
        const float weak = quantile(weak_share);
        if (weak > too_strong)
            return too_strong / weak;
        const float strong = quantile(strong_share);
        return strong < hopeless
                   ? std::clamp(std::min(1.5F / weak, 3 * hopeless / strong), 1.0F, 1e6F)
                   : 1;
    }
};

} // namespace

float scale_of_llrs(const float* llr, size_t n, float code_rate, float too_strong)
{
    // About 500 LLRs. A prime step does not lock onto the bit levels of a constellation.
    const size_t step = n > 32768 ? 127 : n > 8192 ? 31 : n > 2048 ? 11 : 1;
    // Many weak bits may be a fade. But at the threshold of BPSK the upper quartile is near
    // 2 at rate 1/5, 4 at 1/2 and 11 at 9/10, and no true LLRs decode far under that.
    const float hopeless = 0.5F + 3.5F * code_rate;
    const sample some{llr, n, step, (1 - code_rate) / 3, too_strong, hopeless};
    return some.is_plausible() ? 1 : some.scale();
}

} // namespace gr::pdm
#endif
