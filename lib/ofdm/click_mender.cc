// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/click_mender.h"

namespace gr::pdm::ofdm {

click_mender::click_mender(const layout& shape, symbol_reader& reader, symbol_grid& grid,
                           const channel_model& model)
    : d_layout(shape), d_reader(reader), d_grid(grid), d_model(model), d_filler(shape),
      d_bins(shape.size()), d_misfit(shape.size())
{
    for (uint32_t i = 0; i < shape.size(); i++) {
        const bool negative = shape.fft_bin(i) == 0 || shape.fft_bin(i) >= shape.size() / 2;
        if (!std::binary_search(shape.used.begin(), shape.used.end(), i) &&
            !(shape.format.is_real && negative))
            d_empty.push_back(i);
    }
}

bool click_mender::fill(std::size_t symbol)
{
    if (!d_filler.fill(d_misfit, d_weights, squared(d_model.at[symbol].level), d_holes))
        return false;
    add_scaled(d_grid.raw(symbol), d_filler.correction().data(), 1, d_layout.span);
    d_grid.set_holes(symbol, d_holes);
    return true;
}

// With every carrier known, the empty bins have nothing to add.
bool click_mender::mend_known_symbols(const std::vector<sighting>& seen)
{
    const layout& l = d_layout;
    // A click spoils one symbol far more than any other. A moving channel spoils the first and the
    // last alike.
    d_powers.clear();
    for (const sighting& each : seen)
        d_powers.push_back(float(std::min(1.0 / tiny, each.excess)));
    std::sort(d_powers.rbegin(), d_powers.rend());
    const float others = std::max(d_powers[1], 1.0F);
    const double stands_out = 2 * d_powers[1];
    bool changed = false;
    for (std::size_t s = 0; s < l.known_symbols(); s++) {
        if (seen[s].excess < stands_out && d_grid.holes(s).empty())
            continue;
        d_model.raw_gains(d_grid, s, d_model.at[s], d_bins.data());
        d_weights.assign(l.size(), 0);
        for (const uint32_t i : l.used) {
            d_misfit[i] = d_bins[i] * d_grid.sent[s][i] - d_grid.raw(s)[i];
            d_weights[i] = 1 / (others * d_model.start.noise_var[i]);
        }
        d_holes = d_grid.holes(s);
        changed |= fill(s);
    }
    return changed;
}

void click_mender::read_empty_bins(std::size_t symbol)
{
    d_reader.read(d_grid.window(symbol), d_bins.data());
    d_reader.read_outside(d_bins.data() + d_layout.span);
}

// An empty bin may hold anything from a filter's silence to a neighbour's signal, so it is
// measured.
void click_mender::weigh_empty_bins()
{
    constexpr std::size_t enough = 12;
    constexpr std::size_t reach = 2;
    d_weights.assign(d_layout.size(), 0);
    d_powers.assign(d_layout.size(), 0);
    std::size_t count = 0;
    for (std::size_t s = 0; s < d_grid.size() && count < enough; s++) {
        if (!d_grid.holes(s).empty() || d_model.is_struck(s))
            continue;
        read_empty_bins(s);
        add_powers(d_powers.data(), d_bins.data(), 1, d_bins.size());
        count++;
    }
    d_window.assign(d_empty.size(), [&](std::size_t j) { return d_powers[d_empty[j]]; });
    for (std::size_t j = 0; count >= 3 && j < d_empty.size(); j++) {
        const double measured =
            std::max<double>(d_window.around(j, reach), d_powers[d_empty[j]] / 2) / double(count);
        d_weights[d_empty[j]] = 1 / std::max(float(measured), d_model.start.usual_noise / 2);
    }
}

// Evenly spaced pilots see a click at many moments alike. If several raised samples stand together,
// though none was high enough for the blanker, that is the one.
void click_mender::add_loud_run(std::size_t symbol)
{
    constexpr std::size_t reach = 2;
    constexpr std::size_t length = 2 * reach + 1;
    const std::size_t n = d_layout.size();
    d_powers.resize(n);
    const float mean =
        powers_of(d_reader.samples_around(d_grid.window(symbol)), n, d_powers.data()).mean;
    d_window.assign(n, [&](std::size_t t) { return d_powers[t]; });
    std::size_t first = 0;
    for (std::size_t t = 1; t + length <= n; t++)
        first = d_window.sum(t, t + length) > d_window.sum(first, first + length) ? t : first;
    // The signal passes this in about 1 symbol of 100.
    const double sigmas = std::sqrt(2 * std::log(10 * double(n)));
    if (!(d_window.sum(first, first + length) >
          length * mean * chance_power(length / (d_layout.format.is_real ? 2.0 : 1.0), sigmas)))
        return;
    for (std::size_t t = first; t < first + length; t++)
        d_holes.push_back(t);
    std::sort(d_holes.begin(), d_holes.end());
    d_holes.erase(std::unique(d_holes.begin(), d_holes.end()), d_holes.end());
}

bool click_mender::mend_payload(const std::vector<sighting>& seen,
                                const std::vector<float>& sent_powers, extra_noise& extra)
{
    const layout& l = d_layout;
    // Where there are strong clicks there are weak ones, which a few pilots may not show.
    const bool all = d_grid.clicks(d_grid.size()) > 1;
    bool weighed = false;
    bool changed = false;
    for (std::size_t s = l.known_symbols(); s < d_grid.size(); s++) {
        if (d_grid.holes(s).empty() && (seen[s].foreign || !(all || d_model.is_struck(s))))
            continue;
        if (!std::exchange(weighed, true))
            weigh_empty_bins();
        read_empty_bins(s);
        for (const uint32_t i : d_empty)
            d_misfit[i] = -d_bins[i];
        d_model.raw_gains(d_grid, s, d_model.at[s], d_bins.data());
        const sample* raw = d_grid.raw(s);
        const auto noise = [&](uint32_t i) {
            return d_model.start.noise_var[i] * d_model.background_factor[s] +
                   (extra.empty() ? 0 : extra.of(s)[i]);
        };
        for (const uint32_t i : l.data) {
            d_misfit[i] = -raw[i];
            d_weights[i] = 1 / (noise(i) + power_of(d_bins[i]) * sent_powers[i]);
        }
        for (std::size_t p = 0; p < l.pilots.size(); p++) {
            const uint32_t i = l.pilots[p];
            d_misfit[i] = d_bins[i] * l.pilots_of(s)[p] - raw[i];
            d_weights[i] = 1 / noise(i);
        }
        d_holes = d_grid.holes(s);
        if (d_model.is_struck(s))
            add_loud_run(s);
        if (fill(s)) {
            extra.add(d_grid, s, d_filler.doubt());
            changed = true;
        }
    }
    return changed;
}

} // namespace gr::pdm::ofdm
