// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/bits.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "support/bits.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<uint8_t> d8;
constexpr size_t lanes = hn::MaxLanes(d8);
constexpr uint64_t low_bit_of_each_byte = 0x0101010101010101;

size_t pack(const uint8_t* bits, size_t count, uint8_t* packed, bool flip)
{
    size_t ones = 0;
    size_t i = 0;
    if constexpr (lanes >= 8) {
        for (; i + lanes <= count; i += lanes) {
            const auto flipped = hn::Xor(hn::LoadU(d8, bits + i), hn::Set(d8, flip));
            const auto mask = hn::TestBit(flipped, hn::Set(d8, 1));
            hn::StoreMaskBits(d8, mask, packed + i / 8);
            ones += hn::CountTrue(d8, mask);
        }
    }
    for (; i + 8 <= count; i += 8) {
        // The product gathers bit 0 of byte j at bit 56 + j.
        const uint64_t word = (load_word(bits + i) ^ -uint64_t{flip}) & low_bit_of_each_byte;
        packed[i / 8] = static_cast<uint8_t>(word * 0x0102040810204080 >> 56);
        ones += word * low_bit_of_each_byte >> 56;
    }
    if (i < count) {
        unsigned last = 0;
        for (size_t j = 0; i + j < count; j++)
            last |= ((bits[i + j] ^ unsigned{flip}) & 1) << j;
        packed[i / 8] = static_cast<uint8_t>(last);
        ones += hwy::PopCount(last);
    }
    return ones;
}

void unpack(const uint8_t* packed, size_t count, uint8_t* bits, bool flip)
{
    size_t i = 0;
    if constexpr (lanes >= 8) {
        const auto set = hn::Set(d8, !flip);
        const auto clear = hn::Set(d8, flip);
        for (; i + lanes <= count; i += lanes)
            hn::StoreU(hn::IfThenElse(hn::LoadMaskBits(d8, packed + i / 8), set, clear), d8,
                       bits + i);
    }
    for (; i + 8 <= count; i += 8) {
        // Byte j keeps bit j of its copy; adding 0x7f carries any kept bit to the top.
        const uint64_t kept = packed[i / 8] * low_bit_of_each_byte & 0x8040201008040201;
        const uint64_t word = (kept + 0x7f * low_bit_of_each_byte) >> 7;
        store_word((word ^ -uint64_t{flip}) & low_bit_of_each_byte, bits + i);
    }
    for (; i < count; i++)
        bits[i] = ((packed[i / 8] >> i % 8) ^ unsigned{flip}) & 1;
}

void exclusive_or(const uint8_t* a, const uint8_t* b, uint8_t* out, size_t count)
{
    size_t i = 0;
    for (; i + lanes <= count; i += lanes) {
        const auto sum = hn::Xor(hn::LoadU(d8, a + i), hn::LoadU(d8, b + i));
        hn::StoreU(hn::And(sum, hn::Set(d8, 1)), d8, out + i);
    }
    for (; i < count; i++)
        out[i] = (a[i] ^ b[i]) & 1;
}

void lowest(const uint8_t* bits, uint8_t* out, size_t count)
{
    size_t i = 0;
    for (; i + lanes <= count; i += lanes)
        hn::StoreU(hn::And(hn::LoadU(d8, bits + i), hn::Set(d8, 1)), d8, out + i);
    for (; i < count; i++)
        out[i] = bits[i] & 1;
}

uint8_t inclusive_or(const uint8_t* bytes, size_t count)
{
    auto seen = hn::Zero(d8);
    size_t i = 0;
    for (; i + lanes <= count; i += lanes)
        seen = hn::Or(seen, hn::LoadU(d8, bytes + i));
    HWY_ALIGN uint8_t each[lanes];
    hn::Store(seen, d8, each);
    uint8_t all = 0;
    for (const uint8_t byte : each)
        all |= byte;
    for (; i < count; i++)
        all |= bytes[i];
    return all;
}

} // namespace gr::pdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm {

HWY_EXPORT(pack);
HWY_EXPORT(unpack);
HWY_EXPORT(exclusive_or);
HWY_EXPORT(lowest);
HWY_EXPORT(inclusive_or);

size_t pack_bits(const uint8_t* bits, size_t count, uint8_t* packed, bool flip)
{
    return HWY_DYNAMIC_DISPATCH(pack)(bits, count, packed, flip);
}

void unpack_bits(const uint8_t* packed, size_t count, uint8_t* bits, bool flip)
{
    HWY_DYNAMIC_DISPATCH(unpack)(packed, count, bits, flip);
}

void xor_bits(const uint8_t* a, const uint8_t* b, uint8_t* out, size_t count)
{
    HWY_DYNAMIC_DISPATCH(exclusive_or)(a, b, out, count);
}

void lowest_bits(const uint8_t* bits, uint8_t* out, size_t count)
{
    HWY_DYNAMIC_DISPATCH(lowest)(bits, out, count);
}

uint8_t or_of_bytes(const uint8_t* bytes, size_t count)
{
    return HWY_DYNAMIC_DISPATCH(inclusive_or)(bytes, count);
}

} // namespace gr::pdm
#endif
