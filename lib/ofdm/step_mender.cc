// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/step_mender.h"

namespace gr::pdm::ofdm {

step_mender::step_mender(const layout& shape, symbol_reader& reader, symbol_grid& grid,
                         const channel_model& model)
    : d_layout(shape), d_reader(reader), d_grid(grid), d_model(model), d_gains(shape.span),
      d_samples(shape.size())
{
}

bool step_mender::mend(const reference_carriers& pilots, const std::vector<sighting>& seen)
{
    bool changed = false;
    for (std::size_t s = 1; s + 1 < seen.size(); s++) {
        const sighting& before = seen[s - 1];
        const sighting& after = seen[s + 1];
        constexpr double stands_out = 2;
        if (seen[s].excess < stands_out * std::max({before.excess, after.excess, 0.5}) ||
            !before.coherent() || !after.coherent() || !d_grid.holes(s).empty())
            continue;
        // A step in the middle spreads a quarter of its square; it must be enough to explain the
        // misfit.
        const wide step =
            std::polar(after.at.level / before.at.level, after.at.phase - before.at.phase);
        const double spread =
            wide_power(step - 1.0) / 4 * squared(before.at.level) * d_model.start.snr;
        if (spread > std::max(seen[s].excess / 4, 1.0)) {
            const alignment at{before.at.phase, d_model.at[s].late, before.at.level};
            changed |= mend_symbol(s, at, sample(step), pilots, seen[s].excess);
        }
    }
    return changed;
}

bool step_mender::mend_symbol(std::size_t symbol, const alignment& before, sample step,
                              const reference_carriers& pilots, double excess)
{
    const layout& l = d_layout;
    const std::size_t n = l.size();
    const sample undo = 1.0F / step - 1.0F;
    const sample* samples = d_reader.samples_around(d_grid.window(symbol));
    d_model.raw_gains(d_grid, symbol, before, d_gains.data());
    sample* raw = d_grid.raw(symbol);

    // d_misfit[t] is for a step just before sample t.
    d_misfit.assign(n, 0);
    for (std::size_t p = 0; p < l.pilots.size(); p++) {
        const uint32_t i = l.pilots[p];
        phasors({0, -two_pi * double(l.fft_bin(i)) / double(n)}, 1, n, d_samples.data());
        sample error = raw[i] - d_gains[i] * d_grid.pilot_sent(symbol, p);
        for (std::size_t t = n; t-- > 0;) {
            error += undo * samples[t] * d_samples[t];
            d_misfit[t] += power_of(error) * pilots.weight[p];
        }
    }
    const auto best = std::min_element(d_misfit.begin(), d_misfit.end());
    if (!(*best < 0.6 * excess * double(l.pilots.size())))
        return false;
    const auto moment = std::size_t(best - d_misfit.begin());
    std::fill_n(d_samples.begin(), moment, 0);
    std::copy(samples + moment, samples + n, &d_samples[moment]);
    d_reader.transform(d_samples.data(), d_gains.data());
    add_scaled(raw, d_gains.data(), undo, l.span);
    return true;
}

} // namespace gr::pdm::ofdm
