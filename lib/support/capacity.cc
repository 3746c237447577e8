// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/capacity.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "support/capacity.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::HWY_NAMESPACE {

double capacities(const float* variances, size_t count, float factor)
{
    const auto nats = [factor](const float* from) HWY_ATTR {
        const floats x = hn::LoadU(df, from) * all(factor);
        const floats noise =
            hn::Max(hn::IfThenElse(x < all(most_noise), x, all(most_noise)), all(least_noise));
        // Under -20 dB the series is the more exact.
        const floats snr = all(1) / noise;
        return hn::IfThenElse(noise > all(100), snr - snr * snr * all(0.5F),
                              log_ratio(all(1) + snr, all(1)));
    };
    floats sum = hn::Zero(df);
    size_t i = 0;
    for (; i + float_lanes <= count; i += float_lanes)
        sum = sum + nats(variances + i);
    if (i < count) {
        float rest[float_lanes] = {};
        std::copy(variances + i, variances + count, rest);
        sum = sum + hn::IfThenElseZero(hn::FirstN(df, count - i), nats(rest));
    }
    return hn::GetLane(hn::SumOfLanes(df, sum)) / ln_2;
}

} // namespace gr::pdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm {

HWY_EXPORT(capacities);

double sum_of_capacities(const float* variances, size_t count, float factor)
{
    return HWY_DYNAMIC_DISPATCH(capacities)(variances, count, factor);
}

} // namespace gr::pdm
#endif
