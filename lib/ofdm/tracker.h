// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/channel_estimate.h"

namespace gr::pdm::ofdm {

/// How a symbol lies against the acquisition: `late` samples late, and turned by `phase` at the
/// burst's reference carrier.
struct alignment {
    double phase = 0;
    double late = 0;
};

/// Follows phase and timing through a burst: forwards, well enough to place the next FFT window,
/// and at the end in hindsight, from all symbols at once.
class tracker
{
public:
    explicit tracker(const layout& shape) : d_layout(shape) {}

    /// `reference` is an index into a spectrum; `clock_variance` is that of the acquisition.
    void start(double reference, double clock_variance);

    alignment predict(std::size_t symbol) const;
    /// The clock offset found so far, on top of the acquisition's.
    double drift() const { return line().second; }

    /// Take in the next symbol, which was read at `applied`. Returns where it was measured to be.
    alignment update(const alignment& applied, const misalignment& found);

    /// After the last update: makes final() valid.
    void finish();
    alignment final(std::size_t symbol) const { return {d_phases[symbol], late_at(symbol)}; }
    /// The mean turn from one symbol to the next, after finish().
    double turn_per_symbol() const;

private:
    /// Weighted least squares of lateness against the symbol's offset: intercept and slope.
    std::pair<double, double> line() const;
    double late_at(std::size_t symbol) const;

    const layout& d_layout;
    double d_reference = 0;
    struct {
        double w, x, xx, y, xy;
    } d_sums{};
    double d_phase = 0, d_turn = 0;
    std::vector<double> d_phases, d_weights;
    smoother<2, double> d_smoother;
};

} // namespace gr::pdm::ofdm
