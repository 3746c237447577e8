// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/sighting.h"
#include "ofdm/smoother.h"

namespace gr::pdm::ofdm {

/// Follows what all carriers share through a burst: phase, timing and level. It does so forwards,
/// well enough to place the next FFT window, and at the end in hindsight, from all symbols at once.
class tracker
{
public:
    tracker(const layout& shape, const symbol_grid& grid);

    /// Begin with the known symbols. `clock_variance` is that of the acquisition. If `adapts`, the
    /// reference follows the pilots once they leave it.
    void start(const reference_carriers& pilots, const std::vector<sighting>& known,
               double clock_variance, bool adapts);

    double late_at(std::size_t symbol) const;
    /// The clock offset found so far, on top of the acquisition's.
    double drift() const { return d_slope; }
    /// The same, also where it is more than the windows may follow.
    double unbounded_drift() const;
    /// Take in the next symbol of the grid.
    void advance();

    const std::vector<sighting>& sightings() const { return d_seen; }
    bool has_adapted() const { return d_adapted; }
    /// Whether the pilots were lost at once and found again, as after a few dropped samples.
    bool has_jumped() const { return d_jumped; }
    /// The mean turn from one symbol to the next, over those that were seen well.
    double turn_per_symbol() const;

    /// After the last symbol: the best alignment of each. Returns how many real parameters of its
    /// own that has spent on a symbol, from 0 to 2.
    double finish(std::vector<alignment>& at);

private:
    void record(const sighting& seen);
    bool relock(const alignment& predicted);
    void adapt(const sighting& seen);
    /// The mean step of the reference from a pilot to the next: its angle goes with the mean delay.
    sample lean() const;
    double smooth();

    const layout& d_layout;
    const symbol_grid& d_grid;
    reference_carriers d_reference, d_candidate;
    bool d_adapts = false, d_adapted = false, d_jumped = false;
    double d_misfit = 1;
    /// Weighted least squares of lateness against the symbol's offset.
    struct {
        double w, x, xx, y, xy;
    } d_sums{};
    double d_intercept = 0, d_slope = 0;
    double d_phase = 0, d_turn = 0, d_late = 0;
    sample d_first_lean = 0;
    std::vector<sighting> d_seen;
    std::vector<sample> d_pilots;
    std::vector<double> d_raw, d_values, d_weights;
    /// All pilots measure these, so what is left of their noise hardly counts.
    smoother<2, 1> d_smoother{true};
};

} // namespace gr::pdm::ofdm
