// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::pdm {

/// Gray labels to 2^bits-ASK: out[i] = scale spacing[i] times an odd integer. planes[j][i] is
/// bit j of label i, the sign first. The planes and `spacing` are padded.
void map_ask(const uint8_t* const* planes, unsigned bits, const float* spacing, float scale,
             std::size_t count, float* out);

} // namespace gr::pdm
