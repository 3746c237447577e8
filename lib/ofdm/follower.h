// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/burst.h"
#include "ofdm/pilot_check.h"
#include "ofdm/shape_follower.h"

namespace gr::pdm::ofdm {

/// Carries the preamble's channel through the payload by its pilots. While the channel keeps its
/// shape, the preamble's estimate, which is the finer, stays in use.
class follower
{
public:
    follower(const layout& shape, symbol_grid& grid, channel_model& model);

    /// Go through the payload's symbols in order. If `reading`, each is first read into the grid
    /// from where those before it place it.
    void track(const std::vector<sighting>& known, double clock_variance, bool reading);
    /// After track(): complete the model.
    void follow();

    /// After track(): how far the acquisition's carrier offset is off, in carrier spacings.
    double carrier_error() const { return carrier_error(d_adaptive); }
    const std::vector<sighting>& sightings() const { return d_used->sightings(); }
    /// With the weights that the payload has shown.
    const reference_carriers& pilots() const { return d_pilots; }
    /// After follow(): fill in what the pilots tell of the burst.
    void describe(burst& out) const;

private:
    void run(tracker& which, bool adapts, bool reading);
    double carrier_error(const tracker& which) const;
    void measure_errors();
    void weigh_symbols(double absorbed, double least);
    double usual_error(bool moves);
    burst::ending ending() const;

    const layout& d_layout;
    symbol_grid& d_grid;
    channel_model& d_model;
    std::vector<sighting> d_known;
    double d_clock_variance = 0;
    reference_carriers d_pilots;
    tracker d_adaptive, d_still;
    /// The one of the two that the model comes from.
    tracker* d_used = &d_adaptive;
    pilot_check d_check;
    shape_follower d_shape;
    double d_change = 0, d_evm = 0;
    /// For each symbol, the error of its pilots over the expected noise.
    std::vector<float> d_errors, d_sorted;
    std::vector<sample> d_measured;
    running_mean d_window;
};

} // namespace gr::pdm::ofdm
