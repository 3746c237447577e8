// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/image_canceller.h"

namespace gr::pdm::ofdm {
namespace {

/// An image is expected to be 20 dB down or more.
constexpr double expected_image = 0.01;
/// An error of this share of the noise costs 0.04 dB.
constexpr double negligible = 0.01;

} // namespace

inline void image_canceller::normal_equations::add(sample left, sample first, sample second,
                                                   double weight)
{
    left_power += weight * power_of(left);
    first_power += weight * power_of(first);
    second_power += weight * power_of(second);
    cross += weight * wide(std::conj(first) * second);
    first_fit += weight * wide(std::conj(first) * left);
    second_fit += weight * wide(std::conj(second) * left);
}

std::array<wide, 2> image_canceller::normal_equations::solution() const
{
    return {(second_power * first_fit - cross * second_fit) / determinant(),
            (first_power * second_fit - std::conj(cross) * first_fit) / determinant()};
}

double image_canceller::normal_equations::explained() const
{
    const std::array<wide, 2> shares = solution();
    return (std::conj(shares[0]) * first_fit + std::conj(shares[1]) * second_fit).real();
}

void image_canceller::normal_equations::merge(const normal_equations& other, double freedom)
{
    const double weight = 1 / std::max(other.left_power / freedom, 1.0);
    first_power += weight * other.first_power;
    second_power += weight * other.second_power;
    cross += weight * other.cross;
    first_fit += weight * other.first_fit;
    second_fit += weight * other.second_fit;
}

image_canceller::image_canceller(const layout& shape, symbol_reader& reader, symbol_grid& grid,
                                 const channel_model& model)
    : d_layout(shape), d_reader(reader), d_grid(grid), d_model(model), d_gains(shape.span),
      d_values(shape.span), d_sent_image(shape.span), d_received_image(shape.span)
{
    for (const uint32_t i : shape.used) {
        const int mirror = -2 * shape.lowest - int(i);
        if (mirror >= 0 &&
            std::binary_search(shape.used.begin(), shape.used.end(), uint32_t(mirror)))
            d_mirrored.emplace_back(i, mirror);
    }
}

// In the payload, what a mirrored carrier held is itself estimated; the noisier, the less it
// counts.
void image_canceller::predict_image(std::size_t symbol)
{
    const layout& l = d_layout;
    d_model.raw_gains(d_grid, symbol, d_model.at[symbol], d_gains.data());
    if (symbol < l.known_symbols()) {
        for (const auto& [i, mirror] : d_mirrored)
            d_sent_image[i] = d_gains[i] * std::conj(d_grid.sent[symbol][mirror]);
        return;
    }
    const sample* raw = d_grid.raw(symbol);
    for (std::size_t i = 0; i < l.span; i++)
        d_values[i] =
            raw[i] * std::conj(d_gains[i]) / (power_of(d_gains[i]) + d_model.start.noise_var[i]);
    const float scale = 1 / (1 - power_of(d_transmitted));
    for (const auto& [i, mirror] : d_mirrored)
        d_sent_image[i] = d_gains[i] * scale *
                          (std::conj(d_values[mirror]) - std::conj(d_transmitted) * d_values[i]);
}

// Each carrier's gain is unknown too, so only what differs between its symbols counts.
bool image_canceller::fit_known_symbols()
{
    const layout& l = d_layout;
    d_found = false;
    d_transmitted = 0;
    if (l.format.is_real)
        return false;
    d_equations = {1 / expected_image, 1 / expected_image};
    normal_equations sums;
    d_means.assign(l.span, {});
    const std::size_t count = l.known_symbols();
    for (std::size_t s = 0; s < count; s++) {
        predict_image(s);
        d_reader.read_image(d_grid.window(s), d_received_image.data());
        phasors(d_grid.turn(s, d_model.at[s]), float(1 / d_model.at[s].level), l.span,
                d_values.data());
        for (const uint32_t i : l.used) {
            const sample to_gain = d_values[i] * std::conj(d_grid.sent[s][i]);
            const std::array<sample, 3> terms{d_grid.raw(s)[i] * to_gain - d_model.start.gain[i],
                                              d_sent_image[i] * to_gain,
                                              d_received_image[i] * to_gain};
            sums.add(terms[0], terms[1], terms[2], 1 / d_model.start.noise_var[i]);
            for (std::size_t t = 0; t < terms.size(); t++)
                d_means[i][t] += terms[t];
        }
    }
    for (const uint32_t i : l.used)
        sums.add(d_means[i][0], d_means[i][1], d_means[i][2],
                 -1 / (d_model.start.noise_var[i] * double(count)));

    d_equations.merge(sums, double((count - 1) * l.used.size()));
    return adopt();
}

// Without a carrier offset or echoes, only the length of the payload tells the two images apart.
bool image_canceller::look_alike() const
{
    constexpr double alike = 0.9;
    return wide_power(d_equations.cross) >
           alike * d_equations.first_power * d_equations.second_power;
}

bool image_canceller::fit_payload()
{
    constexpr std::size_t most_symbols = 64;
    const layout& l = d_layout;
    if (l.format.is_real)
        return false;
    // After a preamble in a fade, the payload may be clean enough to be hurt by what that left
    // unsure.
    double snr = 0;
    for (std::size_t s = l.known_symbols(); s < d_grid.size(); s++)
        snr += squared(d_model.at[s].level) * d_model.start.snr / d_model.background_factor[s] /
               double(d_grid.size());
    const bool unsure = snr / d_equations.second_power > 2 * negligible;
    if (!unsure && !(d_found && look_alike()))
        return false;

    const std::size_t stride = (d_grid.size() - l.known_symbols()) / most_symbols + 1;
    normal_equations sums;
    double count = 0;
    for (std::size_t s = l.known_symbols(); s < d_grid.size(); s += stride) {
        predict_image(s);
        d_reader.read_image(d_grid.window(s), d_received_image.data());
        for (std::size_t p = 0; p < l.pilots.size(); p++, count++) {
            const uint32_t i = l.pilots[p];
            const sample left =
                d_grid.raw(s)[i] - d_gains[i] * l.pilots_of(s)[p] - d_transmitted * d_sent_image[i];
            sums.add(left, d_sent_image[i], d_received_image[i],
                     1 / (d_model.start.noise_var[i] * d_model.noise_factor[s]));
        }
    }
    d_equations.merge(sums, count);
    return adopt();
}

bool image_canceller::adopt()
{
    // Noise alone explains this much in about 1 burst of 10000.
    constexpr double beyond_chance = 12;
    // An image that is under 6 dB down is a wrong fit.
    constexpr float largest = 0.25F;
    const std::array<wide, 2> corrections = d_equations.solution();
    acquisition tuning = d_reader.tuning();
    const sample sent = d_transmitted + sample(corrections[0]);
    tuning.image += sample(corrections[1]);
    // Once there is an image, any correction that is more than its own error is worth having.
    if (!(d_equations.explained() > (d_found ? 2 : beyond_chance) && power_of(sent) < largest &&
          power_of(tuning.image) < largest))
        return false;
    // The transmitter's image costs a pass over the burst, so it must be real, and matter.
    const double variance = d_equations.second_power / d_equations.determinant();
    constexpr double sigmas = 2.5;
    const bool real = power_of(sent) > squared(sigmas) * variance || look_alike();
    d_transmitted = real && power_of(sent) * d_model.start.snr > negligible ? sent : 0;
    d_reader.tune(tuning);
    d_equations.first_fit = d_equations.second_fit = 0;
    return d_found = true;
}

bool image_canceller::remove_transmitted(std::size_t first, std::size_t end)
{
    if (d_transmitted == sample{})
        return false;
    for (std::size_t s = first; s < end; s++) {
        predict_image(s);
        add_scaled(d_grid.raw(s), d_sent_image.data(), -d_transmitted, d_layout.span);
    }
    return true;
}

} // namespace gr::pdm::ofdm
