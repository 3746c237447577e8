// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

namespace gr::pdm {

/// SNRs are taken to lie between -60 and 90 dB.
constexpr float least_noise = 1e-9F;
constexpr float most_noise = 1e6F;

/// The sum of log2(1 + SNR) over signals of power 1 in noise of `factor` times each variance.
/// NaN counts as the most noise.
double sum_of_capacities(const float* variances, std::size_t count, float factor);

} // namespace gr::pdm
