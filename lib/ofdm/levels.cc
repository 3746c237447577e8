// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/levels.h"

namespace gr::pdm::ofdm {

sample_levels measure_levels(sample_buffer& samples, int64_t first, std::size_t count, bool is_real)
{
    constexpr std::size_t most_pieces = 8;
    const std::size_t length = std::min<std::size_t>(count, 256);
    const std::size_t pieces = std::min(count / std::max<std::size_t>(length, 1), most_pieces);
    const auto for_each_sample = [&](const auto& use) {
        for (std::size_t piece = 0; piece < pieces; piece++) {
            const sample* in = samples.view(first + int64_t(piece * count / pieces), length);
            std::for_each(in, in + length, use);
        }
    };
    double second = 0;
    double fourth = 0;
    float rail = 0;
    for_each_sample([&](sample x) {
        const double power = power_of(x);
        second += power;
        fourth += power * power;
        rail = std::max(rail, std::max(std::abs(x.real()), std::abs(x.imag())));
    });
    if (second == 0)
        return {};

    // The two rails of an 8-bit converter differ by 1 in 128.
    const float at_rail = 0.99F * rail;
    const float near_rail = 0.9F * rail;
    int at = 0;
    int near = 0;
    for_each_sample([&](sample x) {
        at += int(std::abs(x.real()) > at_rail) + int(std::abs(x.imag()) > at_rail);
        near += int(std::abs(x.real()) > near_rail) + int(std::abs(x.imag()) > near_rail);
    });
    // A Gaussian has one or two values at its peak. A faint signal, of a few steps of the
    // converter, has more there too, but none just under it; nor has a signal that is clipped
    // nearly always.
    constexpr int beyond_chance = 6;
    constexpr double mostly = 0.5;
    const auto seen = double(pieces * length);
    const double share = at / (is_real ? seen : 2 * seen);
    const bool is_clipped = at >= beyond_chance && (near > at || share > mostly);

    // The kurtosis of a Gaussian is 3, or 2 if it is complex, with a variance of 24 or 4 a sample.
    const double lowest = is_real ? 3 - 5 * std::sqrt(24 / seen) : 2 - 5 * std::sqrt(4 / seen);
    return {second / seen, is_clipped ? share : 0, fourth * seen < lowest * second * second};
}

} // namespace gr::pdm::ofdm
