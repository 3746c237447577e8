// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/sample_buffer.h"

namespace gr::pdm::ofdm {

/// How the sizes of some samples are distributed.
struct sample_levels {
    double power = 0;
    /// The share of the I and Q values that sit at a converter's rail.
    double clipped = 0;
    /// Whether the peaks are lower than those of OFDM, which is Gaussian. This also shows clipping
    /// that a filter has rounded off since.
    bool compressed = false;
};

/// Of the `count` samples from `first` on; or of a few thousand spread over them, if they are more.
sample_levels measure_levels(sample_buffer& samples, int64_t first, std::size_t count,
                             bool is_real);

} // namespace gr::pdm::ofdm
