// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::pdm {

/// Gray labels to 2^bits-ASK: out[i] = scale spacing[i] times an odd integer. planes[j][i] is
/// bit j of label i. The planes and `spacing` are padded.
///
/// planes[0] is bit `coded` - 1 of the point's index from the left, which is the sign when all bits
/// are coded. It flips when the point is mirrored, so with the amplitude it chooses the sign.
void map_ask(const uint8_t* const* planes, unsigned bits, unsigned coded, const float* spacing,
             float scale, std::size_t count, float* out);

/// Fill in the planes that are not coded. The coded ones give a point's index modulo 2^coded,
/// and of the 2^coded points from window[i] on, one has that index.
void slice_ask(uint8_t* const* planes, unsigned bits, unsigned coded, const uint8_t* window,
               std::size_t count);

} // namespace gr::pdm
