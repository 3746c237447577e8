// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/layout.h"

namespace gr::pdm::ofdm {

/// Sets the clicks in one FFT window to 0. It goes by that window alone, so the start of a burst
/// and a step of the gain do not mislead it for long.
class blanker
{
public:
    /// A peak of the signal that is taken for a click can cost a dense constellation its frame. So
    /// a `wary` blanker takes weak clicks only for a while after one that was beyond doubt.
    blanker(std::size_t size, bool is_real, bool wary = false);

    /// Returns the mean power before blanking.
    float blank(sample* window);

    /// The samples that the last call blanked, ascending.
    const std::vector<uint32_t>& holes() const { return d_holes; }
    /// How many of the runs of holes were far beyond any peak of the signal.
    std::size_t clicks() const { return d_clicks; }

private:
    float usual_power(float mean);
    void find_holes(float usual);

    /// Times the mean power: what the signal passes in about 1 window of 5000, and of 10^8.
    float d_threshold, d_sure_threshold;
    /// The windows for which weak clicks are still taken.
    std::size_t d_alert = 0;
    std::vector<float> d_powers, d_parts;
    std::vector<uint32_t> d_holes;
    std::size_t d_clicks = 0;
};

} // namespace gr::pdm::ofdm
