// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/channel_model.h"
#include "ofdm/smoother.h"

namespace gr::pdm::ofdm {

/// Estimates the channel from the known symbols of a burst.
class channel_estimator
{
public:
    explicit channel_estimator(const layout& shape) : d_layout(shape) {}

    /// From the first `count` symbols, at least 3, which must be aligned.
    void estimate(const std::vector<spectrum>& received, const std::vector<spectrum>& sent,
                  std::size_t count, channel_state& channel);

private:
    double discount_trend(std::size_t count);
    void smooth_noise(double freedom, double floor, std::vector<float>& noise_var);

    const layout& d_layout;
    smoother<4, 2> d_smoother;
    running_mean d_window;
    std::vector<wide> d_gain;
    /// For each used carrier: its squared deviations, and the part of them that lies on a line.
    std::vector<double> d_scatter, d_trend;
    std::vector<double> d_weights, d_level;
};

} // namespace gr::pdm::ofdm
