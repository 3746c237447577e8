// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst/soft_payload.h"
#include "ofdm/layout.h"
#include "ofdm/smoother.h"

namespace gr::pdm::ofdm {

/// Follows the error of a payload's gains from symbol to symbol, by the points that are known or
/// nearest.
///
/// The pilots follow only as many echoes as there are pilots. All carriers follow any, but the
/// nearest point is the right one only well above a link's threshold.
class decision_tracker
{
public:
    explicit decision_tracker(const layout& shape) : d_layout(shape) {}

    void start(const pas_link& link, const soft_payload& payload);

    /// Correct the next symbol, of `count` values, into `values` and `noise`. `points` has what was
    /// sent, and NaN where that is not known. Returns the squared distance of the values from their
    /// points, over what it would be if they lay anywhere.
    float advance(const sample* points, std::size_t count, sample* values, float* noise);

private:
    const layout& d_layout;
    const pas_link* d_link = nullptr;
    const soft_payload* d_payload = nullptr;
    std::size_t d_symbol = 0;
    /// By index into a spectrum: the error of the gain, its change in a symbol, and this symbol's
    /// news.
    std::vector<wide> d_errors, d_speeds, d_news;
    std::vector<double> d_weights;
    std::vector<float> d_misses;
    smoother<4, 2> d_smoother;
};

} // namespace gr::pdm::ofdm
