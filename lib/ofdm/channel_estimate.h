// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/layout.h"
#include "ofdm/smoother.h"

namespace gr::pdm::ofdm {

/// How far a symbol is turned from what the channel predicts, over its known carriers.
struct misalignment {
    /// The carrier at index i is turned by phase + slope (i - centre).
    double phase = 0, slope = 0, centre = 0;
    /// 1 / variance of the two.
    double phase_weight = 0, slope_weight = 0;
    /// Whether the symbol looks like the known one at all.
    bool plausible = false;
};

/// The gain and the noise variance of every carrier.
struct channel_state {
    /// `known(j)` is the value sent on carrier `where[j]`.
    template <class Known>
    misalignment compare(const sample* symbol, const std::vector<uint32_t>& where,
                         const Known& known) const
    {
        std::complex<double> sum = 0;
        std::complex<double> moment = 0;
        double expected = 1e-30, received = 0, first = 0, second = 0;
        for (std::size_t j = 0; j < where.size(); j++) {
            const uint32_t i = where[j];
            const double weight = 1 / noise_var[i];
            const std::complex<double> term(symbol[i] * std::conj(gain[i] * known(j)));
            const double snr = power_of(gain[i]) * weight;
            sum += term * weight;
            moment += term * (weight * i);
            expected += snr;
            received += power_of(symbol[i]) * weight;
            first += snr * i;
            second += snr * i * i;
        }
        misalignment m;
        m.centre = first / expected;
        const double inertia = std::max(second - first * m.centre, 1e-30);
        const double size = std::sqrt(std::norm(sum));
        m.plausible = size > 0.4 * expected && received < 4 * (expected + double(where.size()));
        if (!m.plausible)
            return m;
        m.phase = std::arg(sum);
        m.slope = ((moment - m.centre * sum) * std::conj(sum)).imag() / size / inertia;
        m.phase_weight = 2 * expected;
        m.slope_weight = 2 * inertia;
        return m;
    }

    /// The soft equaliser. For each data carrier: the value sent, and its noise variance.
    void equalize(const layout& shape, const sample* symbol, sample* values) const;
    void equalized_noise(const layout& shape, std::vector<float>& variances) const;

    /// Call this after setting `gain`.
    void invert();

    spectrum gain, inverse;
    std::vector<float> noise_var;
};

/// Estimates the channel from the known symbols of a burst.
class channel_estimator
{
public:
    explicit channel_estimator(const layout& shape) : d_layout(shape) {}

    /// From the first `count` symbols, which must be aligned in phase and time.
    void estimate(const std::vector<spectrum>& received, const std::vector<spectrum>& sent,
                  std::size_t count, channel_state& channel);

    /// The share of a carrier's noise variance that its gain is off by.
    double gain_error() const { return d_gain_error; }

private:
    void smooth_noise(double freedom, double floor, std::vector<float>& noise_var);

    const layout& d_layout;
    smoother<4, std::complex<double>> d_smoother;
    std::vector<std::complex<double>> d_gain;
    std::vector<double> d_weights, d_raw, d_level, d_sums;
    double d_gain_error = 0;
};

} // namespace gr::pdm::ofdm
