// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/statistics.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace gr::pdm::ofdm {

/// Whittaker's smoother: the h that minimises sum w |h - y|^2 + lambda sum |D h|^2, where D takes
/// differences of the given order. Unlike a filter it has no trouble with ends, holes or uneven
/// noise. It picks lambda itself, by Stein's unbiased estimate of the error.
///
/// It smooths `Width` series at once, with one lambda; a complex series is two. If Width is 0, each
/// call gives their number.
template <int Order, std::size_t Width>
class smoother
{
public:
    /// If `hasty`, it takes the first cut-off that leaves no more than noise might.
    explicit smoother(bool hasty = false) : d_hasty(hasty) {}

    /// `values` has a row for each weight. `weights` are 1 / noise variance, and 0 in holes; long
    /// holes are not bridged. `narrowest` is the lowest cut-off tried, in radians a step. Returns
    /// the share of the noise that is left.
    double smooth(double* values, const std::vector<double>& weights, double narrowest,
                  std::size_t series = Width)
    {
        d_width = series;
        d_sorted.clear();
        std::copy_if(weights.begin(), weights.end(), std::back_inserter(d_sorted),
                     [](double w) { return w > 0; });
        const auto count = double(d_sorted.size());
        if (count <= Order)
            return 1;
        const double unit = quantile(d_sorted, 0.5);
        find_penalty(weights);

        // Risks are for one series. That of noise alone is count + freedom, give or take this.
        const double luck = 1.5 * std::sqrt(2 * count / double(width()));
        double best_risk = 2 * count;
        double best_freedom = count;
        constexpr double widening = 1.6;
        constexpr double widest = 2;
        for (int step = 0; narrowest * std::pow(widening, step) < widest; step++) {
            const double cutoff = narrowest * std::pow(widening, step);
            // The smoother passes a little over cutoff / pi of white noise, and more near the ends.
            const double freedom = count * cutoff / 3 + Order / 2.0;
            if (std::max(2 * freedom, count + freedom - luck) > best_risk)
                break;
            const double lambda = std::pow(2 * std::sin(cutoff / 2), -2 * Order);
            const double risk =
                solve(values, weights, unit, lambda) / double(width()) + 2 * freedom;
            if (risk < best_risk) {
                best_risk = risk;
                best_freedom = freedom;
                d_best.swap(d_work);
            }
            if (d_hasty && risk < count + freedom + luck / 2)
                break;
        }
        if (best_risk < 2 * count)
            std::copy_n(&d_best[Order * width()], weights.size() * width(), values);
        return best_freedom / count;
    }

private:
    /// Entry j of row i belongs to column i - j.
    using band = std::array<double, Order + 1>;

    std::size_t width() const { return Width > 0 ? Width : d_width; }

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

    /// By the banded L D L' factors; entry 0 of a row holds 1 / D. The result is in d_work, from
    /// row Order on. Returns its weighted squared distance from the values.
    double solve(const double* values, const std::vector<double>& weights, double unit,
                 double lambda)
    {
        // Holds the rows in a hole that is not bridged at 0.
        constexpr double anchor = 1e-9;
        const std::size_t n = weights.size();
        d_factors.assign(n + 2 * Order, band{});
        d_work.assign((n + 2 * Order) * width(), 0);
        for (std::size_t i = 0; i < n; i++) {
            const std::size_t at = i + Order;
            const double weight = weights[i] / unit;
            double diagonal = weight + anchor + lambda * d_penalty[i][0];
            band scaled{};
            band row{};
            for (int j = Order; j >= 1; j--) {
                scaled[j] = lambda * d_penalty[i][j];
                for (int m = j + 1; m <= Order; m++)
                    scaled[j] -= scaled[m] * d_factors[at - j][m - j];
                row[j] = scaled[j] * d_factors[at - j][0];
                diagonal -= scaled[j] * row[j];
            }
            row[0] = 1 / diagonal;
            d_factors[at] = row;
            for (std::size_t c = 0; c < width(); c++) {
                double sum = weight * values[i * width() + c];
                for (int j = Order; j >= 1; j--)
                    sum -= row[j] * d_work[(at - j) * width() + c];
                d_work[at * width() + c] = sum;
            }
        }
        double distance = 0;
        for (std::size_t i = n; i-- > 0;) {
            const std::size_t at = i + Order;
            double squares = 0;
            for (std::size_t c = 0; c < width(); c++) {
                double sum = d_work[at * width() + c] * d_factors[at][0];
                for (int j = Order; j >= 1; j--)
                    sum -= d_factors[at + j][j] * d_work[(at + j) * width() + c];
                d_work[at * width() + c] = sum;
                squares += (sum - values[i * width() + c]) * (sum - values[i * width() + c]);
            }
            distance += weights[i] * squares;
        }
        return distance;
    }

    bool d_hasty;
    std::size_t d_width = Width;
    std::vector<band> d_penalty, d_factors;
    std::vector<double> d_work, d_best, d_sorted;
};

} // namespace gr::pdm::ofdm
