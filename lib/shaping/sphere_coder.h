// SPDX-License-Identifier: GPL-3.0-or-later
// Between the number of a word of a sphere, as packed bits, and the word.
#pragma once

#include "shaping/sphere_table.h"

namespace gr::pdm::sphere_coder {

/// Each symbol waits for two loads from the table, so this many words are made in turns.
constexpr std::size_t batch = 16;

/// From at most `batch` numbers, `stride` bytes apart, which it spoils.
void to_words(const sphere_table& table, const sphere_words& s, uint8_t* numbers,
              std::size_t stride, uint8_t* const* words, std::size_t count);

/// False if the word is not in the sphere. `number` has packed::size(k) bytes.
bool to_number(const sphere_table& table, const sphere_words& s, const uint8_t* word,
               uint8_t* number);

} // namespace gr::pdm::sphere_coder
