// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/known_symbols.h"

namespace gr::pdm::ofdm {

known_symbols::known_symbols(const layout& shape, symbol_reader& reader, symbol_grid& grid,
                             channel_model& model)
    : d_layout(shape), d_reader(reader), d_grid(grid), d_model(model), d_header(shape),
      d_estimator(shape), d_aligned(shape.known_symbols(), spectrum(shape.span)),
      d_measured(shape.used.size())
{
}

std::optional<burst_header> known_symbols::read_header()
{
    const layout& l = d_layout;
    const channel_state& channel = d_model.start;
    d_grid.resize(l.known_symbols());
    d_seen.assign(l.known_symbols(), {});
    d_dc_doubt.assign(l.span, 0);
    read();
    for (std::size_t s = 0; s < layout::preamble_symbols; s++)
        d_grid.aligned(s, {}, d_aligned[s].data());
    d_estimator.estimate(d_aligned, d_grid.sent, layout::preamble_symbols, d_model.start);
    d_reference.assign(channel, l.pilots);
    d_grid.pivot = d_reference.centre();

    // The pilots of a header symbol give its phase; the acquisition's timing is still good. From
    // one symbol to the next, the phase is expected to move with this variance.
    constexpr double wander = 0.05;
    d_matched.clear();
    alignment at;
    for (std::size_t s = layout::preamble_symbols; s < l.known_symbols(); s++) {
        d_grid.pilots(s, at, d_measured.data());
        const sighting seen = d_reference.sight(d_measured.data(), at, d_grid.pivot, l.size());
        at.phase +=
            (seen.at.phase - at.phase) * seen.phase_weight / (seen.phase_weight + 1 / wander);
        d_seen[s].at = at;
        spectrum& y = d_aligned[s];
        d_grid.aligned(s, at, y.data());
        // The signal has a power of 1, and what was blanked of it is white noise.
        const float blanked = float(d_grid.holes(s).size()) / float(l.size());
        for (const uint32_t i : l.data)
            d_matched.push_back(y[i] * std::conj(channel.gain[i]) /
                                (channel.noise_var[i] + blanked));
    }
    std::optional<burst_header> header = d_header.decode(d_matched);
    if (!header)
        header = decode_in_a_fade();
    if (!header)
        return header;

    // A good header is as well known as the preamble.
    const sample* values = d_header.encode(*header).data();
    for (std::size_t s = layout::preamble_symbols; s < l.known_symbols();
         s++, values += l.data.size())
        l.map_carriers(values, s, d_grid.sent[s]);
    sight();
    return header;
}

// In a deep fade, the channel can turn right round between the preamble and the header. It still
// moves along a line, so continue the one from the sync symbols through the training symbol.
std::optional<burst_header> known_symbols::decode_in_a_fade()
{
    const layout& l = d_layout;
    const auto training = float(l.offset_of(2));
    const auto sync = float(l.offset_of(1)) / 2;
    d_matched.clear();
    for (std::size_t s = layout::preamble_symbols; s < l.known_symbols(); s++) {
        d_grid.aligned(s, {}, d_aligned[s].data());
        const float onwards = (float(l.offset_of(s)) - training) / (training - sync);
        for (const uint32_t i : l.data) {
            const sample first = (d_aligned[0][i] + d_aligned[1][i]) * std::conj(l.sync[i]) / 2.0F;
            const sample last = d_aligned[2][i] * std::conj(l.training[i]);
            const sample gain = last + onwards * (last - first);
            d_matched.push_back(d_aligned[s][i] * std::conj(gain) /
                                (d_model.start.noise_var[i] * (1 + onwards)));
        }
    }
    return d_header.decode(d_matched);
}

void known_symbols::read()
{
    for (std::size_t s = 0; s < d_layout.known_symbols(); s++)
        d_grid.read(s, 0, 0);
}

void known_symbols::turn_by(double carrier_offset)
{
    for (std::size_t s = 0; s < d_seen.size(); s++)
        d_seen[s].at.phase -=
            two_pi * carrier_offset * double(d_layout.offset_of(s)) / double(d_layout.size());
}

void known_symbols::align()
{
    for (std::size_t s = 0; s < d_seen.size(); s++)
        d_grid.aligned(s, d_seen[s].at, d_aligned[s].data());
}

void known_symbols::sight()
{
    // A known symbol that is further off than this was hit by something, and is left as it is.
    constexpr double widest_level = 10;
    const layout& l = d_layout;
    d_reference.assign(d_model.start, l.used);
    d_model.at.resize(d_seen.size());
    for (std::size_t s = 0; s < d_seen.size(); s++) {
        const alignment applied{d_seen[s].at.phase, d_seen[s].at.late};
        d_grid.aligned(s, applied, d_aligned[s].data());
        for (std::size_t j = 0; j < l.used.size(); j++)
            d_measured[j] = d_aligned[s][l.used[j]] * std::conj(d_grid.sent[s][l.used[j]]);
        d_seen[s] = d_reference.sight(d_measured.data(), applied, d_grid.pivot, l.size());
        if (double& level = d_seen[s].at.level; level > widest_level || level * widest_level < 1)
            level = 1;
        d_model.at[s] = d_seen[s].at;
    }
}

void known_symbols::estimate()
{
    align();
    d_estimator.estimate(d_aligned, d_grid.sent, d_seen.size(), d_model.start);
    for (std::size_t i = 0; i < d_layout.span; i++)
        d_model.start.noise_var[i] += d_dc_doubt[i];
    d_model.gains.clear();
    sight();
}

// Under a carrier offset the receiver's DC falls among the carriers, and the mean of the samples
// is a poor measure of it, as it holds those carriers too. So fit the DC to the part of the known
// symbols that no channel gain, still or moving, explains. Carrier 0 is left out: the transmitter's
// own DC is there.
bool known_symbols::cancel_dc()
{
    // The carriers on each side that hold 97% of a tone.
    constexpr int reach = 8;
    const layout& l = d_layout;
    const std::size_t count = l.known_symbols();
    acquisition tuning = d_reader.tuning();
    const int hit = -int(std::lround(tuning.carrier_offset)) - l.lowest;
    const int low = std::max(hit - reach, 0);
    const int high = std::min(hit + reach + 1, int(l.span));
    if (l.format.is_real || low >= high)
        return false;

    align();
    const std::vector<float>& noise_var = d_model.start.noise_var;
    float noise = *std::max_element(&noise_var[low], &noise_var[high - 1] + 1);
    const auto n = double(count);
    wide fit = 0;
    double energy = 0;
    for (int i = low; i < high; i++) {
        const sample raw = d_reader.dc_response(i);
        d_dc_doubt[i] = power_of(raw);
        if (i + l.lowest == 0)
            continue;
        // Along a constant gain, and along one that moves; both of length 1.
        std::array<wide, 2> dc_along{};
        std::array<wide, 2> y_along{};
        for (std::size_t s = 0; s < count; s++) {
            const ramp turn = d_grid.turn(s, d_seen[s].at);
            const wide a =
                wide(raw) * std::polar(1 / d_seen[s].at.level, turn.phase + turn.step * i);
            const wide y = d_aligned[s][i];
            fit += y * std::conj(a);
            energy += wide_power(a);
            const double shapes[] = {1 / std::sqrt(n),
                                     (double(s) - (n - 1) / 2) * std::sqrt(12 / (n * (n * n - 1)))};
            for (std::size_t j = 0; j < dc_along.size(); j++) {
                dc_along[j] += a * wide(std::conj(d_grid.sent[s][i])) * shapes[j];
                y_along[j] += y * wide(std::conj(d_grid.sent[s][i])) * shapes[j];
            }
        }
        for (std::size_t j = 0; j < dc_along.size(); j++) {
            fit -= y_along[j] * std::conj(dc_along[j]);
            energy -= wide_power(dc_along[j]);
        }
        if (l.sync[i] != sample{})
            noise = std::min(noise, noise_var[i]);
    }
    // The mean of the samples was off by about their power over their number.
    const double prior = 2 / (squared(double(tuning.gain)) * double(l.offset_of(count)));
    const double weight = std::max(energy, 0.0) + noise / prior;
    const sample correction(fit / weight);
    const bool sound = std::isfinite(power_of(correction) + noise / weight);
    for (int i = low; i < high; i++)
        d_dc_doubt[i] = sound ? float(d_dc_doubt[i] * (noise / weight)) : 0;
    if (sound) {
        tuning.dc += tuning.inverted ? std::conj(correction) : correction;
        d_reader.tune(tuning);
    }
    return sound;
}

} // namespace gr::pdm::ofdm
