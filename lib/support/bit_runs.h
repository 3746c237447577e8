// SPDX-License-Identifier: GPL-3.0-or-later
// Copies between packed arrays, from and to any bit. They change no other bit of their target.
#pragma once

#include "support/packed_bits.h"

namespace gr::pdm::packed {

/// Bit a + i of one array goes with bit b + i b_step of another, for each i under `count`.
struct run {
    std::size_t a, b, b_step, count;
};

/// Whether the next `b_step` runs take turns to fill a stretch of b, which makes them the rows of a
/// matrix. The first rows may be one longer than the last.
inline bool are_rows(const run* r, const run* end)
{
    const std::size_t rows = r->b_step;
    if (rows > std::size_t(end - r) || r->count > r[rows - 1].count + 1)
        return false;
    for (std::size_t i = 1; i < rows; i++) {
        if (r[i].b != r->b + i || r[i].b_step != rows || r[i].count > r[i - 1].count)
            return false;
    }
    return true;
}

/// From a to b.
void scatter(const run* runs, std::size_t count, const uint8_t* a, uint8_t* b);
/// From b to a.
void gather(const run* runs, std::size_t count, const uint8_t* b, uint8_t* a);

inline void scatter(const run& one, const uint8_t* a, uint8_t* b) { scatter(&one, 1, a, b); }
inline void gather(const run& one, const uint8_t* b, uint8_t* a) { gather(&one, 1, b, a); }

inline void copy(const uint8_t* from, std::size_t first, std::size_t count, uint8_t* to,
                 std::size_t to_first)
{
    scatter({first, to_first, 1, count}, from, to);
}

/// Call visit(byte, mask) for each word that holds some of `count` bits from bit `first` on.
template <class Visit>
void for_each_word(std::size_t first, std::size_t count, const Visit& visit)
{
    const std::size_t end = first + count;
    uint64_t mask = ~uint64_t{0} << first % 64;
    for (std::size_t i = first / 64 * 64; i < end; i += 64, mask = ~uint64_t{0})
        visit(i / 8, mask & low_bits(end - i));
}

} // namespace gr::pdm::packed
