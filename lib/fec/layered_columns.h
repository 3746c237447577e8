// SPDX-License-Identifier: GPL-3.0-or-later
// LLRs into the columns of the layered decoder, and bits out of them.
#pragma once

#include "fec/layered_schedule.h"

namespace gr::pdm::layered_columns {

/// out = -llr scale, rounded and saturated. `out` is padded.
void quantize(const float* llr, std::size_t count, float limit, float scale, int8_t* out);

/// Store `lanes`, which is padded, as a column that starts with lane `turn`, clipped to `limit`.
void store_column(const int8_t* lanes, std::size_t width, std::size_t turn, int8_t limit,
                  int8_t* column);

/// Pack the signs of `count` LLRs, which are padded, in whole words. False if one LLR is 0.
bool decide(const int8_t* llr, std::size_t count, uint8_t* bits);

/// The same for all the columns of a frame that has the lanes to itself, in their order.
bool decide_columns(const layered_schedule& schedule, const int8_t* columns, uint8_t* word);

} // namespace gr::pdm::layered_columns
