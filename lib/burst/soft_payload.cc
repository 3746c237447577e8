// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst/soft_payload.h"

#include <algorithm>
#include <cmath>

namespace gr::pdm {
namespace {

/// SNRs are taken to lie between -60 and 90 dB.
constexpr float least_noise = 1e-9F;
constexpr float most_noise = 1e6F;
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
        run = std::min({factors, carriers - i % carriers, first + count - i});
        const float* noise = noise_row(i / carriers) + i % carriers;
        const float factor = symbol_noise[i / carriers];
        double received = 1;
        double unwanted = 1;
        for (std::size_t j = 0; j < run; j++) {
            const double variance = tamed(noise[j] * factor);
            received *= 1 + variance;
            unwanted *= variance;
        }
        bits += std::log2(received / unwanted);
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
