// SPDX-License-Identifier: GPL-3.0-or-later
// Thresholds of chance, and robust averages.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace gr::pdm::ofdm {

/// What the mean of `count` powers of complex Gaussian noise of variance 1 exceeds as seldom as a
/// Gaussian exceeds `sigmas` standard deviations. This is Wilson and Hilferty's cube.
inline double chance_power(double count, double sigmas)
{
    const double root = 1 - 1 / (9 * count) + sigmas / (3 * std::sqrt(count));
    return root * root * root;
}

/// The value that this share of the values lies under. It reorders them.
template <class T>
T quantile(std::vector<T>& values, double share)
{
    const auto place = values.begin() + std::ptrdiff_t(share * double(values.size()));
    // NaN has no place in an order, and would lead nth_element out of the array.
    for (T& value : values)
        value = std::isnan(value) ? std::numeric_limits<T>::max() : value;
    std::nth_element(values.begin(), place, values.end());
    return *place;
}

/// Means over windows of a series, each in constant time.
class running_mean
{
public:
    template <class Value>
    void assign(std::size_t count, const Value& value)
    {
        d_sums.resize(count + 1);
        for (std::size_t i = 0; i < count; i++)
            d_sums[i + 1] = d_sums[i] + value(i);
    }

    double sum(std::size_t first, std::size_t end) const { return d_sums[end] - d_sums[first]; }
    /// How many of the values lie within `reach` of value i, and their mean.
    std::size_t count_around(std::size_t i, std::size_t reach) const
    {
        return std::min(d_sums.size() - 1, i + reach + 1) - (i - std::min(i, reach));
    }
    double around(std::size_t i, std::size_t reach) const
    {
        const std::size_t low = i - std::min(i, reach);
        const std::size_t count = count_around(i, reach);
        return sum(low, low + count) / double(count);
    }

private:
    std::vector<double> d_sums;
};

} // namespace gr::pdm::ofdm
