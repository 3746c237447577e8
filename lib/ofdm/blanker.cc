// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/blanker.h"

#include "ofdm/kernels.h"
#include "ofdm/statistics.h"

#include <numeric>

namespace gr::pdm::ofdm {

namespace {

/// Clicks come at least this often, in windows, where they matter.
constexpr std::size_t alert_windows = 2000;

// The power of a complex Gaussian passes x with probability e^-x, and that of a real one with about
// e^(-x / 2) / 6.
float passed_once_in(double windows, std::size_t size, bool is_real)
{
    return float(std::log(windows * double(size) / (is_real ? 6 : 1)) * (is_real ? 2 : 1));
}

} // namespace

blanker::blanker(std::size_t size, bool is_real, bool wary)
    : d_threshold(passed_once_in(5000, size, is_real)),
      d_sure_threshold(wary ? passed_once_in(1e8, size, is_real) : d_threshold), d_powers(size)
{
}

float blanker::blank(sample* window)
{
    d_holes.clear();
    d_clicks = 0;
    const auto [peak, mean] = powers_of(window, d_powers.size(), d_powers.data());
    // A long click lifts the mean, so look closer a little under the threshold.
    constexpr float suspicious = 0.6F;
    d_alert -= d_alert > 0;
    if (peak > suspicious * d_threshold * mean) {
        const float usual = usual_power(mean);
        if (peak > d_sure_threshold * usual)
            d_alert = alert_windows;
        if (d_alert > 0)
            find_holes(usual);
    }
    // More than this is no click: the signal starts or ends here.
    if (d_holes.size() > d_powers.size() / 4) {
        d_holes.clear();
        d_clicks = 0;
    }
    for (const uint32_t t : d_holes)
        window[t] = 0;
    return mean;
}

float blanker::usual_power(float mean)
{
    // The median of the parts' powers is safe from clicks but noisy, so it only caps the mean.
    constexpr std::size_t parts = 8;
    constexpr float allowance = 1.4F;
    const std::size_t length = d_powers.size() / parts;
    d_parts.clear();
    for (const float* p = d_powers.data(); d_parts.size() < parts; p += length)
        d_parts.push_back(std::accumulate(p, p + length, 0.0F) / float(length));
    return std::min(mean, allowance * quantile(d_parts, 0.5));
}

// A click has weak samples among its strong ones, and rings or decays after them. So a run grows
// over raised samples nearby, and then gets a margin.
void blanker::find_holes(float usual)
{
    constexpr int nearby = 3;
    const float strong = d_threshold * usual;
    const float raised = strong / 4;
    const int size = int(d_powers.size());
    for (int t = 0, done = 0; t < size; t++) {
        if (!(d_powers[t] > strong))
            continue;
        int first = t;
        int last = t;
        for (int u = t - 1; u >= std::max(first - nearby, done); u--)
            first = d_powers[u] > raised ? u : first;
        for (int u = t + 1; u <= std::min(last + nearby, size - 1); u++)
            last = d_powers[u] > raised ? u : last;
        d_clicks += *std::max_element(&d_powers[t], &d_powers[last] + 1) > 1.5F * strong;
        const int margin = last > first ? 1 : 0;
        const int end = std::min(last + 1 + margin + (last - first) / 8, size);
        for (int u = std::max(first - margin, done); u < end; u++)
            d_holes.push_back(u);
        done = end;
        t = end - 1;
    }
}

} // namespace gr::pdm::ofdm
