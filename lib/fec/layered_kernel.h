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

/// out = -llr scale, rounded and saturated. `out` is padded.
void quantize(const float* llr, std::size_t count, float limit, float scale, int8_t* out);

/// One pass over all layers, with messages up to `strongest`. In the first, the old messages count
/// as 0 whatever they hold.
void iterate(const layered_schedule& schedule, const memory& m, bool first, int strongest);

/// OR the sum of a layer's signs into the top bits of `failed`.
void check(const layered_schedule& schedule, const layered_schedule::layer& layer, const memory& m,
           uint8_t* failed);

/// Store `lanes`, which is padded, as a column that starts with lane `turn`, clipped to `limit`.
void store_column(const int8_t* lanes, std::size_t width, std::size_t turn, int8_t limit,
                  int8_t* column);

/// Pack the signs of `count` LLRs, which are padded, in whole words. False if one LLR is 0.
bool decide(const int8_t* llr, std::size_t count, uint8_t* bits);

/// The same for all the columns of a frame that has the lanes to itself, in their order.
bool decide_columns(const layered_schedule& schedule, const int8_t* columns, uint8_t* word);

} // namespace gr::pdm::layered_kernel
