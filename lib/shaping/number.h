// SPDX-License-Identifier: GPL-3.0-or-later
// The matchers' input as a little-endian integer in memory, with a fraction under it.
#pragma once

#include "support/bits.h"

#include <algorithm>

namespace gr::pdm::number {

/// Zero bytes under the integer, for the bits that a coder reads or writes past the k-th.
/// The last interval is at least 2^-71 of an input step, and a coder looks 113 bits further.
constexpr std::size_t fraction_bytes = 32;
constexpr std::size_t fraction_bits = 8 * fraction_bytes;

/// Bytes that hold a number of k bits, with room for whole-word access at its top.
constexpr std::size_t size(std::size_t k) { return fraction_bytes + k / 8 + 16; }

/// Up to 56 bits, from bit `position` up.
inline uint64_t read(const uint8_t* memory, uint64_t position, uint64_t count)
{
    return load_word(memory + position / 8) >> position % 8 & ((uint64_t{1} << count) - 1);
}

inline void add(uint8_t* bytes, uint64_t value)
{
    const uint64_t sum = load_word(bytes) + value;
    store_word(sum, bytes);
    if (__builtin_expect(sum < value, 0)) {
        for (bytes += sizeof sum; ++*bytes == 0;)
            bytes++;
    }
}

/// Add a value under 2^56 at bit `position`.
inline void add(uint8_t* memory, uint64_t position, uint64_t value)
{
    add(memory + position / 8, value << position % 8);
}

/// The number holds the lower end of an interval of `range` units at bit `position`. Such an
/// interval holds at most one integer: make it the number's, or return false if there is none.
inline bool integer_inside(uint8_t* memory, uint64_t position, uint64_t range)
{
    // Move to the last point; the integer under it is inside if the fraction is under the range.
    add(memory, position, range - 1);
    constexpr uint64_t piece = 56;
    for (uint64_t high = position + piece; high < fraction_bits; high += piece) {
        if (read(memory, high, std::min(piece, fraction_bits - high)) != 0)
            return false;
    }
    return read(memory, position, std::min(piece, fraction_bits - position)) < range;
}

} // namespace gr::pdm::number
