// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <vector>

namespace gr::pdm::ofdm {

/// Whittaker's smoother: the h that minimises sum w |h - y|^2 + lambda sum |D h|^2, where D takes
/// differences of the given order. Unlike a filter it has no trouble with ends, holes or uneven
/// noise. It picks lambda itself, by Stein's unbiased estimate of the error.
template <int Order, class T>
class smoother
{
public:
    /// `weights` are 1 / noise variance, and 0 in holes; long holes are not bridged. `narrowest`
    /// is the lowest cut-off tried, in radians a step. Returns the share of the noise that is left.
    double smooth(std::vector<T>& values, const std::vector<double>& weights, double narrowest)
    {
        const std::size_t n = values.size();
        d_sorted.clear();
        std::copy_if(weights.begin(), weights.end(), std::back_inserter(d_sorted),
                     [](double w) { return w > 0; });
        const auto count = double(d_sorted.size());
        if (count <= Order)
            return 1;
        const auto middle = d_sorted.begin() + std::ptrdiff_t(d_sorted.size() / 2);
        std::nth_element(d_sorted.begin(), middle, d_sorted.end());
        find_penalty(weights);

        double best_risk = 2 * count;
        double best_freedom = count;
        d_best = values;
        for (int step = 0; narrowest * std::pow(1.6, step) < 2; step++) {
            const double cutoff = narrowest * std::pow(1.6, step);
            // The smoother passes about cutoff / pi of white noise, and more near the ends.
            const double freedom = count * cutoff / 3 + Order / 2.0;
            if (2 * freedom > best_risk)
                break;
            solve(values, weights, *middle, std::pow(2 * std::sin(cutoff / 2), -2 * Order));
            double risk = 2 * freedom;
            for (std::size_t i = 0; i < n; i++)
                risk += weights[i] * square(d_trial[i] - values[i]);
            if (risk < best_risk) {
                best_risk = risk;
                best_freedom = freedom;
                d_best.swap(d_trial);
            }
        }
        values.swap(d_best);
        return best_freedom / count;
    }

private:
    /// Entry j of row i belongs to column i - j.
    using band = std::array<double, Order + 1>;

    static double square(double x) { return x * x; }
    static double square(std::complex<double> x) { return square(x.real()) + square(x.imag()); }

    void find_penalty(const std::vector<double>& weights)
    {
        band difference{1};
        for (int j = 1; j <= Order; j++)
            difference[j] = -difference[j - 1] * (Order - j + 1) / j;
        d_penalty.assign(weights.size(), band{});
        constexpr std::size_t longest_hole = 4;
        std::size_t run = 0;
        std::size_t hole_end = 0;
        bool bridged = false;
        for (std::size_t i = 0; i < weights.size(); i++) {
            if (weights[i] <= 0 && i >= hole_end) {
                for (hole_end = i; hole_end < weights.size() && weights[hole_end] <= 0;)
                    hole_end++;
                bridged = hole_end - i <= longest_hole;
            }
            run = weights[i] > 0 || bridged ? run + 1 : 0;
            for (int a = 0; run > Order && a <= Order; a++) {
                for (int b = a; b <= Order; b++)
                    d_penalty[i - a][b - a] += difference[a] * difference[b];
            }
        }
    }

    /// By the banded L D L' factors; entry 0 of a row holds 1 / D.
    void solve(const std::vector<T>& values, const std::vector<double>& weights, double unit,
               double lambda)
    {
        const std::size_t n = values.size();
        d_factors.assign(n + 2 * Order, band{});
        d_work.assign(n + 2 * Order, T{});
        for (std::size_t i = 0; i < n; i++) {
            const std::size_t at = i + Order;
            const double weight = weights[i] / unit;
            double diagonal = weight + 1e-9 + lambda * d_penalty[i][0];
            T sum = weight * values[i];
            band scaled{};
            for (int j = Order; j >= 1; j--) {
                scaled[j] = lambda * d_penalty[i][j];
                for (int m = j + 1; m <= Order; m++)
                    scaled[j] -= scaled[m] * d_factors[at - j][m - j];
                d_factors[at][j] = scaled[j] * d_factors[at - j][0];
                diagonal -= scaled[j] * d_factors[at][j];
                sum -= d_factors[at][j] * d_work[at - j];
            }
            d_factors[at][0] = 1 / diagonal;
            d_work[at] = sum;
        }
        for (std::size_t at = n + Order; at-- > Order;) {
            d_work[at] *= d_factors[at][0];
            for (int j = Order; j >= 1; j--)
                d_work[at] -= d_factors[at + j][j] * d_work[at + j];
        }
        d_trial.assign(d_work.begin() + Order, d_work.end() - Order);
    }

    std::vector<band> d_penalty, d_factors;
    std::vector<T> d_work, d_trial, d_best;
    std::vector<double> d_sorted;
};

} // namespace gr::pdm::ofdm
