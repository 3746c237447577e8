// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "packed bits are read as whole words");

namespace gr::pdm {

/// Pack bit `plane` of each byte, with the first one least significant. Writes ceil(count / 8)
/// bytes.
void pack_plane(const uint8_t* bytes, std::size_t count, unsigned plane, uint8_t* packed);

inline void pack_bits(const uint8_t* bits, std::size_t count, uint8_t* packed)
{
    pack_plane(bits, count, 0, packed);
}

/// The inverse of pack_bits.
void unpack_bits(const uint8_t* packed, std::size_t count, uint8_t* bits);

/// bytes[i] = 2 bytes[i] + bit i of `packed`.
void append_bits(const uint8_t* packed, std::size_t count, uint8_t* bytes);

/// out = bits AND 1.
void lowest_bits(const uint8_t* bits, uint8_t* out, std::size_t count);

/// The OR of all bytes.
uint8_t or_of_bytes(const uint8_t* bytes, std::size_t count);

inline uint64_t load_word(const uint8_t* from)
{
    uint64_t word = 0;
    std::memcpy(&word, from, sizeof word);
    return word;
}

inline void store_word(uint64_t word, uint8_t* to) { std::memcpy(to, &word, sizeof word); }

} // namespace gr::pdm
