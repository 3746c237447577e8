// SPDX-License-Identifier: GPL-3.0-or-later
// Packed bits in vectors: as words of 64, and as masks over bytes.

#if defined(GR_PDM_WORDS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef GR_PDM_WORDS_INL_H
#undef GR_PDM_WORDS_INL_H
#else
#define GR_PDM_WORDS_INL_H
#endif

#include "support/packed_bits.h"

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::packed::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<uint64_t> d64;
constexpr size_t vector_bits = 64 * hn::MaxLanes(d64);
using words = hn::Vec<decltype(d64)>;

HWY_INLINE words load_words(const uint8_t* from)
{
#if HWY_TARGET == HWY_SCALAR
    return hn::Set(d64, load_word(from));
#else
    return hn::BitCast(d64, hn::LoadU(hn::ScalableTag<uint8_t>(), from));
#endif
}

HWY_INLINE void store_words(words x, uint8_t* to)
{
#if HWY_TARGET == HWY_SCALAR
    store_word(hn::GetLane(x), to);
#else
    const hn::ScalableTag<uint8_t> d8;
    hn::StoreU(hn::BitCast(d8, x), d8, to);
#endif
}

/// word_at, for a whole vector.
HWY_INLINE words words_at(const uint8_t* bits, size_t first)
{
    const uint8_t* at = bits + first / 8;
    const int shift = int(first % 8);
    return hn::Or(hn::ShiftRightSame(load_words(at), shift),
                  hn::ShiftLeftSame(load_words(at + 1), 8 - shift));
}

/// Copy bits, and change no others.
HWY_INLINE void copy_bits(const uint8_t* from, size_t first, size_t count, uint8_t* to,
                          size_t to_first)
{
    to += to_first / 64 * 8;
    const size_t head = HWY_MIN(count, 64 - to_first % 64);
    store_under(low_bits(head) << to_first % 64, word_at(from, first) << to_first % 64, to);
    to += 8;
    count -= head;
    from += (first + head) / 8;
    first = (first + head) % 8;
    for (; count >= vector_bits; count -= vector_bits) {
        store_words(words_at(from, first), to);
        from += vector_bits / 8;
        to += vector_bits / 8;
    }
    for (; count >= 64; count -= 64, from += 8, to += 8)
        store_word(word_at(from, first), to);
    if (count > 0)
        store_under(low_bits(count), word_at(from, first), to);
}

/// For a vector of bytes whose first is number `lane` of 64: which have a 1 in `word`.
template <class D>
HWY_INLINE hn::Mask<D> mask_of(D d, uint64_t word, size_t lane)
{
    uint8_t bits[8];
    store_word(word >> lane, bits);
    return hn::LoadMaskBits(d, bits);
}

/// The inverse, for one vector.
template <class D>
HWY_INLINE uint64_t bits_of(D d, hn::Mask<D> mask, size_t lane)
{
    uint8_t bits[8] = {};
    hn::StoreMaskBits(d, mask, bits);
    // No wider than the store, which the compiler then keeps in a register.
    hwy::UnsignedFromSize<(hn::MaxLanes(D()) + 7) / 8> part = 0;
    std::memcpy(&part, bits, sizeof part);
    return uint64_t{part} << lane;
}

/// 64 numbers of up to 8 bits, built from their highest bit down.
struct numbers {
    static constexpr hn::ScalableTag<uint8_t> d8{};
    static constexpr size_t lanes = hn::MaxLanes(d8);
    using bytes = hn::Vec<decltype(d8)>;

    HWY_INLINE numbers()
    {
        for (bytes& x : part)
            x = hn::Zero(d8);
    }

    HWY_INLINE void append(uint64_t bits)
    {
        for (size_t v = 0; v < 64 / lanes; v++)
            part[v] = part[v] + part[v] - hn::VecFromMask(d8, mask_of(d8, bits, v * lanes));
    }

    /// One bit of each.
    HWY_INLINE uint64_t plane(size_t bit) const
    {
        uint64_t bits = 0;
        for (size_t v = 0; v < 64 / lanes; v++)
            bits |= bits_of(d8, hn::TestBit(part[v], hn::Set(d8, uint8_t(1U << bit))), v * lanes);
        return bits;
    }

    bytes part[64 / lanes];
};

} // namespace gr::pdm::packed::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
