// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/channel_estimate.h"

namespace gr::pdm::ofdm {

void channel_estimator::estimate(const std::vector<spectrum>& received,
                                 const std::vector<spectrum>& sent, std::size_t count,
                                 channel_state& channel)
{
    // The receiver's own errors are about 65 dB down, so no better SNR is believed.
    constexpr double least_noise = 3e-7;
    // In radians a carrier; it passes echoes within 1.2% of the FFT size.
    constexpr double narrowest = 0.075;
    const layout& l = d_layout;
    const auto n = float(count);
    d_gain.assign(l.span, 0);
    d_scatter.clear();
    d_trend.clear();
    double signal = 0;
    for (const uint32_t i : l.used) {
        sample mean = 0;
        for (std::size_t s = 0; s < count; s++)
            mean += received[s][i] * std::conj(sent[s][i]) / n;
        float scatter = 0;
        sample moment = 0;
        for (std::size_t s = 0; s < count; s++) {
            const sample deviation = received[s][i] * std::conj(sent[s][i]) - mean;
            scatter += power_of(deviation);
            moment += deviation * float(s);
        }
        const bool sound = std::isfinite(scatter);
        d_gain[i] = sound ? mean : 0;
        d_scatter.push_back(sound ? scatter : 1 / tiny);
        d_trend.push_back(sound ? power_of(moment) * 12 / (n * (n * n - 1)) : 0);
        signal += wide_power(d_gain[i]) / double(l.used.size());
    }
    channel.noise_var.assign(l.span, 1);
    smooth_noise(discount_trend(count), least_noise * signal + std::sqrt(tiny), channel.noise_var);

    d_weights.assign(l.span, 0);
    for (const uint32_t i : l.used)
        d_weights[i] = 2 * n / channel.noise_var[i];
    channel.gain_error =
        d_smoother.smooth(reinterpret_cast<double*>(d_gain.data()), d_weights, narrowest) / n;
    channel.gain.assign(d_gain.begin(), d_gain.end());

    channel.snr = 0;
    d_level.clear();
    for (const uint32_t i : l.used) {
        channel.snr += power_of(channel.gain[i]) / channel.noise_var[i] / double(l.used.size());
        d_level.push_back(channel.noise_var[i]);
    }
    channel.usual_noise = float(quantile(d_level, 0.5));
}

// A channel that moves is not noise. Of noise, a line takes a share with the distribution
// Beta(1, count - 2); if it takes clearly more, leave it out. Returns the degrees of freedom left.
double channel_estimator::discount_trend(std::size_t count)
{
    const auto freedom = double(count - 1);
    const auto carriers = double(d_scatter.size());
    double share = 0;
    for (std::size_t j = 0; j < d_scatter.size(); j++)
        share += d_trend[j] / (d_scatter[j] + tiny) / carriers;
    const double spread = std::sqrt((freedom - 1) / (freedom + 1) / carriers) / freedom;
    const bool moves = count > layout::preamble_symbols && share > 1 / freedom + 5 * spread;
    for (std::size_t j = 0; j < d_scatter.size(); j++)
        d_scatter[j] = moves ? std::max(d_scatter[j] - d_trend[j], 0.0) / (freedom - 1)
                             : d_scatter[j] / freedom;
    return moves ? freedom - 1 : freedom;
}

// Noise is taken to be smooth over the carriers, but for those that stand out from their
// neighbours, as under a tone: they keep their own figure, and do not raise the others'.
void channel_estimator::smooth_noise(double freedom, double floor, std::vector<float>& noise_var)
{
    const std::vector<double>& raw = d_scatter;
    const std::size_t count = raw.size();
    // Over a hundred degrees of freedom, which leave an error under 10%.
    const auto reach = std::size_t(4 + 48 / freedom);
    const double outlier = chance_power(freedom, 3.1);
    // A geometric mean is a start that outliers do not carry away. It reads low by this factor,
    // which is e^(ln f - digamma(f)) to the second order.
    const double bias = std::exp(1 / (2 * freedom) + 1 / (12 * freedom * freedom));
    d_window.assign(count, [&](std::size_t j) { return std::log(float(raw[j] + floor)); });
    d_level.resize(count);
    for (std::size_t j = 0; j < count; j++)
        d_level[j] = bias * std::exp(float(d_window.around(j, reach)));
    // What is far out is a tone itself, and says nothing of its neighbours.
    const auto tamed = [&](std::size_t j) {
        return raw[j] > squared(outlier) * d_level[j] ? d_level[j]
                                                      : std::min(raw[j], outlier * d_level[j]);
    };
    d_window.assign(count, tamed);
    for (std::size_t j = 0; j < count; j++)
        d_level[j] = std::min(d_level[j], std::max(d_window.around(j, reach), floor));
    d_window.assign(count, tamed);
    for (std::size_t j = 0; j < count; j++) {
        const double level = std::max(d_window.around(j, reach), floor);
        const double near = (raw[j - (j > 0)] + raw[j] + raw[j + (j + 1 < count)]) / 3;
        const bool stands_out = raw[j] > outlier * level || near > outlier * level;
        noise_var[d_layout.used[j]] = float(stands_out ? std::max(raw[j], near) : level);
    }
}

} // namespace gr::pdm::ofdm
