// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/resampler.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ofdm/resampler.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::ofdm::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// Filter 8 complex samples with the same real taps, whose number is a multiple of 4.
void filter_eight(const float* in, const float* taps, size_t count, float* out)
{
    const hn::CappedTag<float, 16> d;
    for (size_t i = 0; i < 16; i += hn::Lanes(d)) {
        hn::Vec<decltype(d)> sum[4] = {hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d)};
        for (size_t t = 0; t < count; t += 4) {
            for (size_t j = 0; j < 4; j++)
                sum[j] =
                    hn::MulAdd(hn::LoadU(d, in + i + 2 * (t + j)), hn::Set(d, taps[t + j]), sum[j]);
        }
        hn::StoreU((sum[0] + sum[1]) + (sum[2] + sum[3]), d, out + i);
    }
}

} // namespace gr::pdm::ofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm::ofdm {

HWY_EXPORT(filter_eight);

resampler::resampler(double edge)
{
    // Kaiser's formulas, with the transition between the band and its image.
    constexpr double rejection_db = 70;
    constexpr double beta = 0.1102 * (rejection_db - 8.7);
    constexpr double fewest_taps = 16;
    constexpr double most_taps = 128;
    const double wanted =
        (rejection_db - 7.95) / (2.285 * two_pi * std::max(1 - 2 * edge, double(tiny)));
    d_taps = 4 * size_t(std::ceil(std::clamp(wanted, fewest_taps, most_taps) / 4));
    // I0 by its series, which for arguments up to beta has converged by then.
    constexpr int terms = 24;
    const auto bessel = [](double x) {
        double sum = 1;
        double term = 1;
        for (int i = 1; i < terms; i++)
            sum += term *= x * x / (4 * i * i);
        return sum;
    };
    const double half = double(d_taps) / 2;
    const double peak = bessel(beta);
    for (int phase = 0; phase < phases; phase++) {
        for (size_t t = 0; t < d_taps; t++) {
            const double x = double(t) - (half - 1) - double(phase) / phases;
            const double sinc = x == 0 ? 1 : std::sin(pi * x) / (pi * x);
            d_filters.push_back(
                float(sinc * bessel(beta * std::sqrt(1 - x * x / half / half)) / peak));
        }
    }
}

void resampler::stretch(const sample* in, size_t count, double offset, sample* out) const
{
    const auto filter = HWY_DYNAMIC_DISPATCH(filter_eight);
    // Keeps the delay positive, so that division rounds it down.
    constexpr long bias = 64;
    // Over 8 samples the delay moves by far less than a filter's step in phase matters.
    for (size_t i = 0; i < count; i += 8) {
        const double delay = (double(i) + 3.5 - double(count) / 2) * offset;
        const auto steps = long((delay + bias) * phases + 1.0 / 2);
        const sample* first = in + i + (steps / phases - bias) - (d_taps / 2 - 1);
        filter(reinterpret_cast<const float*>(first), &d_filters[steps % phases * d_taps], d_taps,
               reinterpret_cast<float*>(out + i));
    }
}

} // namespace gr::pdm::ofdm
#endif
