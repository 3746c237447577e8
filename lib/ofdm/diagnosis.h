// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/burst.h"

namespace gr::pdm::ofdm {

/// With this share of its values clipped, a Gaussian signal has distortion at -20 dB.
constexpr double heavy_clipping = 0.05;

/// The likeliest reason why the header of this burst failed, given whether an earlier one was good.
const char* cause_of_bad_header(const burst& received, bool any_was_good);

/// The likeliest reason why frames of this burst failed, if some did. `least_capacity` is that
/// of its worst frame.
const char* cause_of_bad_frames(const burst& received, const pas_link& link, double least_capacity);

} // namespace gr::pdm::ofdm
