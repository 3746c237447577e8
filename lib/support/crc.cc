// SPDX-License-Identifier: GPL-3.0-or-later
// A CRC depends only on its message modulo the polynomial. So carry-less products can fold a long
// message into its last 64 bytes, and zlib does the rest.
#include "support/crc.h"

#include <zlib.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "support/crc.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::HWY_NAMESPACE {

// Not every ARM core has the instruction.
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_SSE4 && !defined(HWY_DISABLE_PCLMUL_AES)
namespace hn = hwy::HWY_NAMESPACE;

/// x^n modulo the polynomial, with x^32 in the lowest bit.
constexpr uint64_t power_of_x(unsigned n)
{
    uint32_t power = 0x80000000;
    for (; n > 0; n--)
        power = power >> 1 ^ ((power & 1) != 0 ? 0xedb88320 : 0);
    return uint64_t{power} << 1;
}

uint32_t folded_crc(const uint8_t* bytes, size_t count)
{
    constexpr size_t span = 64;
    if (count < 4 * span)
        return uint32_t(crc32_z(0, bytes, count));
    const hn::Full128<uint8_t> d8;
    const hn::Full128<uint64_t> d64;
    // A product lands 32 bits under its factors, and the second half of a vector is 64 bits later.
    alignas(16) static constexpr uint64_t powers[] = {power_of_x(8 * span + 32),
                                                      power_of_x(8 * span - 32)};
    alignas(16) static constexpr uint64_t preset[] = {0xffffffff, 0};
    const auto factors = hn::Load(d64, powers);
    hn::Vec<decltype(d64)> x[span / 16];
    for (size_t v = 0; v < span / 16; v++)
        x[v] = hn::BitCast(d64, hn::LoadU(d8, bytes + 16 * v));
    x[0] = hn::Xor(x[0], hn::Load(d64, preset));
    size_t done = span;
    for (; done + span <= count; done += span) {
        for (size_t v = 0; v < span / 16; v++)
            x[v] = hn::Xor3(hn::CLMulLower(x[v], factors), hn::CLMulUpper(x[v], factors),
                            hn::BitCast(d64, hn::LoadU(d8, bytes + done + 16 * v)));
    }
    alignas(16) uint8_t rest[span];
    for (size_t v = 0; v < span / 16; v++)
        hn::Store(hn::BitCast(d8, x[v]), d8, rest + 16 * v);
    // zlib complements what it starts from, and the preset is already in.
    return uint32_t(crc32_z(crc32_z(0xffffffff, rest, span), bytes + done, count - done));
}
#else
uint32_t folded_crc(const uint8_t* bytes, size_t count)
{
    return uint32_t(crc32_z(0, bytes, count));
}
#endif

} // namespace gr::pdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm {

HWY_EXPORT(folded_crc);

uint32_t crc32_of(const uint8_t* bytes, size_t count)
{
    return HWY_DYNAMIC_DISPATCH(folded_crc)(bytes, count);
}

} // namespace gr::pdm
#endif
