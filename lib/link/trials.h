// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/pdm/pas_link.h>

namespace gr::pdm {

/// Send random frames through a gain for each slot and Gaussian noise, all drawn from `key`.
/// Writes ok, the wrong bits and the iterations of each frame, as a row of `results`.
void run_trials(const pas_link& link, const float* gains, std::size_t frames, float noise_var,
                uint64_t key, const decoder_options& options, int64_t* results);

} // namespace gr::pdm
