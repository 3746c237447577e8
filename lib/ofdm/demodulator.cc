// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/demodulator.h"

namespace gr::pdm::ofdm {

demodulator::demodulator(const layout& shape, symbol_reader& reader)
    : d_layout(shape), d_reader(reader), d_grid(shape, reader),
      d_known(shape, reader, d_grid, d_model), d_follower(shape, d_grid, d_model),
      d_images(shape, reader, d_grid, d_model), d_finder(shape, d_grid, d_model),
      d_leaks(shape, reader, d_grid), d_steps(shape, reader, d_grid, d_model),
      d_ramps(shape, reader, d_grid, d_model), d_clicks(shape, reader, d_grid, d_model),
      d_bins(shape.span), d_inverse(shape.span), d_variances(shape.span)
{
}

void demodulator::read_header(const acquisition& found, burst& out)
{
    d_reader.tune(found);
    out.header = d_known.read_header();
    if (out.header) {
        if (d_known.cancel_dc())
            d_known.read();
        d_known.estimate();
        if (d_images.fit_known_symbols())
            learn_start();
    }
    out.has_payload = false;
    describe_start(out);
}

// After a change of the tuning.
void demodulator::learn_start()
{
    const auto read = [&] {
        d_known.read();
        d_known.estimate();
        if (d_images.remove_transmitted(0, d_layout.known_symbols()))
            d_known.estimate();
    };
    read();
    if (d_known.cancel_dc())
        read();
}

void demodulator::describe_start(burst& out)
{
    const acquisition& tuning = d_reader.tuning();
    out.position = std::llround(tuning.arrival) - d_layout.format.prefix;
    out.carrier_offset = tuning.carrier_offset;
    out.clock_offset = tuning.clock_offset;
    out.wrong_rate = tuning.wrong_rate;
    out.inverted = tuning.inverted;
    out.dc = tuning.dc;
    out.level = 1 / tuning.gain;
    out.rx_image = power_of(tuning.image);
    out.tx_image = power_of(d_images.transmitted());
    out.impulses = d_grid.clicks(d_grid.size());
    out.preamble_noise.clear();
    for (const uint32_t i : d_layout.data)
        out.preamble_noise.push_back(d_model.start.noise_var[i] /
                                     (power_of(d_model.start.gain[i]) + tiny));
}

void demodulator::read_symbols()
{
    // Interference of this share of the best carrier's noise costs it 0.04 dB.
    constexpr double negligible = 0.01;
    float best_snr = 1;
    for (const uint32_t i : d_layout.used)
        best_snr = std::max(best_snr, power_of(d_model.start.gain[i]) / d_model.start.noise_var[i]);
    acquisition tuning = d_reader.tuning();
    tuning.harmless = std::max(tuning.harmless, negligible / best_snr);
    d_reader.tune(tuning);
    d_follower.track(d_known.sightings(), tuning.clock_variance, true);
}

void demodulator::follow_again()
{
    d_known.estimate();
    d_follower.track(d_known.sightings(), d_reader.tuning().clock_variance, false);
    d_follower.follow();
}

void demodulator::read_payload(const std::vector<float>* sent_powers, burst& out)
{
    const layout& l = d_layout;
    const std::size_t symbols = out.header->payload_symbols;
    d_grid.resize(l.known_symbols() + symbols);
    d_extra.clear();
    d_powers.assign(l.span, 1);
    for (std::size_t d = 0; sent_powers != nullptr && d < l.data.size(); d++)
        d_powers[l.data[d]] = (*sent_powers)[d];

    fill_known_holes();
    read_symbols();
    // A fade or a step in the sync symbols misleads the acquisition. A carrier offset of x spacings
    // leaks (pi x)^2 / 3 of the signal, and this share of the noise is worth reading again for.
    constexpr double worth_it = 0.1;
    const double error = d_follower.carrier_error();
    if (!l.format.is_real && squared(pi * error) / 3 * d_model.start.snr > worth_it &&
        std::abs(error) < 0.5) {
        acquisition tuning = d_reader.tuning();
        tuning.carrier_offset += error;
        d_reader.tune(tuning);
        d_known.turn_by(error);
        learn_start();
        fill_known_holes();
        read_symbols();
    }
    d_follower.follow();
    if (d_images.fit_payload()) {
        learn_start();
        fill_known_holes();
        read_symbols();
        d_follower.follow();
    }
    mend(sent_powers != nullptr, out);

    describe_start(out);
    d_follower.describe(out);
    out.payload.carriers = l.data.size();
    out.payload.values.resize(symbols * l.data.size());
    out.payload.first_errors.clear();
    for (std::size_t d = 0; d_model.moves() && d < l.data.size(); d++)
        out.payload.first_errors.push_back(d_model.start.gain[l.data[d]] -
                                           d_model.gains_of(l.known_symbols() / 2)[l.data[d]]);
    if (d_model.moves() || !d_extra.empty())
        equalize_in_detail(out.payload);
    else
        equalize_still(out.payload);
    out.has_payload = true;
}

void demodulator::mend(bool knows_powers, burst& out)
{
    const interference* found = knows_powers ? d_finder.find(d_powers) : nullptr;
    out.interference = found != nullptr ? found->share : 0;
    if (found != nullptr) {
        d_leaks.cancel(*found, d_model.start.usual_noise, d_extra);
        follow_again();
    }
    if (d_images.remove_transmitted(d_layout.known_symbols(), d_grid.size()))
        follow_again();
    if (d_steps.mend(d_follower.pilots(), d_follower.sightings()))
        follow_again();
    if (d_ramps.mend())
        follow_again();
    if (d_clicks.mend_payload(d_follower.sightings(), d_powers, d_extra))
        follow_again();
}

// The channel's estimate holds a part of what the holes took, so each round leaves a part of it.
void demodulator::fill_known_holes()
{
    constexpr int most_rounds = 8;
    constexpr double worthwhile = 1.1;
    double snr = 0;
    for (int round = 0; round < most_rounds && d_model.start.snr > worthwhile * snr; round++) {
        snr = d_model.start.snr;
        if (!d_clicks.mend_known_symbols(d_known.sightings()))
            break;
        d_known.estimate();
    }
}

void demodulator::equalize_still(soft_payload& out)
{
    const layout& l = d_layout;
    const channel_state& channel = d_model.start;
    invert(channel.gain.data(), l.span, d_inverse.data());
    out.symbol_noise.clear();
    sample* values = out.values.data();
    for (std::size_t s = l.known_symbols(); s < d_grid.size(); s++, values += l.data.size()) {
        d_grid.aligned(s, d_model.at[s], d_bins.data());
        multiply(d_bins.data(), d_inverse.data(), l.span);
        l.pick_data(d_bins.data(), values);
        out.symbol_noise.push_back(d_model.noise_factor[s] / float(squared(d_model.at[s].level)));
    }
    out.carrier_noise.clear();
    for (const uint32_t i : l.data)
        out.carrier_noise.push_back(channel.noise_var[i] / (power_of(channel.gain[i]) + tiny));
    out.gains.resize(l.data.size());
    l.pick_data(channel.gain.data(), out.gains.data());
}

void demodulator::equalize_in_detail(soft_payload& out)
{
    const layout& l = d_layout;
    const channel_state& channel = d_model.start;
    const std::size_t symbols = d_grid.size() - l.known_symbols();
    out.symbol_noise.assign(symbols, 1);
    out.carrier_noise.resize(out.values.size());
    out.gains.resize(d_model.moves() ? out.values.size() : l.data.size());
    for (std::size_t row = 0; row < symbols; row++) {
        const std::size_t s = l.known_symbols() + row;
        const std::size_t first = row * l.data.size();
        if (row == 0 || d_model.moves()) {
            invert(d_model.gains_of(s), l.span, d_inverse.data());
            l.pick_data(d_model.gains_of(s), &out.gains[first]);
        }
        d_grid.aligned(s, d_model.at[s], d_bins.data());
        multiply(d_bins.data(), d_inverse.data(), l.span);
        l.pick_data(d_bins.data(), &out.values[first]);

        const auto scale = float(1 / squared(d_model.at[s].level));
        const float factor = d_model.noise_factor[s] * scale;
        for (std::size_t i = 0; i < l.span; i++)
            d_variances[i] = channel.noise_var[i] * factor;
        // What was there in the preamble already must not count twice.
        for (std::size_t i = 0; !d_extra.empty() && i < l.span; i++)
            d_variances[i] =
                std::max(d_variances[i], channel.background(i) * factor + d_extra.of(s)[i] * scale);
        for (std::size_t i = 0; i < d_model.doubt.size(); i++)
            d_variances[i] += d_model.doubt[i] * d_model.doubt_factor[s];
        const sample* gains = d_model.gains_of(s);
        for (std::size_t i = 0; i < l.span; i++)
            d_variances[i] /= power_of(gains[i]) + tiny;
        l.pick_data(d_variances.data(), &out.carrier_noise[first]);
    }
}

} // namespace gr::pdm::ofdm
