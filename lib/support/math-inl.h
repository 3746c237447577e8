// SPDX-License-Identifier: GPL-3.0-or-later
// exp and log from plain multiplies and adds. Highway's own use FMA where a target has it, and
// would make LLRs, and so the bits of a failed frame, depend on the CPU.

#if defined(GR_PDM_MATH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef GR_PDM_MATH_INL_H
#undef GR_PDM_MATH_INL_H
#else
#define GR_PDM_MATH_INL_H
#endif

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<float> df;
constexpr hn::RebindToSigned<decltype(df)> di;
constexpr size_t float_lanes = hn::MaxLanes(df);
using floats = hn::Vec<decltype(df)>;
using ints = hn::Vec<decltype(di)>;

constexpr float ln_2 = 0.69314718F;

HWY_INLINE floats all(float value) { return hn::Set(df, value); }

/// e^x for x < 80, to a relative 1e-5. Arguments under -80 count as -80.
HWY_INLINE floats exp_of(floats x)
{
    // Adding 1.5 * 2^23 rounds to an integer and leaves that in the low bits.
    const floats rounder = all(12582912.0F);
    const floats power = hn::Max(x, all(-80.0F)) * all(1.0F / ln_2);
    const floats rounded = power + rounder;
    const floats f = power - (rounded - rounder);
    // A minimax fit of 2^f on [-1/2, 1/2] that is exact at 0.
    floats p = all(0.00958285F) * f + all(0.05590642F);
    p = p * f + all(0.24024099F);
    p = p * f + all(0.69312419F);
    p = p * f + all(1.0F);
    return hn::BitCast(df, hn::BitCast(di, p) + hn::ShiftLeft<23>(hn::BitCast(di, rounded)));
}

/// ln(a / b) for positive normal a and b, to an absolute 2e-5; exactly 0 when they are equal.
HWY_INLINE floats log_ratio(floats a, floats b)
{
    const floats fraction = hn::BitCast(df, hn::Set(di, 0x007fffff));
    const floats ma = hn::OrAnd(all(1.0F), a, fraction);
    const floats mb = hn::OrAnd(all(1.0F), b, fraction);
    const ints octaves =
        hn::ShiftRight<23>(hn::BitCast(di, a)) - hn::ShiftRight<23>(hn::BitCast(di, b));
    // ln(ma / mb) = 2 atanh(s), and |s| < 1/3.
    const floats s = (ma - mb) / (ma + mb);
    const floats s2 = s * s;
    floats p = all(2.0F / 7) * s2 + all(2.0F / 5);
    p = p * s2 + all(2.0F / 3);
    p = p * s2 + all(2.0F);
    return p * s + hn::ConvertTo(df, octaves) * all(ln_2);
}

/// x clamped to [-limit, limit], with NaN as 0.
HWY_INLINE floats tamed(floats x, floats limit)
{
    return hn::Min(hn::Max(hn::IfThenElseZero(hn::Eq(x, x), x), hn::Neg(limit)), limit);
}

} // namespace gr::pdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
