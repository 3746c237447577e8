// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/decision_tracker.h"

#include "burst/slots.h"

namespace gr::pdm::ofdm {
namespace {

/// The nearest of the odd multiples of `spacing` that 2^bits-ASK has.
float nearest(float x, float spacing, unsigned bits)
{
    const auto outermost = float((1U << bits) - 1);
    return spacing *
           std::max(-outermost, std::min(outermost, 2 * std::floor(x / (2 * spacing)) + 1));
}

} // namespace

void decision_tracker::start(const pas_link& link, const soft_payload& payload)
{
    d_link = &link;
    d_payload = &payload;
    d_symbol = 0;
    d_errors.assign(d_layout.span, 0);
    for (std::size_t k = 0; k < payload.first_errors.size(); k++)
        d_errors[d_layout.data[k]] = payload.first_errors[k];
    d_speeds.assign(d_layout.span, 0);
}

float decision_tracker::advance(const sample* points, std::size_t count, sample* values,
                                float* noise)
{
    const soft_payload& p = *d_payload;
    const std::size_t symbol = d_symbol++;
    const auto& channels = d_link->spec().channels;
    d_news.assign(d_layout.span, 0);
    d_weights.assign(d_layout.span, 0);
    d_misses.clear();
    float scatter = 0;
    for (std::size_t k = 0; k < count; k++) {
        const uint32_t i = d_layout.data[k];
        const sample gain = p.gain_row(symbol)[k];
        const sample better = gain + sample(d_errors[i]);
        const sample ratio = gain * std::conj(better) / (power_of(better) + tiny);
        const sample value = values[k] = p.values[symbol * p.carriers + k] * ratio;
        noise[k] = 1 / (power_of(better) + tiny);
        const link_spec::channel& channel = channels[channels.size() > 1 ? k : 0];
        if (channel.bits == 0 || !std::isfinite(power_of(value * better)))
            continue;
        const float spacing = channel.spacing / slots_per_value;
        const sample point = std::isnan(points[k].real())
                                 ? sample(nearest(value.real(), spacing, channel.bits),
                                          nearest(value.imag(), spacing, channel.bits))
                                 : points[k];
        // Anywhere within `spacing` of the point, each part has a variance of spacing^2 / 3.
        scatter += std::min(power_of(value - point) / (2 * squared(spacing) / 3), 3.0F);
        d_misses.push_back(power_of((value - point) * better));
        d_news[i] = (value - point) * better * std::conj(point) / power_of(point);
        d_weights[i] = power_of(point);
    }
    if (d_misses.empty())
        return 1;
    scatter /= float(d_misses.size());

    // The median of the power of complex Gaussian noise is ln 2 times its mean.
    const double variance = quantile(d_misses, 0.5) / std::log(2.0) + tiny;
    // The stated noise includes the error that has now been taken out, so go by this; but the
    // nearest point is never further than the true one, so allow for more.
    constexpr float allowance = 1.4F;
    for (std::size_t k = 0; k < count; k++)
        noise[k] *= allowance * float(variance);
    for (double& weight : d_weights)
        weight *= 2 / variance;
    constexpr double narrowest = 0.1;
    d_smoother.smooth(reinterpret_cast<double*>(d_news.data()), d_weights, narrowest);
    // A critically damped loop that remembers about four symbols.
    constexpr double pull = 0.5;
    for (std::size_t i = 0; i < d_layout.span; i++) {
        d_speeds[i] += pull * pull / 4 * d_news[i];
        d_errors[i] += pull * d_news[i] + d_speeds[i];
    }
    return scatter;
}

} // namespace gr::pdm::ofdm
