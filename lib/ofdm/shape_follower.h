// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/sighting.h"
#include "ofdm/smoother.h"
#include "ofdm/wiener.h"

namespace gr::pdm::ofdm {

/// Follows a channel whose shape changes within a burst.
///
/// It smooths each pilot's departure from the preamble's channel over time, and fills in the other
/// carriers with a Wiener filter. That filter's echoes are those that the preamble shows, and the
/// pilots tell how much each of them moves.
class shape_follower
{
public:
    shape_follower(const layout& shape, const symbol_grid& grid);

    struct result {
        /// The noise of the pilots over the expected, and the share of it left in their estimates.
        double noise, share;
        /// The largest departure from the preamble's channel, as a share of its power.
        double change;
    };
    /// Fills in the gains and the doubt of a model that has its alignments.
    result follow(const reference_carriers& pilots, const std::vector<sighting>& seen,
                  channel_model& model);

private:
    struct echo {
        double delay, power;
    };

    void gather(const reference_carriers& pilots, const std::vector<sighting>& seen,
                const channel_model& model);
    double measure_noise();
    void find_echoes(const channel_state& start);
    void design(const reference_carriers& pilots, const channel_state& start, double noise);
    void effect_of(std::size_t source, const channel_state& start, sample* out) const;

    const layout& d_layout;
    const symbol_grid& d_grid;
    /// The pilots in use.
    std::vector<std::size_t> d_chosen;
    /// For each symbol, their departures in standard deviations of their noise.
    std::vector<wide> d_departures, d_seen;
    std::vector<double> d_weights, d_sorted;
    std::vector<sample> d_pilots, d_effect;
    std::vector<echo> d_echoes;
    smoother<3, 0> d_smoother;
    fft::fft_complex_rev d_ifft;
    wiener_filter d_filter;
};

} // namespace gr::pdm::ofdm
