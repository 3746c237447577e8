// SPDX-License-Identifier: GPL-3.0-or-later
// A bit whose LLR is Gaussian, as that of 2-ASK is: the variance of the LLR is 4 (spacing /
// sigma)^2. This is the closed form of Brannstrom, Rasmussen and Grant for ten Brink's J function.
#pragma once

#include <cmath>

namespace gr::pdm::gaussian_llr {

constexpr double h1 = 0.3073, h2 = 0.8935, h3 = 1.1064;

/// H(B | LLR), in bits.
inline double uncertainty(double variance)
{
    return 1 - std::pow(1 - std::exp2(-h1 * std::pow(variance, h2)), h3);
}

/// The inverse.
inline double variance(double uncertainty)
{
    return std::pow(-std::log2(1 - std::pow(1 - uncertainty, 1 / h3)) / h1, 1 / h2);
}

} // namespace gr::pdm::gaussian_llr
