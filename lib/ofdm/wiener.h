// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/cholesky.h"

#include <functional>

namespace gr::pdm::ofdm {

/// The best linear estimate of many targets from a few observations, when both are sums of the same
/// independent sources, such as echoes or tones, and the observations have noise besides.
class wiener_filter
{
public:
    /// Start again, with the noise variance of each observation.
    void start(const std::vector<double>& noise);
    /// `seen` is what an amplitude of 1 adds to each observation.
    void add_source(double power, const wide* seen);

    /// Move the sources' powers towards those that make these rows of observations likeliest.
    void learn(const wide* rows, std::size_t count, int rounds);
    double power(std::size_t source) const { return d_powers[source]; }

    /// `effect(source, out)` writes what an amplitude of 1 adds to each of the `targets` targets.
    void design(std::size_t targets, const std::function<void(std::size_t, sample*)>& effect);
    /// After design(): add `factor` times the estimate to `sums`.
    void apply(const wide* observed, sample factor, sample* sums);
    /// After design(): the variance of each estimate's error.
    const std::vector<float>& doubt() const { return d_doubt; }

private:
    void factor_covariance();

    std::vector<double> d_noise, d_powers;
    std::vector<wide> d_seen, d_scatter, d_work;
    cholesky d_covariance;
    /// For each whitened observation, its weight in each target.
    std::vector<sample> d_weights, d_effect;
    std::vector<float> d_doubt;
};

} // namespace gr::pdm::ofdm
