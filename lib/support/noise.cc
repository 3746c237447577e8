// SPDX-License-Identifier: GPL-3.0-or-later
// The Box-Muller transform of the Threefry-2x32 generator (Salmon, Moraes, Dror and Shaw, 2011),
// which turns a counter into random bits and so has no state to share between lanes.
#include "support/noise.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "support/noise.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::HWY_NAMESPACE {

constexpr hn::RebindToUnsigned<decltype(df)> du32;
using dwords = hn::Vec<decltype(du32)>;

template <int... Turns>
HWY_INLINE void mix(dwords& a, dwords& b)
{
    ((a = a + b, b = hn::Xor(hn::RotateRight<32 - Turns>(b), a)), ...);
}

/// Sixteen rounds; its authors found thirteen enough for BigCrush.
HWY_INLINE void threefry(uint64_t key, dwords& a, dwords& b)
{
    const uint32_t keys[3] = {uint32_t(key), uint32_t(key >> 32),
                              uint32_t(key ^ key >> 32) ^ 0x1bd11bda};
#pragma GCC unroll 5
    for (uint32_t i = 0; i <= 4; i++) {
        if (i % 2 == 1)
            mix<13, 15, 26, 6>(a, b);
        else if (i > 0)
            mix<17, 29, 16, 24>(a, b);
        a = a + hn::Set(du32, keys[i % 3]);
        b = b + hn::Set(du32, keys[(i + 1) % 3] + i);
    }
}

/// Two Gaussians from each counter.
HWY_INLINE void gaussians(uint64_t key, dwords counter, floats& first, floats& second)
{
    dwords a = counter;
    dwords b = hn::Zero(du32);
    threefry(key, a, b);
    // The radius takes 31 bits and then 7 more, which reaches 7.3 sigma.
    const floats fine = hn::ConvertTo(df, hn::BitCast(di, hn::And(b, hn::Set(du32, 127))));
    const floats uniform = hn::ConvertTo(df, hn::BitCast(di, hn::ShiftRight<1>(a))) +
                           (fine + all(0.5F)) * all(1.0F / 128);
    const floats radius =
        hn::Sqrt(hn::Max(log_ratio(all(2147483648.0F), uniform) * all(2), hn::Zero(df)));
    // An angle t in [-pi/2, pi/2) by Taylor's series, and a spare bit for the other half circle.
    const floats t =
        hn::ConvertTo(df, hn::ShiftRight<7>(hn::BitCast(di, b))) * all(3.14159265F / (1 << 25));
    const floats t2 = t * t;
    floats sine = all(1.0F / 362880);
    for (const float term : {-1.0F / 5040, 1.0F / 120, -1.0F / 6, 1.0F})
        sine = sine * t2 + all(term);
    floats cosine = all(-1.0F / 3628800);
    for (const float term : {1.0F / 40320, -1.0F / 720, 1.0F / 24, -1.0F / 2, 1.0F})
        cosine = cosine * t2 + all(term);
    first = radius * sine * t;
    second = hn::Xor(radius * cosine, hn::BitCast(df, hn::ShiftLeft<31>(a)));
}

void add_noise(const float* x, const float* gain, size_t period, float sigma, uint64_t key,
               size_t count, float* y)
{
    constexpr size_t pairs = 256;
    HWY_ALIGN float noise[2 * pairs];
    for (size_t first = 0; first < count; first += 2 * pairs) {
        for (size_t i = 0; i < pairs; i += float_lanes) {
            floats a, b;
            gaussians(key, hn::Iota(du32, uint32_t(first / 2 + i)), a, b);
            hn::Store(a * all(sigma), df, noise + i);
            hn::Store(b * all(sigma), df, noise + pairs + i);
        }
        const size_t end = std::min(count, first + 2 * pairs);
        for (size_t i = first; i < end;) {
            const size_t run = std::min(end - i, period - i % period);
            const float* own = gain + i % period;
            const float* added = noise + (i - first);
            size_t j = 0;
            for (; j + float_lanes <= run; j += float_lanes)
                hn::StoreU(hn::LoadU(df, own + j) * hn::LoadU(df, x + i + j) +
                               hn::LoadU(df, added + j),
                           df, y + i + j);
            for (; j < run; j++)
                y[i + j] = own[j] * x[i + j] + added[j];
            i += run;
        }
    }
}

} // namespace gr::pdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm {

HWY_EXPORT(add_noise);

void through_channel(const float* x, const float* gain, size_t period, float sigma, uint64_t key,
                     size_t count, float* y)
{
    HWY_DYNAMIC_DISPATCH(add_noise)(x, gain, period, sigma, key, count, y);
}

} // namespace gr::pdm
#endif
