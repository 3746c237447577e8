// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/interference_finder.h"

namespace gr::pdm::ofdm {

const interference* interference_finder::find(const std::vector<float>& sent_powers)
{
    // The burst is searched in parts, for what is brief, and as a whole, for what is weak.
    constexpr std::size_t part_symbols = 16;
    const layout& l = d_layout;
    d_flags.assign(l.used.size(), 0);
    d_whole.received.assign(l.span, 0);
    d_whole.expected.assign(l.span, 0);
    const std::size_t count = d_grid.size() - l.known_symbols();
    const std::size_t parts = std::max<std::size_t>(count / part_symbols, 1);
    for (std::size_t part = 0; part < parts; part++) {
        const std::size_t first = part * count / parts;
        const std::size_t end = (part + 1) * count / parts;
        add_up(l.known_symbols() + first, l.known_symbols() + end, sent_powers, d_part);
        flag(d_part, end - first);
        for (std::size_t i = 0; i < l.span; i++) {
            d_whole.received[i] += d_part.received[i];
            d_whole.expected[i] += d_part.expected[i];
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
    // The pilots measure what is wider.
    if (d_hit.empty() || d_hit.size() > l.used.size() / 2)
        return nullptr;
    find_symbols(sent_powers);
    if (d_found.symbols.empty())
        return nullptr;

    d_found.powers.assign(l.span, 0);
    double total = 0;
    for (const uint32_t i : d_hit) {
        double excess = 0;
        for (const std::size_t s : d_found.symbols)
            excess += power_of(d_grid.raw(s)[i]) - expected_at(s, i, sent_powers);
        total += d_found.powers[i] = float(std::max(0.0, excess / double(d_found.symbols.size())));
    }
    double signal = tiny;
    for (const uint32_t i : l.used)
        signal += power_of(d_model.start.gain[i]);
    d_found.share = total / signal;
    return total > 0 && total < 1 / tiny ? &d_found : nullptr;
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
    out.received.assign(span, 0);
    out.expected.assign(span, 0);
    float levels = 0;
    float noises = 0;
    for (std::size_t s = first; s < end; s++) {
        const auto level = float(squared(d_model.at[s].level));
        add_powers(out.received.data(), d_grid.raw(s), 1, span);
        if (d_model.moves())
            add_powers(out.expected.data(), d_model.gains_of(s), level, span);
        levels += level;
        noises += d_model.noise_factor[s];
    }
    if (!d_model.moves())
        add_powers(out.expected.data(), d_model.start.gain.data(), levels, span);
    for (std::size_t i = 0; i < span; i++)
        out.expected[i] = out.expected[i] * sent_powers[i] + noises * d_model.start.background(i);
}

// A shaped carrier is nearly Gaussian, so it is tested as noise would be: alone, and with its
// neighbours.
void interference_finder::flag(const tally& sums, std::size_t symbols)
{
    constexpr double sigmas = 5;
    constexpr std::size_t reach = 2;
    const std::vector<uint32_t>& used = d_layout.used;
    const auto alone = float(chance_power(double(symbols), sigmas));
    const auto together = float(chance_power(double(symbols * (2 * reach + 1)), sigmas + 1));
    d_excess.resize(used.size());
    for (std::size_t j = 0; j < used.size(); j++) {
        const float ratio = sums.received[used[j]] / sums.expected[used[j]];
        d_flags[j] |= uint8_t(ratio > alone);
        d_excess[j] = std::min(alone, ratio);
    }
    for (std::size_t j = reach; j + reach < used.size(); j++) {
        float sum = 0;
        for (std::size_t k = 0; k <= 2 * reach; k++)
            sum += d_excess[j - reach + k];
        d_flags[j] |= uint8_t(sum > together * (2 * reach + 1));
    }
}

// A symbol too many costs it a few carriers, and one too few may cost a frame; so the mean over a
// few symbols decides for all of them.
void interference_finder::find_symbols(const std::vector<float>& sent_powers)
{
    constexpr std::size_t reach = 2;
    constexpr double sigmas = 3;
    const std::size_t rows = d_grid.size();
    d_excess.assign(rows, 0);
    d_chance.assign(rows, 0);
    for (std::size_t s = 0; s < rows; s++) {
        for (const uint32_t i : d_hit) {
            const float expected = expected_at(s, i, sent_powers);
            d_excess[s] += power_of(d_grid.raw(s)[i]) - expected;
            d_chance[s] += squared(expected);
        }
    }
    d_window.assign(rows, [&](std::size_t s) { return d_excess[s]; });
    d_found.symbols.clear();
    for (std::size_t s = 0, next = 0; s < rows; s++) {
        const double spread = std::sqrt(d_chance[s] / double(d_window.count_around(s, reach)));
        if (!(d_window.around(s, reach) > sigmas * spread))
            continue;
        for (next = std::max(next, s - std::min(s, reach)); next < std::min(rows, s + reach + 1);
             next++)
            d_found.symbols.push_back(next);
    }
}

} // namespace gr::pdm::ofdm
