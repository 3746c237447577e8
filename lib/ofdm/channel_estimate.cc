// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/channel_estimate.h"

namespace gr::pdm::ofdm {

void channel_state::invert()
{
    inverse.resize(gain.size());
    for (std::size_t i = 0; i < gain.size(); i++)
        inverse[i] = std::conj(gain[i]) / (power_of(gain[i]) + 1e-30F);
}

void channel_state::equalize(const layout& shape, const sample* symbol, sample* values) const
{
    for (const uint32_t i : shape.data)
        *values++ = symbol[i] * inverse[i];
}

void channel_state::equalized_noise(const layout& shape, std::vector<float>& variances) const
{
    variances.clear();
    for (const uint32_t i : shape.data)
        variances.push_back(noise_var[i] / power_of(gain[i]));
}

void channel_estimator::estimate(const std::vector<spectrum>& received,
                                 const std::vector<spectrum>& sent, std::size_t count,
                                 channel_state& channel)
{
    const layout& l = d_layout;
    d_gain.assign(l.span, 0);
    d_raw.clear();
    double signal = 0;
    for (const uint32_t i : l.used) {
        sample mean = 0;
        for (std::size_t s = 0; s < count; s++)
            mean += received[s][i] * std::conj(sent[s][i]);
        mean /= float(count);
        double scatter = 0;
        for (std::size_t s = 0; s < count; s++)
            scatter += power_of(received[s][i] - mean * sent[s][i]);
        d_gain[i] = mean;
        d_raw.push_back(std::isfinite(scatter) ? scatter / double(count - 1) : 1e30);
        signal += power_of(mean) / double(l.used.size());
    }
    // The receiver's own errors are about 65 dB down, so no better SNR is believed.
    channel.noise_var.assign(l.span, 1);
    smooth_noise(double(count - 1), 3e-7 * signal + 1e-20, channel.noise_var);

    d_weights.assign(l.span, 0);
    for (const uint32_t i : l.used)
        d_weights[i] = double(count) / channel.noise_var[i];
    d_gain_error = d_smoother.smooth(d_gain, d_weights, 0.075) / double(count);
    channel.gain.assign(d_gain.begin(), d_gain.end());
    channel.invert();
}

// Noise is taken to be smooth over the carriers, but for those that stand out from their
// neighbours, as under a tone: they keep their own figure, and do not raise the others'.
void channel_estimator::smooth_noise(double freedom, double floor, std::vector<float>& noise_var)
{
    const std::size_t count = d_raw.size();
    const auto window_mean = [&](std::size_t reach, const auto& value) {
        d_sums.assign(1, 0);
        for (std::size_t j = 0; j < count; j++)
            d_sums.push_back(d_sums.back() + value(j));
        d_level.resize(count);
        for (std::size_t j = 0; j < count; j++) {
            const std::size_t low = j - std::min(j, reach);
            const std::size_t high = std::min(count, j + reach + 1);
            d_level[j] = std::max((d_sums[high] - d_sums[low]) / double(high - low), 0.0);
        }
    };
    const auto reach = std::size_t(4 + 48 / freedom);
    // About the 99.9th percentile of a mean of `freedom` exponentials.
    const double outlier = 1 + 3.1 / std::sqrt(freedom) + 2.9 / freedom;
    // A geometric mean is a start that outliers do not carry away.
    window_mean(reach, [&](std::size_t j) { return std::log(d_raw[j] / floor + 1); });
    for (double& level : d_level)
        level = floor * std::exp(level + 0.55 / freedom);
    window_mean(reach, [&](std::size_t j) { return std::min(d_raw[j], outlier * d_level[j]); });
    for (std::size_t j = 0; j < count; j++) {
        const double level = std::max(d_level[j], floor);
        const double near = (d_raw[j - (j > 0)] + d_raw[j] + d_raw[j + (j + 1 < count)]) / 3;
        const bool stands_out = d_raw[j] > outlier * level || near > outlier * level;
        noise_var[d_layout.used[j]] = float(stands_out ? std::max(d_raw[j], near) : level);
    }
}

} // namespace gr::pdm::ofdm
