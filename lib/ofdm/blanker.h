// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/layout.h"

namespace gr::pdm::ofdm {

/// Sets the clicks in one FFT window to 0. It goes by that window alone, so the start of a burst
/// and a step of the gain do not mislead it for long.
class blanker
{
public:
    blanker(std::size_t size, bool is_real);

    /// Returns the mean power before blanking.
    float blank(sample* window);

    /// The samples that the last call blanked, ascending.
    const std::vector<uint32_t>& holes() const { return d_holes; }
    /// How many of the runs of holes were far beyond any peak of the signal.
    std::size_t clicks() const { return d_clicks; }

private:
    float usual_power(float mean);
    void find_holes(float usual);

    /// Times the mean power: what the signal passes in about 1 window of 5000.
    float d_threshold;
    std::vector<float> d_powers, d_parts;
    std::vector<uint32_t> d_holes;
    std::size_t d_clicks = 0;
};

} // namespace gr::pdm::ofdm
