// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/hole_filler.h"

namespace gr::pdm::ofdm {

hole_filler::hole_filler(const layout& shape)
    : d_layout(shape), d_ifft(int(shape.size())), d_by_lag(shape.size())
{
    for (std::size_t t = 0; t < shape.size(); t++) {
        d_turns.push_back(std::polar(1.0, -two_pi * double(t) / double(shape.size())));
        d_bins.push_back(shape.fft_bin(t));
    }
}

bool hole_filler::fill(const std::vector<sample>& misfit, const std::vector<float>& weights,
                       double power, std::vector<uint32_t>& holes)
{
    // The cost grows with the cube of the holes, and no format has pilots for many more.
    constexpr std::size_t most_holes = 128;
    constexpr int most_suspects = 6;
    const layout& l = d_layout;
    d_correction.assign(l.size(), 0);
    if (holes.size() > most_holes) {
        d_doubt.assign(l.span, float(power * double(holes.size()) / double(l.size())));
        return true;
    }
    d_counted.clear();
    for (uint32_t i = 0; i < l.size(); i++) {
        if (weights[i] > 0)
            d_counted.push_back(i);
    }
    for (int suspects = 0;; suspects++) {
        if (!holes.empty())
            solve(misfit, weights, power, holes);
        if (suspects == most_suspects || !add_suspect(misfit, weights, holes))
            break;
    }
    if (!holes.empty())
        find_doubt(holes);
    return !holes.empty();
}

void hole_filler::solve(const std::vector<sample>& misfit, const std::vector<float>& weights,
                        double power, const std::vector<uint32_t>& holes)
{
    // A sample may be off by many times the mean power; this only keeps the equations regular.
    constexpr double allowance = 30;
    const std::size_t count = holes.size();
    d_lags.clear();
    for (std::size_t a = 0; a < count; a++) {
        for (std::size_t b = 0; b <= a; b++)
            d_lags.push_back(holes[a] - holes[b]);
    }
    std::sort(d_lags.begin(), d_lags.end());
    d_lags.erase(std::unique(d_lags.begin(), d_lags.end()), d_lags.end());
    for (const uint32_t lag : d_lags) {
        wide sum = 0;
        for (const uint32_t i : d_counted)
            sum += std::conj(effect(lag, i)) * double(weights[i]);
        d_by_lag[lag] = both_sides(sum);
    }
    d_equations.clear(count);
    d_missing.resize(count);
    for (std::size_t a = 0; a < count; a++) {
        for (std::size_t b = 0; b <= a; b++)
            d_equations.at(a, b) = d_by_lag[holes[a] - holes[b]];
        d_equations.at(a, a) += double(d_layout.size()) / (allowance * power);
        wide sum = 0;
        for (const uint32_t i : d_counted)
            sum += std::conj(effect(holes[a], i)) * wide(misfit[i]) * double(weights[i]);
        d_missing[a] = both_sides(sum);
    }
    d_equations.factor();
    d_equations.solve(d_missing.data());
    for (uint32_t i = 0; i < d_layout.size(); i++) {
        wide sum = 0;
        for (std::size_t a = 0; a < count; a++)
            sum += effect(holes[a], i) * d_missing[a];
        d_correction[i] = sample(sum);
    }
}

// The matched filter for one wrong sample, at every moment at once, on what is still unexplained.
bool hole_filler::add_suspect(const std::vector<sample>& misfit, const std::vector<float>& weights,
                              std::vector<uint32_t>& holes)
{
    const std::size_t n = d_layout.size();
    double total = 0;
    for (std::size_t i = 0; i < n; i++) {
        d_ifft.get_inbuf()[d_bins[i]] = (misfit[i] - d_correction[i]) * weights[i];
        total += weights[i];
    }
    d_ifft.execute();
    double strongest = 0;
    uint32_t moment = 0;
    for (uint32_t t = 0; t < n; t++) {
        const sample sum = d_ifft.get_outbuf()[t];
        const double power =
            d_layout.format.is_real ? squared(double(sum.real())) : wide_power(sum);
        if (power > strongest) {
            strongest = power;
            moment = t;
        }
    }
    // Noise passes this in about 1 symbol of 100, which then loses one degree of freedom.
    const double beyond_chance = std::log(100 * double(n));
    const auto place = std::lower_bound(holes.begin(), holes.end(), moment);
    if (!(strongest > beyond_chance * total) || (place != holes.end() && *place == moment))
        return false;
    holes.insert(place, moment);
    return true;
}

// The errors of the samples have the inverse of the equations as their covariance.
void hole_filler::find_doubt(const std::vector<uint32_t>& holes)
{
    for (const uint32_t lag : d_lags)
        d_by_lag[lag] = 0;
    for (std::size_t b = 0; b < holes.size(); b++) {
        d_missing.assign(holes.size(), 0);
        d_missing[b] = 1;
        d_equations.solve(d_missing.data());
        for (std::size_t a = b; a < holes.size(); a++)
            d_by_lag[holes[a] - holes[b]] += d_missing[a] * (a == b ? 1.0 : 2.0);
    }
    d_doubt.resize(d_layout.span);
    for (uint32_t i = 0; i < d_layout.span; i++) {
        double sum = 0;
        for (const uint32_t lag : d_lags)
            sum += (d_by_lag[lag] * effect(lag, i)).real();
        d_doubt[i] = float(std::max(0.0, sum));
    }
}

} // namespace gr::pdm::ofdm
