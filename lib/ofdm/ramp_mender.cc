// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/ramp_mender.h"

namespace gr::pdm::ofdm {

ramp_mender::ramp_mender(const layout& shape, symbol_reader& reader, symbol_grid& grid,
                         const channel_model& model)
    : d_layout(shape), d_reader(reader), d_grid(grid), d_model(model), d_ifft(int(shape.size())),
      d_values(shape.span), d_samples(shape.size())
{
}

bool ramp_mender::mend()
{
    // Shares of the noise: 0.2 dB in one symbol, and 0.6 dB over the burst.
    constexpr double worth_mending = 0.05;
    constexpr double worth_following = 0.15;
    double total = 0;
    for (std::size_t s = d_layout.known_symbols(); s < d_grid.size(); s++) {
        const std::size_t next = std::min(s + 1, d_grid.size() - 1);
        if (const double share = harm(s, next); share > worth_mending) {
            mend_symbol(s, next);
            total += share;
        }
    }
    return total > worth_following * double(d_grid.size());
}

sample ramp_mender::ratio(std::size_t other, std::size_t symbol) const
{
    const std::vector<alignment>& at = d_model.at;
    return std::polar(float(at[other].level / at[symbol].level),
                      float(at[other].phase - at[symbol].phase));
}

// The interference over the noise; or 0 next to a step, which the symbol itself does not have.
double ramp_mender::harm(std::size_t symbol, std::size_t next) const
{
    const sample before = ratio(symbol - 1, symbol);
    const sample after = ratio(next, symbol);
    double slope = power_of(after - before) * d_model.start.snr;
    double bend = power_of(after + before - 2.0F) * d_model.start.snr;
    if (d_model.moves()) {
        slope = bend = 0;
        for (const uint32_t i : d_layout.pilots) {
            const sample first = before * d_model.gains_of(symbol - 1)[i];
            const sample last = after * d_model.gains_of(next)[i];
            const float weight = 1 / (d_model.start.noise_var[i] * float(d_layout.pilots.size()));
            slope += power_of(last - first) * weight;
            bend += power_of(last + first - 2.0F * d_model.gains_of(symbol)[i]) * weight;
        }
    }
    const bool is_last = next == symbol;
    if (is_last ? !d_model.moves() : bend > slope / 4)
        return 0;
    const double windows =
        double(d_layout.offset_of(next) - d_layout.offset_of(symbol - 1)) / double(d_layout.size());
    return slope * squared(d_model.at[symbol].level / windows) / 12 /
           d_model.background_factor[symbol];
}

void ramp_mender::mend_symbol(std::size_t symbol, std::size_t next)
{
    const layout& l = d_layout;
    const std::size_t n = l.size();
    d_change.assign(l.span, 0);
    add_scaled(d_change.data(), d_model.gains_of(next), ratio(next, symbol), l.span);
    add_scaled(d_change.data(), d_model.gains_of(symbol - 1), -ratio(symbol - 1, symbol), l.span);

    // The change times the best linear estimate of what was sent, as a raw spectrum.
    sample* raw = d_grid.raw(symbol);
    const sample* gains = d_model.gains_of(symbol);
    const auto factor =
        float(d_model.background_factor[symbol] / squared(d_model.at[symbol].level));
    sample* bins = d_ifft.get_inbuf();
    for (std::size_t i = 0; i < l.span; i++)
        bins[i] = d_change[i] * raw[i] * std::conj(gains[i]) /
                  (power_of(gains[i]) + factor * d_model.start.noise_var[i]);
    std::fill(bins + l.span, bins + n, 0);
    std::rotate(bins, bins + n - l.fft_bin(0), bins + n);
    d_ifft.execute();

    const float scale = 1 / (float(n) * float(l.offset_of(next) - l.offset_of(symbol - 1)));
    const float middle = float(n - 1) / 2;
    for (int t = 0; t < int(n); t++)
        d_samples[t] = d_ifft.get_outbuf()[t] * ((float(t) - middle) * scale);
    d_reader.transform(d_samples.data(), d_values.data());
    add_scaled(raw, d_values.data(), -1, l.span);
}

} // namespace gr::pdm::ofdm
