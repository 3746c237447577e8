// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/leak_canceller.h"

namespace gr::pdm::ofdm {
namespace {

constexpr std::size_t tones_per_carrier = 3;

double fraction_of(std::size_t tone)
{
    return (double(tone % tones_per_carrier) - 1) / tones_per_carrier;
}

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
    const auto span = int(l.span);
    // The interferer is as strong in every difference. What some have more comes from the
    // neighbouring symbols, through echoes and the transmitter's window.
    d_sorted = d_noise;
    const double clean = d_noise.empty() ? 0 : quantile(d_sorted, 0.1);
    // Neither the clock nor the channel holds quite still for one FFT length.
    constexpr double mismatch = 1e-4;
    for (double& variance : d_noise)
        variance = 2 * (noise + mismatch) / n + std::max(variance - clean, 0.0);

    for (std::size_t tone = d_leakage.empty() ? 0 : tones_per_carrier; tone < tones_per_carrier;
         tone++) {
        for (int distance = -span; distance < span; distance++)
            d_leakage.emplace_back(l.leakage(l.lowest + fraction_of(tone), distance));
    }
    d_filter.start(d_noise);
    d_seen.resize(d_noise.size());
    d_hit.clear();
    for (std::size_t i = 0; i < l.span; i++) {
        if (found.powers[i] == 0)
            continue;
        d_hit.push_back(i);
        for (std::size_t tone = 0; tone < tones_per_carrier; tone++) {
            const double speed = two_pi * (double(i) + l.lowest + fraction_of(tone)) / n;
            const wide step = std::polar(1.0, speed);
            wide value = (1.0 - std::polar(1.0, speed * n)) *
                         std::polar(1.0, -speed * double(d_reader.rim()));
            for (wide& seen : d_seen)
                seen = std::exchange(value, value * step);
            d_filter.add_source(found.powers[i] / (n * n * tones_per_carrier), d_seen.data());
        }
    }
    d_filter.design(l.span, [&](std::size_t tone, sample* out) {
        const sample* centre = &d_leakage[(2 * (tone % tones_per_carrier) + 1) * l.span];
        std::copy_n(centre - d_hit[tone / tones_per_carrier], l.span, out);
    });
}

} // namespace gr::pdm::ofdm
