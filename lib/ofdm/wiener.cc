// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/wiener.h"

#include "ofdm/kernels.h"

namespace gr::pdm::ofdm {

void wiener_filter::start(const std::vector<double>& noise)
{
    d_noise = noise;
    d_powers.clear();
    d_seen.clear();
}

void wiener_filter::add_source(double power, const wide* seen)
{
    d_powers.push_back(power);
    d_seen.insert(d_seen.end(), seen, seen + d_noise.size());
}

void wiener_filter::factor_covariance()
{
    const std::size_t n = d_noise.size();
    d_covariance.clear(n);
    for (std::size_t r = 0; r < n; r++) {
        wide* row = &d_covariance.at(r, 0);
        row[r] = d_noise[r];
        for (std::size_t source = 0; source < d_powers.size(); source++) {
            const wide* seen = &d_seen[source * n];
            const wide scaled = d_powers[source] * seen[r];
            for (std::size_t c = 0; c <= r; c++)
                row[c] += scaled * std::conj(seen[c]);
        }
    }
    d_covariance.factor();
}

// With the model's covariance R, the rows' covariance C and a source's column a, the likelihood is
// highest where q^H C q = q^H a, with q = R^-1 a. Each round scales a power by the root of that
// ratio.
void wiener_filter::learn(const wide* rows, std::size_t count, int rounds)
{
    const std::size_t n = d_noise.size();
    d_scatter.assign(n * n, 0);
    for (const wide* x = rows; x < rows + count * n; x += n) {
        for (std::size_t r = 0; r < n; r++) {
            for (std::size_t c = 0; c <= r; c++)
                d_scatter[r * n + c] += x[r] * std::conj(x[c]);
        }
    }
    for (int round = 0; round < rounds; round++) {
        factor_covariance();
        for (std::size_t source = 0; source < d_powers.size(); source++) {
            const wide* seen = &d_seen[source * n];
            d_work.assign(seen, seen + n);
            d_covariance.solve(d_work.data());
            double found = 0;
            double expected = tiny;
            for (std::size_t r = 0; r < n; r++) {
                wide sum = d_scatter[r * n + r] * d_work[r] / 2.0;
                for (std::size_t c = 0; c < r; c++)
                    sum += d_scatter[r * n + c] * d_work[c];
                found += 2 * (std::conj(d_work[r]) * sum).real() / double(count);
                expected += (std::conj(d_work[r]) * seen[r]).real();
            }
            d_powers[source] *= std::sqrt(std::max(0.0, found / expected));
        }
    }
}

void wiener_filter::design(std::size_t targets,
                           const std::function<void(std::size_t, sample*)>& effect)
{
    const std::size_t n = d_noise.size();
    factor_covariance();
    d_weights.assign(n * targets, 0);
    d_doubt.assign(targets, 0);
    d_effect.resize(targets);
    for (std::size_t source = 0; source < d_powers.size(); source++) {
        effect(source, d_effect.data());
        add_powers(d_doubt.data(), d_effect.data(), float(d_powers[source]), targets);
        d_work.assign(&d_seen[source * n], &d_seen[source * n] + n);
        d_covariance.whiten(d_work.data());
        for (std::size_t r = 0; r < n; r++)
            add_scaled(&d_weights[r * targets], d_effect.data(),
                       sample(d_powers[source] * std::conj(d_work[r])), targets);
    }
    for (std::size_t r = 0; r < n; r++)
        add_powers(d_doubt.data(), &d_weights[r * targets], -1, targets);
    for (float& variance : d_doubt)
        variance = std::max(0.0F, variance);
}

void wiener_filter::apply(const wide* observed, sample factor, sample* sums)
{
    const std::size_t targets = d_doubt.size();
    d_work.assign(observed, observed + d_noise.size());
    d_covariance.whiten(d_work.data());
    for (std::size_t r = 0; r < d_work.size(); r++)
        add_scaled(sums, &d_weights[r * targets], sample(d_work[r]) * factor, targets);
}

} // namespace gr::pdm::ofdm
