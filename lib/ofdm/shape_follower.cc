// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/shape_follower.h"

namespace gr::pdm::ofdm {
namespace {

/// The filter's cost grows with the cube of this.
constexpr std::size_t most_pilots = 64;
constexpr std::size_t echoes_per_pilot = 5;
/// Before the echoes come two sources: the preamble's channel as a whole, and its delay.
constexpr std::size_t whole_sources = 2;

} // namespace

shape_follower::shape_follower(const layout& shape, const symbol_grid& grid)
    : d_layout(shape), d_grid(grid), d_pilots(shape.pilots.size()), d_effect(shape.span),
      d_ifft(int(shape.size()))
{
    const std::size_t count = std::min(shape.pilots.size(), most_pilots);
    for (std::size_t j = 0; j < count; j++)
        d_chosen.push_back((2 * j + 1) * shape.pilots.size() / (2 * count));
}

shape_follower::result shape_follower::follow(const reference_carriers& pilots,
                                              const std::vector<sighting>& seen,
                                              channel_model& model)
{
    const std::size_t rows = d_grid.size();
    const std::size_t n = d_chosen.size();
    gather(pilots, seen, model);
    const double noise = measure_noise();
    double mean_weight = 0;
    for (double& weight : d_weights) {
        mean_weight += weight / double(rows);
        weight *= 2 / noise;
    }
    // In radians a symbol. The lower bound keeps the sums of a third-order smoother precise.
    const double narrowest = std::max(3 / double(rows), 0.02);
    const double share = d_smoother.smooth(reinterpret_cast<double*>(d_departures.data()),
                                           d_weights, narrowest, 2 * n);

    const channel_state& start = model.start;
    find_echoes(start);
    design(pilots, start, noise * share / mean_weight + start.gain_error);
    model.gains.resize(rows * d_layout.span);
    double change = 0;
    for (std::size_t s = 0; s < rows; s++) {
        sample* gains = &model.gains[s * d_layout.span];
        std::copy(start.gain.begin(), start.gain.end(), gains);
        d_filter.apply(&d_departures[s * n], 1, gains);
        double power = 0;
        for (std::size_t j = 0; j < n; j++)
            power += wide_power(d_departures[s * n + j]) / double(n);
        change = std::max(change, power / (start.snr + tiny));
    }
    model.doubt = d_filter.doubt();
    for (std::size_t i = 0; i < d_layout.span; i++)
        model.doubt[i] += float(start.gain_error) * start.noise_var[i];
    return {noise, share, change};
}

void shape_follower::gather(const reference_carriers& pilots, const std::vector<sighting>& seen,
                            const channel_model& model)
{
    // What a symbol counts for when its pilots are spoilt.
    constexpr double faint = 1e-3;
    d_departures.clear();
    d_weights.clear();
    for (std::size_t s = 0; s < d_grid.size(); s++) {
        const alignment& at = model.at[s];
        d_grid.pilots(s, at, d_pilots.data());
        const bool spoilt = seen[s].foreign || !d_grid.holes(s).empty();
        for (const std::size_t p : d_chosen) {
            const sample departure = d_pilots[p] / float(at.level) - pilots.gain[p];
            d_departures.emplace_back(seen[s].foreign ? 0
                                                      : departure * std::sqrt(pilots.weight[p]));
        }
        d_weights.push_back(squared(at.level) * (spoilt ? faint : 1));
    }
}

// A third difference leaves next to nothing of a channel that a pilot in every symbol can follow.
double shape_follower::measure_noise()
{
    constexpr double taps[] = {1, -3, 3, -1};
    const std::size_t n = d_chosen.size();
    d_sorted.clear();
    for (std::size_t s = 0; s + std::size(taps) <= d_weights.size(); s++) {
        double expected = 0;
        for (std::size_t t = 0; t < std::size(taps); t++)
            expected += squared(taps[t]) / d_weights[s + t];
        double power = 0;
        for (std::size_t j = 0; j < n; j++) {
            wide difference = 0;
            for (std::size_t t = 0; t < std::size(taps); t++)
                difference += taps[t] * d_departures[(s + t) * n + j];
            power += wide_power(difference);
        }
        // The level and the phase have taken up to one pilot's worth of the noise.
        d_sorted.push_back(power / expected / double(n - 1));
    }
    constexpr double least_noise = 0.01;
    return std::max(least_noise, quantile(d_sorted, 0.5));
}

// The powers by delay, in steps of half a sample and a little past the prefix. The taper spreads
// each echo over a few steps, which also allows for a delay between them.
void shape_follower::find_echoes(const channel_state& start)
{
    const layout& l = d_layout;
    const int n = int(l.size());
    const int reach = std::min(int(l.format.prefix / 2 + 3 * l.size() / l.span), n / 2 - 1);
    d_echoes.clear();
    for (const double half : {0.0, 0.5}) {
        sample* bins = d_ifft.get_inbuf();
        std::fill_n(bins, n, 0);
        for (std::size_t i = 0; i < l.span; i++)
            bins[i] = start.gain[i] * l.taper(i);
        rotate(bins, l.span, 0, two_pi * half / n);
        d_ifft.execute();
        for (int delay = -reach; delay <= reach; delay++) {
            const float power = power_of(d_ifft.get_outbuf()[(delay + n) % n]);
            d_echoes.push_back({delay + half, std::isfinite(power) ? power : 0});
        }
    }
    std::sort(d_echoes.begin(), d_echoes.end(),
              [](const echo& a, const echo& b) { return a.power > b.power; });
    d_echoes.resize(std::min(d_echoes.size(), echoes_per_pilot * d_chosen.size()));
}

void shape_follower::effect_of(std::size_t source, const channel_state& start, sample* out) const
{
    const layout& l = d_layout;
    if (source >= whole_sources) {
        const double delay = d_echoes[source - whole_sources].delay;
        return phasors({0, -two_pi * delay / double(l.size())}, 1, l.span, out);
    }
    for (std::size_t i = 0; i < l.span; i++)
        out[i] =
            start.gain[i] * (source == 0 ? 1 : float(double(i) - d_grid.pivot) / float(l.span));
}

void shape_follower::design(const reference_carriers& pilots, const channel_state& start,
                            double noise)
{
    constexpr int rounds = 6;
    const std::size_t n = d_chosen.size();
    double moving = 0;
    for (const wide departure : d_departures)
        moving += wide_power(departure) / double(d_departures.size());
    double total = tiny;
    for (const echo& e : d_echoes)
        total += std::sqrt(e.power);

    d_sorted.assign(n, noise);
    d_filter.start(d_sorted);
    d_seen.resize(n);
    for (std::size_t source = 0; source < whole_sources + d_echoes.size(); source++) {
        effect_of(source, start, d_effect.data());
        double size = tiny;
        for (std::size_t j = 0; j < n; j++) {
            const std::size_t p = d_chosen[j];
            d_seen[j] = d_effect[pilots.where[p]] * std::sqrt(pilots.weight[p]);
            size += wide_power(d_seen[j]) / double(n);
        }
        // An echo may have been in a fade during the preamble, so its share goes by its amplitude.
        const double share = source < whole_sources
                                 ? 1 / double(n)
                                 : std::sqrt(d_echoes[source - whole_sources].power) / total;
        d_filter.add_source(moving * share / size, d_seen.data());
    }
    d_filter.learn(d_departures.data(), d_grid.size(), rounds);
    d_filter.design(d_layout.span,
                    [&](std::size_t source, sample* out) { effect_of(source, start, out); });
}

} // namespace gr::pdm::ofdm
