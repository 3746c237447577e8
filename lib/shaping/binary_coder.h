// SPDX-License-Identifier: GPL-3.0-or-later
// The arithmetic coder behind the binary matchers, with blocks in SIMD lanes.
// docs/formats.md specifies the mapping and derives the rounding bound.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::pdm::binary_coder {

/// The range starts as 2^49, and every top-up brings it back into [2^49, 2^50).
constexpr int range_bits = 49;
/// It is topped up before every 8th symbol, and before any symbol when it is under 2^30.
constexpr int floor_bits = 30;
constexpr std::size_t group = 8;
/// The most blocks in one call.
constexpr std::size_t batch = 32;

/// A batch of blocks that end together. Block b has a number (the matcher's input, as a
/// little-endian integer) and a word (its output, packed), both in `memory`, with 8 spare bytes
/// after each, and 8 bytes of zeros before the word.
///
/// A block that is shorter than the first waits with no ones to place, which changes nothing.
struct state {
    uint8_t* memory;
    /// The bit of `memory` that has the weight of one unit of the range.
    alignas(64) uint64_t position[batch];
    /// The byte of `memory` where the word starts.
    alignas(64) uint64_t word[batch];
    /// The step at which the block begins: a multiple of `group`, and rising with b.
    alignas(64) uint64_t start[batch];
    alignas(64) double range[batch];
    /// Matcher only: how far the number lies above the lower end of the interval.
    alignas(64) double value[batch];
    alignas(64) uint64_t ones_left[batch];
};

/// Lanes past `blocks` must repeat the last block. reciprocal[i] is 1 / (n - i), rounded up.
void number_to_word(state& s, std::size_t blocks, std::size_t n, const double* reciprocal);

/// Adds the lower end of each word's interval to its number, and leaves its range and position.
void word_to_number(state& s, std::size_t blocks, std::size_t n, const double* reciprocal);

} // namespace gr::pdm::binary_coder
