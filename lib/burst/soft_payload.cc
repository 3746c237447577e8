// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst/soft_payload.h"

#include "support/capacity.h"

#include <algorithm>
#include <cmath>

namespace gr::pdm {
namespace {

/// A sum of logarithms is the logarithm of a product, and this many factors fit a double.
constexpr std::size_t factors = 32;

float tamed(float variance) { return std::max(least_noise, std::min(most_noise, variance)); }

} // namespace

bool soft_payload::covers(std::size_t count) const
{
    const std::size_t all = carriers * symbol_noise.size();
    const auto fits = [&](std::size_t size) { return size == carriers || size == all; };
    return count <= all && fits(carrier_noise.size()) && (gains.empty() || fits(gains.size())) &&
           (first_errors.empty() || first_errors.size() == carriers);
}

double soft_payload::capacity(std::size_t first, std::size_t count) const
{
    double bits = 0;
    for (std::size_t i = first, run = 0; i < first + count; i += run) {
        const std::size_t symbol = i / carriers;
        run = std::min(carriers - i % carriers, first + count - i);
        bits += sum_of_capacities(noise_row(symbol) + i % carriers, run, symbol_noise[symbol]);
    }
    return bits / double(count);
}

double soft_payload::least_capacity(std::size_t frames, std::size_t size) const
{
    double least = capacity(0, size);
    for (std::size_t f = 1; f < frames; f++)
        least = std::min(least, capacity(f * size, size));
    return least;
}

std::vector<float> soft_payload::mean_noise() const
{
    const std::size_t symbols = symbol_noise.size();
    const std::size_t rows = carrier_noise.size() / carriers;
    const auto mean_log = [](const float* values, std::size_t count, std::size_t stride) {
        double sum = 0;
        for (std::size_t first = 0; first < count; first += factors) {
            double product = 1;
            for (std::size_t i = first; i < std::min(first + factors, count); i++)
                product *= tamed(values[i * stride]);
            sum += std::log(product);
        }
        return sum / double(count);
    };
    const double common = mean_log(symbol_noise.data(), symbols, 1);
    std::vector<float> mean(carriers);
    for (std::size_t k = 0; k < carriers; k++)
        mean[k] = std::exp(float(common + mean_log(&carrier_noise[k], rows, carriers)));
    return mean;
}

} // namespace gr::pdm
