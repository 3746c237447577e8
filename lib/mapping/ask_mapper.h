// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::pdm {

/// The slots [first, end) have 2^bits-ASK, and the code protects `coded` bits of each label.
struct ask_slots {
    std::size_t first, end;
    unsigned bits, coded;
};

/// Gray labels to points: out[i] = scale spacing[i] times an odd integer. Packed bit i of planes[j]
/// is bit j of label i. The planes and `spacing` are padded. If all slots have the same spacing,
/// `is_uniform` saves reading it.
///
/// planes[0] is bit `coded` - 1 of the point's index from the left, which is the sign when all bits
/// are coded. It flips when the point is mirrored, so with the amplitude it chooses the sign.
void map_ask(const ask_slots& slots, const uint8_t* const* planes, const float* spacing,
             bool is_uniform, float scale, float* out);

/// Fill in the planes that are not coded. The coded ones give a point's index modulo 2^coded,
/// and of the 2^coded points from window[i] on, one has that index.
void slice_ask(const ask_slots& slots, uint8_t* const* planes, const uint8_t* window);

} // namespace gr::pdm
