// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/tracker.h"

namespace gr::pdm::ofdm {

/// Studies what is left of the pilots once each symbol's best multiple of the preamble's channel is
/// taken off. Noise differs from one symbol to the next; a change of the channel's shape lasts.
class pilot_check
{
public:
    explicit pilot_check(const symbol_grid& grid) : d_grid(grid) {}

    /// `timing` has seen the whole burst.
    void study(const reference_carriers& pilots, const tracker& timing);

    /// Lower the weights of pilots that are far noisier than the others, and say if there were any.
    bool discount_noisy(reference_carriers& pilots);
    /// `gain_error` is that of the preamble's channel.
    bool moves(double gain_error) const;

private:
    const symbol_grid& d_grid;
    std::size_t d_pilots = 0;
    /// In standard deviations of the expected noise.
    std::vector<sample> d_left;
    /// Each pilot's noise variance over the expected, by the differences between symbols.
    std::vector<float> d_noise, d_sorted;
};

} // namespace gr::pdm::ofdm
