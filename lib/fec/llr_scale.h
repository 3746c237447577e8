// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

namespace gr::pdm {

/// Larger LLRs, infinite ones too, count as this.
constexpr float max_llr = 1e30F;

/// What to multiply a frame's LLRs by: 1 for any that could be true LLRs near the decoding
/// threshold. There a low quantile of the magnitudes is about 1.5 whatever the code rate; over
/// `too_strong`, it is brought down to that, so that the checks can still overturn a bit.
/// LLRs that are nearly all too weak to decode, such as plain soft symbols, are scaled up.
float scale_of_llrs(const float* llr, std::size_t n, float code_rate, float too_strong);

} // namespace gr::pdm
