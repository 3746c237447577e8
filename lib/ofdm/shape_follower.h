// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/tracker.h"
#include "ofdm/wiener.h"

namespace gr::pdm::ofdm {

/// Follows a channel whose shape changes within a burst.
///
/// It smooths each pilot over time, and fills in the other carriers with a Wiener filter. That
/// filter takes the channel to be a multiple of the preamble's plus moving echoes. The preamble
/// shows where the echoes are, and the pilots how much each of them moves.
class shape_follower
{
public:
    shape_follower(const layout& shape, const symbol_grid& grid);

    struct result {
        /// The noise of the pilots over the expected, and the share of it left in their estimates.
        double noise, share;
        /// The largest departure from the preamble's shape, as a share of its power.
        double change;
    };
    /// Fills in the gains and the doubt of a model that has the alignments of `motion`.
    result follow(const reference_carriers& pilots, const tracker& motion, channel_model& model);

private:
    /// The pilots through the burst, in standard deviations of their noise, over a gain for each
    /// symbol.
    struct series {
        std::vector<wide> pilots, gains;
        std::vector<double> weights;
        double noise = 0, share = 0;
    };
    struct echo {
        double delay, power;
    };

    void gather(const reference_carriers& pilots, const tracker& motion,
                const channel_model& model);
    void smooth(series& over_time);
    double measure_noise(const series& over_time);
    void find_echoes(const channel_state& start);
    void design(const reference_carriers& pilots, const channel_state& start,
                const series& over_time, double moving);
    void effect_of(std::size_t source, const channel_state& start, sample* out) const;

    const layout& d_layout;
    const symbol_grid& d_grid;
    /// The pilots in use.
    std::vector<std::size_t> d_chosen;
    /// Fading alone is smoothest as it comes; with phase noise or an AGC, once the common gain is
    /// out.
    series d_plain, d_levelled;
    std::vector<wide> d_seen;
    std::vector<double> d_sorted;
    std::vector<sample> d_pilots, d_effect;
    std::vector<echo> d_echoes;
    smoother<3, 0> d_smoother;
    fft::fft_complex_rev d_ifft;
    wiener_filter d_filter;
};

} // namespace gr::pdm::ofdm
