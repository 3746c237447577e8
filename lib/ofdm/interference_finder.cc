// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/interference_finder.h"

#include <numeric>

namespace gr::pdm::ofdm {

void interference_finder::tally::clear(std::size_t span)
{
    received.assign(span, 0);
    expected.assign(span, 0);
}

void interference_finder::tally::add(const tally& other)
{
    for (std::size_t i = 0; i < received.size(); i++) {
        received[i] += other.received[i];
        expected[i] += other.expected[i];
    }
}

const interference* interference_finder::find(const std::vector<float>& sent_powers)
{
    // The burst is searched in parts, for what is brief; and in runs of them and whole, for what is
    // weak.
    constexpr std::size_t part_symbols = 16;
    constexpr std::size_t run_parts = 3;
    const layout& l = d_layout;
    d_flags.assign(l.used.size(), 0);
    d_whole.clear(l.span);
    d_run.clear(l.span);
    const std::size_t count = d_grid.size() - l.known_symbols();
    const std::size_t parts = std::max<std::size_t>(count / part_symbols, 1);
    for (std::size_t part = parts; part-- > 0;) {
        const std::size_t first = part * count / parts;
        const std::size_t end = (part + 1) * count / parts;
        add_up(l.known_symbols() + first, l.known_symbols() + end, sent_powers, d_part);
        flag(d_part, end - first);
        d_whole.add(d_part);
        d_run.add(d_part);
        if ((parts - part) % run_parts == 0) {
            flag(d_run, run_parts * part_symbols);
            d_run.clear(l.span);
        }
    }
    // No estimate of the channel is good enough for a finer test than this many symbols give.
    constexpr std::size_t most_symbols = 128;
    flag(d_whole, std::min(count, most_symbols));

    d_hit.clear();
    for (std::size_t j = 0; j < l.used.size(); j++) {
        if (d_flags[j - (j > 0)] + d_flags[j] + d_flags[j + (j + 1 < l.used.size())] > 0)
            d_hit.push_back(l.used[j]);
    }
    if (d_hit.empty())
        return nullptr;
    // Begin with all symbols; the powers and the symbols then sharpen each other.
    constexpr int rounds = 2;
    d_found.symbols.resize(d_grid.size());
    std::iota(d_found.symbols.begin(), d_found.symbols.end(), 0);
    double total = measure_powers(sent_powers);
    for (int round = 0; round < rounds; round++) {
        find_symbols(sent_powers);
        total = measure_powers(sent_powers);
    }
    // The pilots measure what is wider, and the filter's cost grows with the carriers.
    constexpr std::size_t most_carriers = 512;
    if (!(total > 0 && total < 1 / tiny) ||
        keep_sources() > std::min(l.used.size() / 2, most_carriers))
        return nullptr;
    double signal = tiny;
    for (const uint32_t i : l.used)
        signal += power_of(d_model.start.gain[i]);
    d_found.share = total / signal;
    return &d_found;
}

// At a distance of d carriers, an interferer leaks up to 1 / (pi d)^2 of its power. What the
// stronger carriers explain so is no source of its own. Returns how many sources are left.
std::size_t interference_finder::keep_sources()
{
    // A tone between two carriers is this much nearer to the one beyond them.
    constexpr double slack = 0.5;
    constexpr std::size_t strongest = 64;
    std::vector<float>& powers = d_found.powers;
    std::sort(d_hit.begin(), d_hit.end(),
              [&](uint32_t a, uint32_t b) { return powers[a] > powers[b]; });
    std::size_t kept = 0;
    for (const uint32_t i : d_hit) {
        double leaked = 0;
        for (std::size_t j = 0; j < std::min(kept, strongest); j++) {
            const double distance = std::abs(double(i) - d_hit[j]);
            leaked += distance > 1 ? powers[d_hit[j]] / squared(pi * (distance - slack)) : 0;
        }
        const double chance =
            power_of(d_model.start.gain[i]) / std::sqrt(double(d_found.symbols.size()));
        if (powers[i] > leaked + chance)
            d_hit[kept++] = i;
        else
            powers[i] = 0;
    }
    return kept;
}

float interference_finder::expected_at(std::size_t symbol, uint32_t index,
                                       const std::vector<float>& sent_powers) const
{
    const auto level = float(squared(d_model.at[symbol].level));
    const float sent = symbol < d_layout.known_symbols() ? 1 : sent_powers[index];
    return power_of(d_model.gains_of(symbol)[index]) * level * sent +
           d_model.start.background(index) * std::max(level, 1.0F);
}

void interference_finder::add_up(std::size_t first, std::size_t end,
                                 const std::vector<float>& sent_powers, tally& out)
{
    const std::size_t span = d_layout.span;
    out.clear(span);
    // A carrier that is off or dead holds only noise, whose estimate may be a third too low.
    constexpr float noise_allowance = 1.5F;
    float levels = 0;
    float noises = 0;
    for (std::size_t s = first; s < end; s++) {
        const auto level = float(squared(d_model.at[s].level));
        add_powers(out.received.data(), d_grid.raw(s), 1, span);
        if (d_model.moves())
            add_powers(out.expected.data(), d_model.gains_of(s), level, span);
        levels += level;
        noises += noise_allowance * d_model.noise_factor[s];
    }
    if (!d_model.moves())
        add_powers(out.expected.data(), d_model.start.gain.data(), levels, span);
    for (std::size_t i = 0; i < span; i++)
        out.expected[i] = out.expected[i] * sent_powers[i] + noises * d_model.start.background(i);
}

// A shaped carrier is nearly Gaussian, so it is tested as noise would be: alone, and in two sizes
// of neighbourhood.
void interference_finder::flag(const tally& sums, std::size_t symbols)
{
    constexpr double sigmas = 5;
    const std::vector<uint32_t>& used = d_layout.used;
    const auto alone = float(chance_power(double(symbols), sigmas));
    d_excess.resize(used.size());
    for (std::size_t j = 0; j < used.size(); j++) {
        const float ratio = sums.received[used[j]] / sums.expected[used[j]];
        d_flags[j] |= uint8_t(ratio > alone);
        d_excess[j] = std::min(alone, ratio);
    }
    d_window.assign(used.size(), [&](std::size_t j) { return d_excess[j]; });
    for (const std::size_t reach : {2, 6}) {
        // The channel's estimate may be a little off over a whole neighbourhood.
        constexpr double least_ratio = 1.25;
        const double together =
            std::max(chance_power(double(symbols * (2 * reach + 1)), sigmas), least_ratio);
        for (std::size_t j = reach; j + reach < used.size(); j++) {
            if (d_window.sum(j - reach, j + reach + 1) > together * double(2 * reach + 1))
                std::fill_n(&d_flags[j - reach / 2], reach + 1, 1);
        }
    }
}

double interference_finder::measure_powers(const std::vector<float>& sent_powers)
{
    d_found.powers.assign(d_layout.span, 0);
    double total = 0;
    for (const uint32_t i : d_hit) {
        double excess = 0;
        for (const std::size_t s : d_found.symbols)
            excess += (power_of(d_grid.raw(s)[i]) - expected_at(s, i, sent_powers)) /
                      double(d_found.symbols.size());
        total += d_found.powers[i] = float(std::max(0.0, excess));
    }
    return total;
}

// The interferer is on or off, and seldom switches. A pass forwards and one backwards give the log
// of the odds that it is on in each symbol.
void interference_finder::find_symbols(const std::vector<float>& sent_powers)
{
    // The log of the odds against a switch; and the most that one symbol may speak against it,
    // since narrowband noise fades now and then.
    constexpr float switching = 5;
    constexpr float most_against = 3;
    const std::size_t rows = d_grid.size();
    d_excess.assign(rows, 0);
    d_odds.resize(rows);
    float before = 0;
    for (std::size_t s = 0; s < rows; s++) {
        for (const uint32_t i : d_hit) {
            const float off = expected_at(s, i, sent_powers);
            const float on = off + d_found.powers[i];
            d_excess[s] += power_of(d_grid.raw(s)[i]) * (1 / off - 1 / on) - std::log(on / off);
        }
        d_excess[s] = std::max(-most_against, d_excess[s]);
        d_odds[s] = before + d_excess[s];
        before = std::clamp(d_odds[s], -switching, switching);
    }
    float after = 0;
    for (std::size_t s = rows; s-- > 0;) {
        d_odds[s] += after;
        after = std::clamp(after + d_excess[s], -switching, switching);
    }
    // A symbol too many costs it a few carriers, and one too few may cost a frame.
    constexpr float enough = -2;
    d_found.symbols.clear();
    for (std::size_t s = 0; s < rows; s++) {
        if (std::max({d_odds[s - (s > 0)], d_odds[s], d_odds[s + (s + 1 < rows)]}) > enough)
            d_found.symbols.push_back(s);
    }
}

} // namespace gr::pdm::ofdm
