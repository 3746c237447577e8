// SPDX-License-Identifier: GPL-3.0-or-later
// The arithmetic of the layered decoder, on 8-bit LLRs.
#pragma once

#include "fec/layered_schedule.h"

namespace gr::pdm::layered_kernel {

/// Steps of an 8-bit LLR in one nat.
constexpr float steps_per_nat = 5;
/// A channel LLR is clipped to this for each check that its bit is in, so they can overturn it.
constexpr int strongest_input_per_check = 34;

struct memory {
    /// The LLR of every bit, by column.
    int8_t* columns;
    /// The last message of every edge.
    int8_t* messages;
    /// (2 max_degree + 3) padded bytes.
    int8_t* scratch;
    /// Floats to prefetch during an iteration, a share with each layer.
    const float* ahead = nullptr;
    std::size_t ahead_count = 0;
};

/// One pass over all layers, with messages up to `strongest`. In the first, the old messages count
/// as 0 whatever they hold.
void iterate(const layered_schedule& schedule, const memory& m, bool first, int strongest);

/// OR the sum of a layer's signs into the top bits of `failed`.
void check(const layered_schedule& schedule, const layered_schedule::layer& layer, const memory& m,
           uint8_t* failed);

} // namespace gr::pdm::layered_kernel
