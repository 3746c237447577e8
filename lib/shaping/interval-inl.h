// SPDX-License-Identifier: GPL-3.0-or-later
// One step of the binary coder, for a vector of blocks. The symbols of a step are the bits of a
// byte, one for each lane.

#if defined(GR_PDM_INTERVAL_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef GR_PDM_INTERVAL_INL_H
#undef GR_PDM_INTERVAL_INL_H
#else
#define GR_PDM_INTERVAL_INL_H
#endif

#include "support/words-inl.h"

#include <array>

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::binary_coder::HWY_NAMESPACE {
using namespace packed::HWY_NAMESPACE;

// Doubles carry the integers: every one is under 2^50, so sums and differences are exact.
constexpr hn::ScalableTag<double> dd;
constexpr size_t lanes = hn::MaxLanes(dd);
using reals = hn::Vec<decltype(dd)>;
using choices = hn::Mask<decltype(dd)>;

/// Added to an integer, this leaves it in the low bits of the double.
constexpr double two_52 = 4503599627370496.0;

/// What every step changes. It is small, so that a group can be run again from a copy.
struct interval {
    reals range;
    /// The bits of 2^52 more than their number.
    words ones_left;
    /// Matcher: the number less the interval's lower end, plus 1; so it can be compared with a
    /// share while that is still being rounded. Dematcher: the lower end since the last top-up.
    reals offset;
};

/// The part of the range that goes to a one, before it is rounded down. As the range is under 2^50
/// and the probability is under 1 + 2^-51, its floor never exceeds the range.
HWY_INLINE reals share_of_one(const interval& x, reals reciprocal)
{
    const reals ones = hn::BitCast(dd, x.ones_left);
#if HWY_NATIVE_FMA
    // The addend is exactly -2^52 reciprocal, so this too rounds just once, to the same bits.
    const words addend = hn::BitCast(d64, reciprocal) + hn::Set(d64, uint64_t{0x800 + 52} << 52);
    return x.range * hn::MulAdd(ones, reciprocal, hn::BitCast(dd, addend));
#else
    return x.range * ((ones - hn::Set(dd, two_52)) * reciprocal);
#endif
}

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
/// Take the share if `one`. Else take the rest of the range, and move the offset by the share.
template <bool Up>
HWY_INLINE void narrow(interval& x, choices one, reals share)
{
    // Given only blends, GCC spends two instructions on each of these.
    const __mmask8 zero = _knot_mask8(one.raw);
    x.offset.raw = Up ? _mm512_mask_add_pd(x.offset.raw, zero, x.offset.raw, share.raw)
                      : _mm512_mask_sub_pd(x.offset.raw, zero, x.offset.raw, share.raw);
    x.range.raw = _mm512_mask_sub_pd(share.raw, zero, x.range.raw, share.raw);
    x.ones_left.raw =
        _mm512_mask_sub_epi64(x.ones_left.raw, one.raw, x.ones_left.raw, _mm512_set1_epi64(1));
}

HWY_INLINE choices ones_in(const uint8_t* symbols) { return hn::LoadMaskBits(dd, symbols); }
#else
template <bool Up>
HWY_INLINE void narrow(interval& x, choices one, reals share)
{
    x.range = hn::IfThenElse(one, share, x.range - share);
    const reals passed = hn::IfThenZeroElse(one, share);
    x.offset = Up ? x.offset + passed : x.offset - passed;
    x.ones_left = x.ones_left + hn::VecFromMask(d64, hn::RebindMask(d64, one));
}

constexpr std::array<uint64_t, (lanes << lanes)> all_masks()
{
    std::array<uint64_t, (lanes << lanes)> masks{};
    for (size_t i = 0; i < masks.size(); i++)
        masks[i] = (i / lanes >> i % lanes & 1) != 0 ? ~uint64_t{0} : 0;
    return masks;
}

HWY_INLINE choices ones_in(const uint8_t* symbols)
{
    HWY_ALIGN static constexpr auto masks = all_masks();
    return hn::MaskFromVec(hn::BitCast(dd, hn::Load(d64, masks.data() + *symbols * lanes)));
}
#endif

HWY_INLINE void choose_symbols(interval& x, reals reciprocal, uint8_t* symbols)
{
    const reals exact = share_of_one(x, reciprocal);
    const choices one = x.offset <= exact;
    hn::StoreMaskBits(dd, one, symbols);
    narrow<false>(x, one, hn::Floor(exact));
}

HWY_INLINE void follow_symbols(interval& x, reals reciprocal, const uint8_t* symbols)
{
    narrow<true>(x, ones_in(symbols), hn::Floor(share_of_one(x, reciprocal)));
}

/// The symbols of a lane, from those of 64 steps.
HWY_INLINE uint64_t word_of_lane(const uint8_t* symbols, size_t lane)
{
    const hn::ScalableTag<uint8_t> d8;
    const auto own = hn::Set(d8, uint8_t(1U << lane));
    uint64_t word = 0;
    for (size_t i = 0; i < 64; i += hn::MaxLanes(d8))
        word |= bits_of(d8, hn::TestBit(hn::Load(d8, symbols + i), own), i);
    return word;
}

/// The inverse, for all lanes.
template <class Word>
HWY_INLINE void symbols_of_steps(const Word& of_lane, uint8_t* symbols)
{
    const hn::ScalableTag<uint8_t> d8;
    uint64_t each[lanes];
    for (size_t lane = 0; lane < lanes; lane++)
        each[lane] = of_lane(lane);
    for (size_t i = 0; i < 64; i += hn::MaxLanes(d8)) {
        auto all = hn::Zero(d8);
        for (size_t lane = 0; lane < lanes; lane++)
            all = hn::Or(all, hn::IfThenElseZero(mask_of(d8, each[lane], i),
                                                 hn::Set(d8, uint8_t(1U << lane))));
        hn::Store(all, d8, symbols + i);
    }
}

} // namespace gr::pdm::binary_coder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
