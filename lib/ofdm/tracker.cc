// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/tracker.h"

namespace gr::pdm::ofdm {

tracker::tracker(const layout& shape, const symbol_grid& grid)
    : d_layout(shape), d_grid(grid), d_pilots(shape.pilots.size())
{
}

void tracker::start(const reference_carriers& pilots, const std::vector<sighting>& known,
                    double clock_variance, bool adapts)
{
    // Next to nothing is known of the intercept; the slope has the acquisition's variance.
    constexpr double intercept_variance = 1e6;
    d_reference = pilots;
    d_adapts = adapts;
    d_adapted = d_jumped = false;
    d_misfit = 1;
    d_sums = {1 / intercept_variance, 0, 1 / clock_variance, 0, 0};
    d_phase = known[0].at.phase;
    d_turn = d_late = 0;
    d_first_lean = lean();
    d_seen.clear();
    for (const sighting& seen : known)
        record(seen);
}

double tracker::late_at(std::size_t symbol) const
{
    return d_intercept + d_slope * double(d_layout.offset_of(symbol));
}

double tracker::unbounded_drift() const
{
    const auto& s = d_sums;
    return (s.xy - s.x * s.y / s.w) / (s.xx - s.x * s.x / s.w);
}

void tracker::advance()
{
    const std::size_t symbol = d_seen.size();
    // A channel that changes its shape also seems to come early or late, off the clock's line.
    const double late = d_adapted ? d_late : late_at(symbol);
    const alignment predicted{d_phase + d_turn, late};
    d_grid.pilots(symbol, predicted, d_pilots.data());
    sighting seen = d_reference.sight(d_pilots.data(), predicted, d_grid.pivot, d_layout.size());
    if (d_adapts && seen.foreign && relock(predicted))
        seen = d_reference.sight(d_pilots.data(), predicted, d_grid.pivot, d_layout.size());
    // What was blanked spoils all pilots alike, so their misfit does not show all of it.
    const auto holes = double(d_grid.holes(symbol).size());
    const double trust =
        holes > 0 ? 1 / (1 + holes / double(d_layout.size()) * seen.level_weight) : 1;
    seen.phase_weight *= trust;
    seen.late_weight *= trust;
    seen.level_weight *= trust;
    if (d_adapts && seen.coherent() && holes == 0)
        adapt(seen);
    record(seen);
}

void tracker::record(const sighting& seen)
{
    const auto x = double(d_layout.offset_of(d_seen.size()));
    auto& s = d_sums;
    s.w += seen.late_weight;
    s.x += seen.late_weight * x;
    s.xx += seen.late_weight * x * x;
    s.y += seen.late_weight * seen.at.late;
    s.xy += seen.late_weight * x * seen.at.late;
    d_slope = unbounded_drift();
    d_intercept = (s.y - d_slope * s.x) / s.w;
    // Whatever the samples were, the window must stay near the burst.
    if (!(std::abs(d_slope) < 2 * resampler::most_offset &&
          std::abs(d_intercept) < d_layout.format.prefix))
        d_intercept = d_slope = 0;

    // This loop only has to keep the phase from wrapping. It is critically damped, and the clearer
    // a symbol, the more it counts: half as much as it can when its phase is good to 0.18 radians.
    constexpr double strongest_pull = 0.8;
    constexpr double half_weight = 30;
    const double pull = strongest_pull * seen.phase_weight / (seen.phase_weight + half_weight);
    const double error = seen.at.phase - d_phase - d_turn;
    d_phase += d_turn + pull * error;
    d_turn += pull * pull / 4 * error;
    d_late +=
        pull * (seen.at.late - d_late) + d_slope * double(d_layout.size() + d_layout.format.prefix);
    d_seen.push_back(seen);
}

// A channel can come out of a fade in quite another shape. If this symbol agrees with the one
// before, go on from there. If there was no fade, the timing has jumped.
bool tracker::relock(const alignment& predicted)
{
    constexpr double agreement = 0.85;
    const std::size_t symbol = d_seen.size();
    d_candidate = d_reference;
    d_grid.pilots(symbol - 1, {predicted.phase - d_turn, predicted.late}, d_candidate.gain.data());
    const sighting seen =
        d_candidate.sight(d_pilots.data(), predicted, d_grid.pivot, d_layout.size());
    if (!(seen.coherence > agreement))
        return false;
    const auto scale = float(std::sqrt(d_reference.snr() / d_candidate.snr()));
    for (std::size_t p = 0; p < d_pilots.size(); p++)
        d_reference.gain[p] = d_candidate.gain[p] * scale;
    d_first_lean = lean();
    d_late = predicted.late;
    d_adapted = true;

    // The jump may have split the symbol before the last.
    const sighting& last = d_seen[symbol - 1];
    const sighting& earlier = d_seen[symbol - 3];
    const auto steady = [&](const sighting& other) {
        return other.power < 2 * last.power && last.power < 2 * other.power;
    };
    constexpr double well = 0.95;
    d_jumped |= earlier.coherence > well && steady(earlier) && steady(d_seen[symbol - 2]);
    return true;
}

// As in a Kalman filter, the reference takes the share of the misfit that noise does not explain.
// It takes none of the symbol's phase, lateness or level, so those go on being measured from the
// start.
void tracker::adapt(const sighting& seen)
{
    constexpr double memory = 0.25;
    constexpr double largest_excess = 8;
    constexpr double plain_noise = 2;
    d_misfit += memory * (std::min(seen.excess, largest_excess) - d_misfit);
    if (d_misfit <= plain_noise)
        return;
    d_adapted = true;
    const auto share = float(1 - plain_noise / d_misfit);
    d_grid.pilots(d_seen.size(), seen.at, d_pilots.data());
    const double before = d_reference.snr();
    for (std::size_t p = 0; p < d_pilots.size(); p++)
        d_reference.gain[p] += share * (d_pilots[p] / float(seen.at.level) - d_reference.gain[p]);
    const double after = d_reference.snr();
    // The lateness is now a sum of small changes, and would wander off. The mean delay of the
    // echoes does not, so the reference is drawn back to it over some tens of symbols.
    constexpr double anchor = 0.05;
    const std::vector<uint32_t>& where = d_reference.where;
    const double spacing = double(where.back() - where.front()) / double(where.size() - 1);
    const double step = -anchor * share * (lean() * std::conj(d_first_lean)).imag() / spacing;
    phasors_at({-step * d_grid.pivot, step}, where.data(), where.size(), d_pilots.data());
    for (std::size_t p = 0; p < d_pilots.size(); p++)
        d_reference.gain[p] *= d_pilots[p] * float(std::sqrt(before / after));
}

sample tracker::lean() const
{
    const std::vector<sample>& gain = d_reference.gain;
    sample sum = 0;
    float power = tiny;
    for (std::size_t p = 1; p < gain.size(); p++) {
        const float weight = std::min(d_reference.weight[p], d_reference.weight[p - 1]);
        sum += gain[p] * std::conj(gain[p - 1]) * weight;
        power += (power_of(gain[p]) + power_of(gain[p - 1])) * weight / 2;
    }
    return sum / power;
}

double tracker::turn_per_symbol() const
{
    double w = tiny, x = 0, xx = 0, y = 0, xy = 0;
    for (std::size_t s = 0; s < d_seen.size(); s++) {
        const double weight = d_seen[s].phase_weight;
        w += weight;
        x += weight * double(s);
        xx += weight * double(s) * double(s);
        y += weight * d_seen[s].at.phase;
        xy += weight * double(s) * d_seen[s].at.phase;
    }
    return (xy - x * y / w) / std::max(xx - x * x / w, 1.0);
}

double tracker::smooth()
{
    // Symbols without a measurement follow their neighbours, or else the prediction.
    const double faint = 1e-4 * *std::max_element(d_weights.begin(), d_weights.end());
    for (double& weight : d_weights)
        weight = std::max(weight, faint);
    // A cut-off of one radian over the burst leaves a line; under the other, the sums lose
    // precision.
    constexpr double narrowest = 0.004;
    d_raw = d_values;
    const double share = d_smoother.smooth(d_values.data(), d_weights,
                                           std::max(1 / double(d_values.size()), narrowest));
    // Next to a step, the smooth curve is further off than a symbol's own measurement.
    constexpr double sigmas = 3.5;
    for (std::size_t s = 0; s < d_raw.size(); s++) {
        if (d_weights[s] * squared(d_raw[s] - d_values[s]) > squared(sigmas))
            d_values[s] = d_raw[s];
    }
    return share;
}

double tracker::finish(std::vector<alignment>& at)
{
    constexpr double least_level = 1e-4;
    const std::size_t count = d_seen.size();
    at.resize(count);
    d_values.resize(count);
    d_weights.resize(count);
    for (std::size_t s = 0; s < count; s++) {
        d_values[s] = d_seen[s].at.phase;
        d_weights[s] = d_seen[s].phase_weight;
    }
    double spent = smooth();
    for (std::size_t s = 0; s < count; s++) {
        at[s] = {d_values[s], late_at(s)};
        // Noise across the true phase would otherwise add to the level.
        d_values[s] = d_seen[s].at.level * std::cos(float(d_seen[s].at.phase - at[s].phase));
        d_weights[s] = d_seen[s].level_weight;
    }
    spent += smooth();
    for (std::size_t s = 0; s < count; s++)
        at[s].level = std::max(least_level, d_values[s]);
    return spent;
}

} // namespace gr::pdm::ofdm
