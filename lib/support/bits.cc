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

void pack(const uint8_t* bytes, size_t count, unsigned plane, uint8_t* packed)
{
    size_t i = 0;
    if constexpr (lanes >= 8) {
        const auto wanted = hn::Set(d8, uint8_t(1U << plane));
        for (; i + lanes <= count; i += lanes)
            hn::StoreMaskBits(d8, hn::TestBit(hn::LoadU(d8, bytes + i), wanted), packed + i / 8);
    }
    for (; i + 8 <= count; i += 8) {
        // The product gathers bit 0 of byte j at bit 56 + j.
        const uint64_t word = load_word(bytes + i) >> plane & low_bit_of_each_byte;
        packed[i / 8] = static_cast<uint8_t>(word * 0x0102040810204080 >> 56);
    }
    if (i < count) {
        unsigned last = 0;
        for (size_t j = 0; i + j < count; j++)
            last |= (bytes[i + j] >> plane & 1U) << j;
        packed[i / 8] = static_cast<uint8_t>(last);
    }
}

void unpack(const uint8_t* packed, size_t count, uint8_t* bits)
{
    size_t i = 0;
    if constexpr (lanes >= 8) {
        for (; i + lanes <= count; i += lanes)
            hn::StoreU(hn::IfThenElseZero(hn::LoadMaskBits(d8, packed + i / 8), hn::Set(d8, 1)), d8,
                       bits + i);
    }
    for (; i + 8 <= count; i += 8) {
        // Byte j keeps bit j of its copy; adding 0x7f carries any kept bit to the top.
        const uint64_t kept = packed[i / 8] * low_bit_of_each_byte & 0x8040201008040201;
        store_word((kept + 0x7f * low_bit_of_each_byte) >> 7 & low_bit_of_each_byte, bits + i);
    }
    for (; i < count; i++)
        bits[i] = packed[i / 8] >> i % 8 & 1;
}

void append(const uint8_t* packed, size_t count, uint8_t* bytes)
{
    size_t i = 0;
    if constexpr (lanes >= 8) {
        for (; i + lanes <= count; i += lanes) {
            const auto old = hn::LoadU(d8, bytes + i);
            const auto minus_bit = hn::VecFromMask(d8, hn::LoadMaskBits(d8, packed + i / 8));
            hn::StoreU(old + old - minus_bit, d8, bytes + i);
        }
    }
    for (; i < count; i++)
        bytes[i] = uint8_t(2 * bytes[i] + (packed[i / 8] >> i % 8 & 1));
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
HWY_EXPORT(append);
HWY_EXPORT(lowest);
HWY_EXPORT(inclusive_or);

void pack_plane(const uint8_t* bytes, size_t count, unsigned plane, uint8_t* packed)
{
    HWY_DYNAMIC_DISPATCH(pack)(bytes, count, plane, packed);
}

void unpack_bits(const uint8_t* packed, size_t count, uint8_t* bits)
{
    HWY_DYNAMIC_DISPATCH(unpack)(packed, count, bits);
}

void append_bits(const uint8_t* packed, size_t count, uint8_t* bytes)
{
    HWY_DYNAMIC_DISPATCH(append)(packed, count, bytes);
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
