// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::pdm {

/// y[i] = gain[i mod period] x[i] + sigma n[i], where n is standard Gaussian noise that depends
/// on `key` and i alone, on every CPU. `count` is a multiple of `period`, and under 2^32.
/// `y` may be `x`.
void through_channel(const float* x, const float* gain, std::size_t period, float sigma,
                     uint64_t key, std::size_t count, float* y);

} // namespace gr::pdm
