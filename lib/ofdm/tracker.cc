// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/tracker.h"

#include "ofdm/resampler.h"

namespace gr::pdm::ofdm {

void tracker::start(double reference, double clock_variance)
{
    d_reference = reference;
    d_sums = {1e-6, 0, 1 / clock_variance, 0, 0};
    d_phase = d_turn = 0;
    d_phases.clear();
    d_weights.clear();
}

std::pair<double, double> tracker::line() const
{
    const auto& s = d_sums;
    const double slope = (s.xy - s.x * s.y / s.w) / (s.xx - s.x * s.x / s.w);
    const double intercept = (s.y - slope * s.x) / s.w;
    // Whatever the samples were, the window must stay near the burst.
    if (!(std::abs(slope) < resampler::most_offset && std::abs(intercept) < 64))
        return {0, 0};
    return {intercept, slope};
}

double tracker::late_at(std::size_t symbol) const
{
    const auto [intercept, slope] = line();
    return intercept + slope * double(d_layout.offset_of(symbol));
}

alignment tracker::predict(std::size_t symbol) const { return {d_phase + d_turn, late_at(symbol)}; }

alignment tracker::update(const alignment& applied, const misalignment& found)
{
    const double samples_per_slope = double(d_layout.size()) / two_pi;
    const alignment measured{applied.phase + found.phase +
                                 found.slope * (d_reference - found.centre),
                             applied.late - found.slope * samples_per_slope};
    const auto x = double(d_layout.offset_of(d_phases.size()));
    const double w = found.slope_weight / (samples_per_slope * samples_per_slope);
    d_sums.w += w;
    d_sums.x += w * x;
    d_sums.xx += w * x * x;
    d_sums.y += w * measured.late;
    d_sums.xy += w * x * measured.late;

    // This loop only has to keep the phase from wrapping; the clearer a symbol, the more it counts.
    const double pull = 0.8 * found.phase_weight / (found.phase_weight + 30);
    const double error = measured.phase - d_phase - d_turn;
    d_phase += d_turn + pull * error;
    d_turn += pull * pull / 4 * error;

    d_phases.push_back(measured.phase);
    d_weights.push_back(found.phase_weight);
    return measured;
}

void tracker::finish()
{
    // Symbols without a measurement follow their neighbours, or else the prediction.
    const double faint = 1e-4 * *std::max_element(d_weights.begin(), d_weights.end());
    for (double& weight : d_weights)
        weight = std::max(weight, faint);
    d_smoother.smooth(d_phases, d_weights, std::max(1 / double(d_phases.size()), 0.004));
}

double tracker::turn_per_symbol() const
{
    return (d_phases.back() - d_phases.front()) / double(d_phases.size() - 1);
}

} // namespace gr::pdm::ofdm
