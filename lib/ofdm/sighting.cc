// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/sighting.h"

namespace gr::pdm::ofdm {

void reference_carriers::assign(const channel_state& channel, const std::vector<uint32_t>& indices)
{
    where = indices;
    gain.clear();
    weight.clear();
    for (const uint32_t i : indices) {
        gain.push_back(channel.gain[i]);
        weight.push_back(1 / channel.noise_var[i]);
    }
}

double reference_carriers::snr() const
{
    double total = tiny;
    for (std::size_t j = 0; j < where.size(); j++)
        total += wide_power(gain[j]) * weight[j];
    return total;
}

double reference_carriers::centre() const
{
    double moment = 0;
    for (std::size_t j = 0; j < where.size(); j++)
        moment += wide_power(gain[j]) * weight[j] * where[j];
    return moment / snr();
}

// Least squares for measured = gain level e^(j (phase + slope (index - centre))), with a small
// slope.
sighting reference_carriers::sight(const sample* measured, const alignment& applied, double pivot,
                                   std::size_t fft_size) const
{
    wide sum = 0;
    wide moment = 0;
    double expected = tiny, received = 0, first = 0, second = 0;
    for (std::size_t j = 0; j < where.size(); j++) {
        const double index = where[j];
        const wide term = wide(measured[j]) * std::conj(wide(gain[j])) * double(weight[j]);
        const double snr = wide_power(gain[j]) * weight[j];
        sum += term;
        moment += term * index;
        expected += snr;
        received += wide_power(measured[j]) * weight[j];
        first += snr * index;
        second += snr * index * index;
    }
    const auto count = double(where.size());
    const double centre = first / expected;
    const double inertia = std::max(second - first * centre, double(tiny));
    const double size = std::sqrt(wide_power(sum)) + tiny;
    const double level = size / expected;
    const double twist = ((moment - centre * sum) * std::conj(sum)).imag() / size;
    const double explained = size * level;

    sighting seen;
    seen.at = {applied.phase, applied.late, 0};
    seen.excess = seen.power = 1 / tiny;
    seen.foreign = !std::isfinite(received + twist);
    if (seen.foreign)
        return seen;
    // The fit has three real parameters.
    seen.excess = std::max(received - explained - twist * twist / inertia, 0.0) / (count - 1.5);
    seen.power = received / (expected + count);
    seen.coherence = explained / (received + tiny);
    // Noise alone seldom doubles what is left, so only more than that counts against the symbol.
    const double noise = std::clamp(2 * (seen.excess - 1.5), 1.0, std::max(seen.excess, 1.0));
    seen.foreign = !seen.coherent() && received - explained > 3 * count;
    seen.at.level = level;
    seen.level_weight = 2 * expected / noise;
    if (seen.foreign)
        return seen;

    const double slope = twist / (level * inertia + tiny);
    const double samples_per_slope = double(fft_size) / two_pi;
    seen.at.phase +=
        std::atan2(float(sum.imag() / size), float(sum.real() / size)) + slope * (pivot - centre);
    seen.at.late -= slope * samples_per_slope;
    seen.phase_weight = 2 * explained / noise;
    seen.late_weight = 2 * inertia * squared(level / samples_per_slope) / noise;
    return seen;
}

} // namespace gr::pdm::ofdm
