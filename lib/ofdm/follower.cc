// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/follower.h"

namespace gr::pdm::ofdm {

follower::follower(const layout& shape, symbol_grid& grid, channel_model& model)
    : d_layout(shape), d_grid(grid), d_model(model), d_adaptive(shape, grid), d_still(shape, grid),
      d_check(grid), d_shape(shape, grid), d_measured(shape.pilots.size())
{
}

void follower::track(const std::vector<sighting>& known, double clock_variance, bool reading)
{
    d_known = known;
    d_clock_variance = clock_variance;
    d_pilots.assign(d_model.start, d_layout.pilots);
    run(d_adaptive, true, reading);
}

void follower::run(tracker& which, bool adapts, bool reading)
{
    which.start(d_pilots, d_known, d_clock_variance, adapts);
    for (std::size_t s = d_known.size(); s < d_grid.size(); s++) {
        if (reading)
            d_grid.read(s, which.late_at(s), which.drift());
        which.advance();
    }
}

void follower::follow()
{
    // A tone on a pilot spills into the others' fits, so it can take a few rounds to single it out.
    constexpr int most_rounds = 3;
    for (int round = 0;; round++) {
        d_used = d_adaptive.has_adapted() ? &d_still : &d_adaptive;
        if (d_used == &d_still)
            run(d_still, false, false);
        d_check.study(d_pilots, *d_used);
        if (round == most_rounds || !d_check.discount_noisy(d_pilots))
            break;
        run(d_adaptive, true, false);
    }
    const bool moves = d_check.moves(d_model.start.gain_error);
    if (moves)
        d_used = &d_adaptive;
    const double spent = d_used->finish(d_model.at);
    d_model.gains.clear();
    d_model.doubt.clear();
    d_change = 0;
    double absorbed = spent / double(2 * d_measured.size());
    double least = 0;
    if (moves) {
        const shape_follower::result found = d_shape.follow(d_pilots, *d_used, d_model);
        d_change = found.change;
        absorbed += found.share / 2;
        least = found.noise;
    }
    measure_errors();
    weigh_symbols(absorbed, least);
}

void follower::measure_errors()
{
    // Keeps sums over the symbols precise.
    constexpr float largest = 1e9F;
    const std::size_t n = d_measured.size();
    double signal = tiny;
    double errors = 0;
    d_errors.clear();
    for (std::size_t s = d_known.size(); s < d_grid.size(); s++) {
        const alignment& at = d_model.at[s];
        d_grid.pilots(s, at, d_measured.data());
        const sample* gains = d_model.gains_of(s);
        float excess = 0;
        for (std::size_t p = 0; p < n; p++) {
            const sample expected = gains[d_pilots.where[p]] * float(at.level);
            const float error = power_of(d_measured[p] - expected);
            signal += power_of(expected);
            errors += error;
            excess += error * d_pilots.weight[p];
        }
        d_errors.push_back(std::min(largest, excess / float(n)));
    }
    d_evm = std::sqrt(errors / signal);
}

// The pilots show noise that the preamble did not have: from phase noise, from clipping and from a
// change of gain, and in single symbols from clicks or lost samples. A symbol has few pilots, so it
// gets the burst's figure unless its neighbourhood, or it alone, clearly differs.
//
// `absorbed` is the share of the pilots' noise that went into the model, and `least` a known bound.
void follower::weigh_symbols(double absorbed, double least)
{
    constexpr std::size_t reach = 8;
    constexpr double sigmas = 3.7;
    constexpr double lowest_factor = 0.02;
    const auto pilots = double(d_measured.size());
    const std::size_t count = d_errors.size();
    for (float& error : d_errors)
        error /= float(1 - absorbed);
    const double usual = std::max({usual_error(least > 0), least, lowest_factor});
    least = std::max(least, lowest_factor);

    // A symbol that stands out from its neighbours says nothing of them; nor does one whose pilots
    // went into filling its holes.
    const double alone = chance_power(pilots, sigmas);
    d_window.assign(count, [&](std::size_t s) {
        const float beside = std::min(d_errors[s - std::min<std::size_t>(s, 2)],
                                      d_errors[std::min(s + 2, count - 1)]);
        const bool apart = d_errors[s] > alone * std::max<double>(usual, beside) ||
                           !d_grid.holes(d_known.size() + s).empty();
        return apart ? usual : std::min<double>(d_errors[s], squared(alone) * usual);
    });
    d_model.noise_factor.assign(d_known.size(), float(usual));
    d_model.background_factor = d_model.noise_factor;
    for (std::size_t s = 0; s < count; s++) {
        const double local = d_window.around(s, reach);
        const double freedom = pilots * double(d_window.count_around(s, reach));
        const bool differs = squared(local / usual - 1) * freedom > squared(sigmas);
        const auto level = float(differs ? std::max(local, least) : usual);
        d_model.background_factor.push_back(level);
        d_model.noise_factor.push_back(d_errors[s] > alone * level ? d_errors[s] : level);
    }
}

// From the lower quartile, which trouble in most of the burst leaves alone.
double follower::usual_error(bool moves)
{
    constexpr double lower_quartile = -0.674;
    const auto pilots = double(d_measured.size());
    const double preamble = 1 + d_model.start.gain_error;
    d_sorted.clear();
    for (std::size_t s = 0; s < d_errors.size(); s++) {
        if (d_grid.holes(d_known.size() + s).empty())
            d_sorted.push_back(d_errors[s]);
    }
    if (d_sorted.empty())
        return preamble;
    const double usual = quantile(d_sorted, 0.25) / chance_power(pilots, lower_quartile);
    // The preamble has more carriers to go by, so the pilots lower its figure only when they are
    // sure. A quartile is half as efficient as a mean, and the preamble's figures are good to 10%.
    const double surely_less = 0.9 * chance_power(pilots * double(d_sorted.size()) / 2, -4);
    return moves || usual < surely_less * preamble ? usual : std::max(usual, preamble);
}

// Pilots that are as strong as before but fit no longer are out of step.
burst::ending follower::ending() const
{
    const std::vector<sighting>& seen = d_adaptive.sightings();
    if (d_adaptive.has_jumped())
        return burst::ending::slipped;
    std::size_t first_bad = seen.size();
    for (std::size_t s = seen.size(); s-- > d_known.size() && s + 2 >= first_bad;) {
        // With few pilots, a stray symbol fits by chance now and then.
        if (!seen[s].coherent() && d_grid.holes(s).empty())
            first_bad = s;
    }
    if (first_bad == seen.size())
        return burst::ending::clean;
    const double before = seen[first_bad - std::min<std::size_t>(first_bad, 2)].power;
    constexpr double alike = 4;
    std::size_t out_of_step = 0;
    std::size_t silent = 0;
    for (std::size_t s = first_bad; s < seen.size(); s++) {
        silent += seen[s].power * alike < before;
        out_of_step +=
            seen[s].foreign && seen[s].power * alike > before && seen[s].power < alike * before;
    }
    // A symbol that was cut in two looks out of step too.
    const std::size_t bad = seen.size() - first_bad;
    if (out_of_step > (silent > 0 ? 1 : 0) && 2 * (out_of_step + silent) > bad)
        return burst::ending::slipped;
    return 2 * silent >= bad ? burst::ending::cut_short : burst::ending::unclear;
}

void follower::describe(burst& out) const
{
    out.evm = d_evm;
    out.channel_change = d_change;
    out.end = ending();
    double lowest = 1;
    double highest = 1;
    for (std::size_t s = 0; s < d_grid.size(); s++) {
        if (d_used->sightings()[s].coherent()) {
            lowest = std::min(lowest, d_model.at[s].level);
            highest = std::max(highest, d_model.at[s].level);
        }
    }
    out.gain_change = squared(highest / lowest);

    const double drift = d_used->drift();
    out.wrong_rate |=
        std::abs(out.clock_offset + d_adaptive.unbounded_drift()) > resampler::most_offset;
    out.clock_offset += drift;

    if (!d_layout.format.is_real)
        out.carrier_offset += carrier_error(*d_used);
}

double follower::carrier_error(const tracker& which) const
{
    const layout& l = d_layout;
    const double spacings = double(l.size()) / double(l.size() + l.format.prefix) / two_pi;
    return which.turn_per_symbol() * spacings + (d_grid.pivot + l.lowest) * which.drift();
}

} // namespace gr::pdm::ofdm
