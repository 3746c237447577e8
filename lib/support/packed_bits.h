// SPDX-License-Identifier: GPL-3.0-or-later
// Runs of bits in packed memory, first bit least significant. Every array has 16 spare bytes at
// its end, as these work on whole words.
#pragma once

#include "support/bits.h"

namespace gr::pdm::packed {

constexpr std::size_t spare_bytes = 16;
/// The most bits that one word holds wherever in a byte they start.
constexpr unsigned piece_bits = 56;

/// The bytes for `count` bits, the spare ones included.
constexpr std::size_t size(std::size_t count) { return (count + 63) / 64 * 8 + spare_bytes; }

constexpr uint64_t low_bits(std::size_t count)
{
    return count >= 64 ? ~uint64_t{0} : (uint64_t{1} << count) - 1;
}

/// At least piece_bits bits from bit `first` up, and others above them.
inline uint64_t piece_at(const uint8_t* bits, std::size_t first)
{
    return load_word(bits + first / 8) >> first % 8;
}

/// The 64 bits from bit `first` up. The two words overlap in equal bits, so no shift is by 64.
inline uint64_t word_at(const uint8_t* bits, std::size_t first)
{
    const uint8_t* at = bits + first / 8;
    return load_word(at) >> first % 8 | load_word(at + 1) << (8 - first % 8);
}

/// Replace the bits of a word in memory that are under a mask.
inline void store_under(uint64_t mask, uint64_t word, uint8_t* to)
{
    store_word((load_word(to) & ~mask) | (word & mask), to);
}

/// Copy `count` bits from bit `first` of `from` to the start of `to`.
inline void extract(const uint8_t* __restrict from, std::size_t first, std::size_t count,
                    uint8_t* __restrict to)
{
    from += first / 8;
    for (std::size_t i = 0; 8 * i < count; i += 8)
        store_word(word_at(from + i, first % 8), to + i);
}

/// XOR the first `count` bits of `from` into `to`, from its bit `first` on.
inline void insert(const uint8_t* __restrict from, std::size_t count, uint8_t* __restrict to,
                   std::size_t first)
{
    to += first / 8;
    const unsigned shift = first % 8;
    uint64_t carry = 0;
    std::size_t i = 0;
    for (; 8 * i < count; i += 8) {
        const uint64_t word = load_word(from + i) & low_bits(count - 8 * i);
        store_word(load_word(to + i) ^ word << shift ^ carry, to + i);
        carry = word >> 1 >> (63 - shift);
    }
    to[i] ^= uint8_t(carry);
}

/// XOR `other` into `bits`, over whole words.
inline void add(uint8_t* __restrict bits, const uint8_t* __restrict other, std::size_t count)
{
    for (std::size_t i = 0; 8 * i < count; i += 8)
        store_word(load_word(bits + i) ^ load_word(other + i), bits + i);
}

/// Complement, over whole words.
inline void flip(uint8_t* bits, std::size_t count)
{
    for (std::size_t i = 0; 8 * i < count; i += 8)
        store_word(~load_word(bits + i), bits + i);
}

/// Appends up to piece_bits bits at a time. It spoils the word after them.
struct bit_writer {
    uint8_t* next;
    uint64_t held = 0;
    std::size_t count = 0;

    void add(uint64_t bits, std::size_t more)
    {
        held |= bits << count;
        store_word(held, next);
        count += more;
        next += count / 8;
        held >>= count & ~std::size_t{7};
        count %= 8;
    }
};

/// The ones among the first `count` bits.
std::size_t weight(const uint8_t* bits, std::size_t count);

/// Deal `count` bits of `in` to two runs: bit i is the next of `parts[selector bit i]`.
void split(const uint8_t* selector, std::size_t count, const uint8_t* in, uint8_t* const parts[2]);

/// The inverse of split.
void merge(const uint8_t* selector, std::size_t count, const uint8_t* const parts[2], uint8_t* out);

} // namespace gr::pdm::packed
