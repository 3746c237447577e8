// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/pilot_check.h"

#include <numeric>

namespace gr::pdm::ofdm {

void pilot_check::study(const reference_carriers& pilots, const tracker& timing)
{
    // No symbol counts for more than this many of plain noise, so that clicks hide nothing.
    constexpr float most_power = 3;
    const std::size_t n = d_pilots = pilots.where.size();
    d_left.resize(d_grid.size() * n);
    d_noise.assign(n, 0);
    d_sorted.clear();
    float expected = tiny;
    for (std::size_t p = 0; p < n; p++) {
        expected += power_of(pilots.gain[p]) * pilots.weight[p];
        d_sorted.push_back(std::sqrt(pilots.weight[p]));
    }
    for (std::size_t s = 0; s < d_grid.size(); s++) {
        sample* left = &d_left[s * n];
        d_grid.pilots(s, {timing.sightings()[s].at.phase, timing.late_at(s)}, left);
        sample multiple = 0;
        for (std::size_t p = 0; p < n; p++)
            multiple += left[p] * std::conj(pilots.gain[p]) * (pilots.weight[p] / expected);
        float power = 0;
        for (std::size_t p = 0; p < n; p++) {
            left[p] = (left[p] - multiple * pilots.gain[p]) * d_sorted[p];
            power += power_of(left[p]) / float(n);
        }
        const float scale = power > most_power ? std::sqrt(most_power / power) : 1;
        for (std::size_t p = 0; p < n; p++) {
            left[p] = std::isfinite(power) ? left[p] * scale : 0;
            if (s > 0)
                d_noise[p] += power_of(left[p] - *(left + p - n)) / float(2 * (d_grid.size() - 1));
        }
    }
}

bool pilot_check::discount_noisy(reference_carriers& pilots)
{
    // Differences overlap, which leaves two degrees of freedom in three.
    const double beyond_chance = std::max(chance_power(double(d_grid.size()) * 2 / 3, 4), 2.5);
    d_sorted = d_noise;
    const float usual = quantile(d_sorted, 0.5) + tiny;
    bool any = false;
    for (std::size_t p = 0; p < d_pilots; p++) {
        if (d_noise[p] > beyond_chance * usual && d_noise[p] > 1) {
            pilots.weight[p] *= usual / d_noise[p];
            any = true;
        }
    }
    return any;
}

bool pilot_check::moves(double gain_error) const
{
    constexpr double sigmas = 3.7;
    const std::size_t rows = d_grid.size();
    const std::size_t length = std::clamp<std::size_t>(rows / 4, 2, 16);
    const std::size_t blocks = rows / length;
    double total = 0;
    double in_blocks = 0;
    double in_mean = 0;
    for (std::size_t p = 0; p < d_pilots; p++) {
        wide whole = 0;
        for (std::size_t s = rows - blocks * length; s < rows;) {
            sample sum = 0;
            for (const std::size_t end = s + length; s < end; s++) {
                sum += d_left[s * d_pilots + p];
                total += power_of(d_left[s * d_pilots + p]);
            }
            in_blocks += power_of(sum) / double(length);
            whole += sum;
        }
        in_mean += wide_power(whole) / double(blocks * length);
    }
    // Under this share of the expected noise, what is left is the rounding of floats.
    constexpr double negligible = 0.05;
    const auto used = double(blocks * length);
    const auto freedom = double(d_pilots - 1);
    const double noise =
        std::accumulate(d_noise.begin(), d_noise.end(), 0.0) + negligible * freedom;

    // The preamble's own error is constant, so it shows in the mean alone.
    const double offset = noise + 2 * gain_error * used * freedom;
    const bool has_jumped = in_mean > offset * chance_power(freedom, sigmas);
    const auto between = double(blocks - 1);
    const bool drifts =
        in_blocks - in_mean > noise * between * chance_power(between * freedom, sigmas);
    const bool flutters =
        total - in_mean > noise * (used - 1) * chance_power(used * freedom, sigmas);
    return has_jumped || drifts || flutters;
}

} // namespace gr::pdm::ofdm
