// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/leak_canceller.h"

namespace gr::pdm::ofdm {
namespace {

/// One on the carrier, and one a third of a spacing to each side.
constexpr int tones_per_carrier = 3;

} // namespace

void leak_canceller::cancel(const interference& found, double noise, extra_noise& left)
{
    const std::size_t width = 2 * d_reader.rim();
    d_differences.clear();
    d_noise.assign(width, 0);
    for (const std::size_t s : found.symbols) {
        const sample* early = d_reader.samples_around(d_grid.window(s)) - d_reader.rim();
        for (std::size_t t = 0; t < width; t++) {
            d_differences.emplace_back(early[t] - early[t + d_layout.size()]);
            d_noise[t] += wide_power(d_differences.back()) / double(found.symbols.size());
        }
    }
    design(found, noise);
    const wide* differences = d_differences.data();
    for (const std::size_t s : found.symbols) {
        d_filter.apply(differences, -1, d_grid.raw(s));
        left.add(d_grid, s, d_filter.doubt());
        differences += width;
    }
}

void leak_canceller::design(const interference& found, double noise)
{
    const layout& l = d_layout;
    const auto n = double(l.size());
    const auto size = int(l.size());
    // The interferer is as strong in every difference. What some have more comes from the
    // neighbouring symbols, through echoes and the transmitter's window.
    d_sorted = d_noise;
    const double clean = d_noise.empty() ? 0 : quantile(d_sorted, 0.1);
    // Neither the clock nor the channel holds quite still for one FFT length.
    constexpr double mismatch = 1e-4;
    for (double& variance : d_noise)
        variance = 2 * (noise + mismatch) / n + std::max(variance - clean, 0.0);

    if (d_leakage.empty()) {
        for (int fraction = -1; fraction <= 1; fraction++) {
            for (int distance = 0; distance < 2 * size; distance++)
                d_leakage.emplace_back(
                    l.leakage(l.lowest + double(fraction) / tones_per_carrier, distance));
        }
    }
    d_filter.start(d_noise);
    d_effects.clear();
    for (std::size_t i = 0; i < l.span; i++) {
        const double power = found.powers[i] / (n * n * tones_per_carrier);
        for (int fraction = -1; power > 0 && fraction <= 1; fraction++) {
            add_tone(int(i) + l.lowest, fraction, power);
            if (l.format.is_real)
                add_tone(-int(i) - l.lowest, -fraction, power);
        }
    }
    d_filter.design(
        l.span, [&](std::size_t tone, sample* out) { std::copy_n(d_effects[tone], l.span, out); });
}

void leak_canceller::add_tone(int carrier, int fraction, double power)
{
    const int n = int(d_layout.size());
    const double speed = two_pi * (carrier + double(fraction) / tones_per_carrier) / n;
    const wide step = std::polar(1.0, speed);
    wide difference =
        (1.0 - std::polar(1.0, speed * n)) * std::polar(1.0, -speed * double(d_reader.rim()));
    d_seen.resize(d_noise.size());
    for (wide& seen : d_seen)
        seen = std::exchange(difference, difference * step);
    d_filter.add_source(power, d_seen.data());
    d_effects.push_back(&d_leakage[(fraction + 1) * 2 * n + (d_layout.lowest - carrier + n) % n]);
}

} // namespace gr::pdm::ofdm
