// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/shape_follower.h"

#include <numeric>

namespace gr::pdm::ofdm {
namespace {

/// The filter's cost grows with the cube of this.
constexpr std::size_t most_pilots = 64;
constexpr std::size_t echoes_per_pilot = 3;
/// What a symbol counts for when its pilots are spoilt.
constexpr double faint = 1e-3;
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
                                              const tracker& motion, channel_model& model)
{
    const std::size_t rows = d_grid.size();
    const std::size_t n = d_chosen.size();
    const channel_state& start = model.start;
    gather(pilots, motion, model);
    smooth(d_plain);
    smooth(d_levelled);
    // The common gain has cost up to one pilot's worth of noise.
    const bool plain =
        d_plain.share * d_plain.noise < (d_levelled.share + 1 / double(n)) * d_levelled.noise;
    const series& best = plain ? d_plain : d_levelled;

    double moving = 0;
    double change = 0;
    for (std::size_t s = 0; s < rows; s++) {
        double power = 0;
        for (std::size_t j = 0; j < n; j++) {
            const std::size_t p = d_chosen[j];
            power += wide_power(d_levelled.pilots[s * n + j] -
                                wide(pilots.gain[p] * std::sqrt(pilots.weight[p]))) /
                     double(n);
        }
        moving += power * wide_power(d_levelled.gains[s] / best.gains[s]) / double(rows);
        change = std::max(change, motion.sightings()[s].coherent() ? power : 0);
    }
    find_echoes(start);
    design(pilots, start, best, moving);

    model.gains.assign(rows * d_layout.span, 0);
    model.doubt_factor.clear();
    for (std::size_t s = 0; s < rows; s++) {
        const sample to_aligned(best.gains[s] / d_levelled.gains[s]);
        d_filter.apply(&best.pilots[s * n], to_aligned, &model.gains[s * d_layout.span]);
        model.doubt_factor.push_back(power_of(to_aligned));
    }
    model.doubt = d_filter.doubt();
    for (std::size_t i = 0; i < d_layout.span; i++)
        model.doubt[i] += float(start.gain_error * d_filter.power(0)) * start.noise_var[i];
    return {best.noise, best.share, change * double(d_pilots.size()) / pilots.snr()};
}

void shape_follower::gather(const reference_carriers& pilots, const tracker& motion,
                            const channel_model& model)
{
    const std::size_t rows = d_grid.size();
    const std::size_t n = d_chosen.size();
    for (series* each : {&d_plain, &d_levelled}) {
        each->pilots.clear();
        each->gains.clear();
        each->weights.clear();
    }
    const double turn = motion.turn_per_symbol() / double(d_layout.size() + d_layout.format.prefix);
    for (std::size_t s = 0; s < rows; s++) {
        const alignment& at = model.at[s];
        const double phase = turn * double(d_layout.offset_of(s));
        d_grid.pilots(s, {phase, at.late}, d_pilots.data());
        d_plain.gains.push_back(std::polar(1.0, phase));
        d_levelled.gains.push_back(std::polar(at.level, at.phase));
        const wide to_levelled = d_plain.gains[s] / d_levelled.gains[s];
        for (const std::size_t p : d_chosen) {
            d_plain.pilots.emplace_back(d_pilots[p] * std::sqrt(pilots.weight[p]));
            d_levelled.pilots.push_back(d_plain.pilots.back() * to_levelled);
        }
    }
    // In a deep fade the shape changes too fast for the tracker, but each symbol still lies between
    // its neighbours. One that is only noise, or out of step, is off by 1.5 times its power.
    const auto lies_between = [&](std::size_t s) {
        double off = 0;
        double power = 0;
        for (std::size_t j = s * n; s > 0 && s + 1 < rows && j < (s + 1) * n; j++) {
            const wide before = d_plain.pilots[j - n];
            const wide after = d_plain.pilots[j + n];
            off += wide_power(d_plain.pilots[j] - (before + after) / 2.0);
            power += (wide_power(before) + wide_power(after)) / 2;
        }
        return off < power / 4;
    };
    for (std::size_t s = 0; s < rows; s++) {
        const bool lost = motion.sightings()[s].foreign && !lies_between(s);
        d_plain.weights.push_back(lost ? 0
                                  : s < d_layout.known_symbols() || d_grid.holes(s).empty()
                                      ? 1
                                      : faint);
    }
    for (std::size_t s = 0; s < rows; s++) {
        if (d_plain.weights[s] == 0) {
            d_plain.weights[s] = faint * faint;
            std::fill_n(&d_plain.pilots[s * n], n, 0);
            std::fill_n(&d_levelled.pilots[s * n], n, 0);
        }
        d_levelled.weights.push_back(d_plain.weights[s] * squared(model.at[s].level));
    }
}

void shape_follower::smooth(series& over_time)
{
    over_time.noise = measure_noise(over_time);
    for (double& weight : over_time.weights)
        weight *= 2 / over_time.noise;
    // In radians a symbol. The lower bound keeps the sums of a third-order smoother precise.
    const double narrowest = std::max(3 / double(d_grid.size()), 0.02);
    over_time.share = d_smoother.smooth(reinterpret_cast<double*>(over_time.pilots.data()),
                                        over_time.weights, narrowest, 2 * d_chosen.size());
}

// A third difference leaves next to nothing of a channel that a pilot in every symbol can follow.
double shape_follower::measure_noise(const series& over_time)
{
    constexpr double taps[] = {1, -3, 3, -1};
    const std::size_t n = d_chosen.size();
    d_sorted.clear();
    for (std::size_t s = 0; s + std::size(taps) <= over_time.weights.size(); s++) {
        // A symbol that hardly counts would make it seem that there is no noise.
        const auto [lightest, heaviest] =
            std::minmax_element(&over_time.weights[s], &over_time.weights[s] + std::size(taps));
        if (*lightest < 10 * faint * *heaviest)
            continue;
        double expected = 0;
        for (std::size_t t = 0; t < std::size(taps); t++)
            expected += squared(taps[t]) / over_time.weights[s + t];
        double power = 0;
        for (std::size_t j = 0; j < n; j++) {
            wide difference = 0;
            for (std::size_t t = 0; t < std::size(taps); t++)
                difference += taps[t] * over_time.pilots[(s + t) * n + j];
            power += wide_power(difference);
        }
        d_sorted.push_back(power / expected / double(n));
    }
    constexpr double least_noise = 0.01;
    return d_sorted.empty() ? 1 : std::max(least_noise, quantile(d_sorted, 0.5));
}

// The powers by delay, in steps of half a sample and a little past the prefix.
void shape_follower::find_echoes(const channel_state& start)
{
    const layout& l = d_layout;
    const int n = int(l.size());
    const double resolution = double(n) / double(l.span);
    const int reach = std::min(int(l.format.prefix / 2.0 + 3 * resolution), n / 2 - 1);
    d_echoes.resize(2 * (2 * reach + 1));
    for (int half = 0; half < 2; half++) {
        sample* bins = d_ifft.get_inbuf();
        std::fill_n(bins, n, 0);
        for (std::size_t i = 0; i < l.span; i++)
            bins[i] = start.gain[i] * l.taper(i);
        rotate(bins, l.span, 0, pi * half / n);
        d_ifft.execute();
        for (int delay = -reach; delay <= reach; delay++) {
            const float power = power_of(d_ifft.get_outbuf()[(delay + n) % n]);
            d_echoes[2 * (delay + reach) + half] = {delay + half / 2.0,
                                                    std::isfinite(power) ? power : 0};
        }
    }
    // The pilots cannot tell delays apart that differ by the FFT size over their spacing. So what
    // is only noise must be left out, or it would take a share of the echo that it looks like.
    double noise = 0;
    for (const uint32_t i : l.used)
        noise += squared(l.taper(i)) * start.noise_var[i] / double(l.known_symbols());
    constexpr double beyond_chance = 4;
    for (echo& e : d_echoes)
        e.power = std::max(e.power - beyond_chance * noise, e.power * 1e-4);
    // An echo may have been in a fade during the preamble, and the timing may be a little off; so
    // the neighbours of each get its power less this many dB for each step of the band's
    // resolution.
    constexpr double fall_db = 20;
    const double fall = std::pow(10, -fall_db / 10 / (2 * resolution));
    for (std::size_t e = 1; e < d_echoes.size(); e++)
        d_echoes[e].power = std::max(d_echoes[e].power, fall * d_echoes[e - 1].power);
    for (std::size_t e = d_echoes.size() - 1; e-- > 0;)
        d_echoes[e].power = std::max(d_echoes[e].power, fall * d_echoes[e + 1].power);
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

// `moving` is the mean power of the pilots' departure from the preamble's shape.
void shape_follower::design(const reference_carriers& pilots, const channel_state& start,
                            const series& over_time, double moving)
{
    constexpr int rounds = 8;
    const std::size_t n = d_chosen.size();
    double whole = 0;
    for (const wide value : over_time.pilots)
        whole += wide_power(value) / double(over_time.pilots.size());
    double echoes = tiny;
    for (const echo& e : d_echoes)
        echoes += e.power;
    const double weight = std::accumulate(over_time.weights.begin(), over_time.weights.end(), 0.0) /
                          double(d_grid.size());
    const double steady = std::max(whole - moving, whole / 100);

    d_sorted.assign(n, 2 * over_time.share / weight + start.gain_error * steady / start.snr);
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
        const double power = source == 0 ? steady
                             : source == 1
                                 ? std::min(moving, steady) / double(n)
                                 : moving * d_echoes[source - whole_sources].power / echoes;
        d_filter.add_source(power / size, d_seen.data());
    }
    d_filter.learn(over_time.pilots.data(), d_grid.size(), rounds);
    d_filter.design(d_layout.span,
                    [&](std::size_t source, sample* out) { effect_of(source, start, out); });
}

} // namespace gr::pdm::ofdm
