// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/demodulator.h"

#include "support/memory.h"

namespace gr::pdm::ofdm {

demodulator::demodulator(const layout& shape, symbol_reader& reader)
    : d_layout(shape), d_reader(reader), d_header(shape), d_estimator(shape),
      d_tracker(shape), d_sent{shape.sync, shape.sync, shape.training},
      d_received(shape.known_symbols(), spectrum(shape.span))
{
    d_sent.resize(shape.known_symbols());
}

double demodulator::phase_at_dc(const alignment& at) const
{
    return at.phase + two_pi * (d_reference + d_layout.lowest) * at.late / double(d_layout.size());
}

void demodulator::read(std::size_t symbol, const alignment& at, sample* out)
{
    d_reader.read(double(d_layout.offset_of(symbol)), at.late, phase_at_dc(at), d_tracker.drift(),
                  out);
}

misalignment demodulator::compare_pilots(std::size_t symbol, const sample* values) const
{
    const sample* known = d_layout.pilots_of(symbol);
    return d_channel.compare(values, d_layout.pilots, [known](std::size_t j) { return known[j]; });
}

void demodulator::read_header(const acquisition& found, burst& out)
{
    const layout& l = d_layout;
    d_reader.tune(found);
    d_tracker.start(0, found.clock_variance);
    d_applied.assign(l.known_symbols(), {});
    for (std::size_t s = 0; s < layout::preamble_symbols; s++)
        read(s, {}, d_received[s].data());
    d_estimator.estimate(d_received, d_sent, layout::preamble_symbols, d_channel);
    // At the pilots' centre of weight, their phase does not depend on the timing.
    d_reference = compare_pilots(0, d_received[0].data()).centre;

    // The pilots of a header symbol give its phase; the acquisition's timing is still good.
    d_matched.clear();
    double phase = 0;
    for (std::size_t s = layout::preamble_symbols; s < l.known_symbols(); s++) {
        spectrum& y = d_received[s];
        read(s, {phase, 0}, y.data());
        const misalignment m = compare_pilots(s, y.data());
        const double turn = m.phase * m.phase_weight / (m.phase_weight + 20);
        rotate(y.data(), y.size(), -turn, 0);
        d_applied[s].phase = phase += turn;
        for (const uint32_t i : l.data)
            d_matched.push_back(y[i] * std::conj(d_channel.gain[i]) / d_channel.noise_var[i]);
    }
    out.header = d_header.decode(d_matched);

    // A good header is as well known as the preamble.
    if (out.header) {
        const sample* values = d_header.encode(*out.header).data();
        for (std::size_t s = layout::preamble_symbols; s < l.known_symbols();
             s++, values += l.data.size())
            l.map_carriers(values, s, d_sent[s]);
        align_known_symbols();
        reread_known_symbols();
        cancel_dc();
        d_estimator.estimate(d_received, d_sent, l.known_symbols(), d_channel);
        for (std::size_t i = 0; i < l.span; i++)
            d_channel.noise_var[i] += d_dc_doubt[i];
        align_known_symbols();
    }
    out.has_payload = false;
    out.position = std::llround(found.arrival) - l.format.prefix;
    out.carrier_offset = found.carrier_offset;
    out.clock_offset = found.clock_offset;
    out.dc = d_reader.tuning().dc;
    out.level = 1 / found.gain;
    d_channel.equalized_noise(l, out.preamble_noise);
}

void demodulator::align_known_symbols()
{
    d_tracker.start(d_reference, d_reader.tuning().clock_variance);
    for (std::size_t s = 0; s < d_layout.known_symbols(); s++) {
        const auto known = [&](std::size_t j) { return d_sent[s][d_layout.used[j]]; };
        d_applied[s] = d_tracker.update(
            d_applied[s], d_channel.compare(d_received[s].data(), d_layout.used, known));
    }
}

void demodulator::reread_known_symbols()
{
    for (std::size_t s = 0; s < d_layout.known_symbols(); s++)
        read(s, d_applied[s], d_received[s].data());
}

// Under a carrier offset the receiver's DC falls among the carriers, and the mean of the samples
// is a poor measure of it, as it holds those carriers too. So fit the DC to the part of the known
// symbols that no channel gain explains. Carrier 0 is left out: the transmitter's own DC is there.
void demodulator::cancel_dc()
{
    const layout& l = d_layout;
    const std::size_t count = l.known_symbols();
    d_dc_doubt.assign(l.span, 0);
    acquisition tuning = d_reader.tuning();
    const int hit = -int(std::lround(tuning.carrier_offset)) - l.lowest;
    const int low = std::max(hit - 8, 0);
    const int high = std::min(hit + 9, int(l.span));
    if (l.format.is_real || low >= high)
        return;

    const auto response = [&](std::size_t s, int i) {
        return d_reader.dc_response(double(l.offset_of(s)), d_applied[s].late,
                                    phase_at_dc(d_applied[s]), i + l.lowest);
    };
    float noise = *std::max_element(&d_channel.noise_var[low], &d_channel.noise_var[high - 1] + 1);
    std::complex<double> fit = 0;
    double energy = 0;
    for (int i = low; i < high; i++) {
        if (i + l.lowest == 0)
            continue;
        sample dc_along = 0;
        sample y_along = 0;
        for (std::size_t s = 0; s < count; s++) {
            const sample a = response(s, i);
            fit += d_received[s][i] * std::conj(a);
            energy += power_of(a);
            dc_along += a * std::conj(d_sent[s][i]);
            y_along += d_received[s][i] * std::conj(d_sent[s][i]);
        }
        fit -= y_along * std::conj(dc_along) / float(count);
        energy -= power_of(dc_along) / float(count);
        if (l.sync[i] != sample{})
            noise = std::min(noise, d_channel.noise_var[i]);
    }
    // The mean of the samples was off by about their power over their number.
    const double prior = 2 / (double(tuning.gain) * tuning.gain * double(l.offset_of(count)));
    const double weight = std::max(energy, 0.0) + noise / prior;
    const sample correction(fit / weight);
    if (!std::isfinite(power_of(correction)))
        return;
    for (int i = low; i < high; i++)
        d_dc_doubt[i] = float(noise / weight * power_of(response(0, i)));
    tuning.dc += correction;
    d_reader.tune(tuning);
    reread_known_symbols();
}

void demodulator::read_payload(burst& out)
{
    const layout& l = d_layout;
    const std::size_t known = l.known_symbols();
    const std::size_t symbols = out.header->payload_symbols;
    sample* spectra = at_least(d_payload, symbols * l.span);
    d_applied.resize(known + symbols);
    for (std::size_t s = known; s < known + symbols; s++) {
        sample* y = spectra + (s - known) * l.span;
        d_applied[s] = d_tracker.predict(s);
        read(s, d_applied[s], y);
        d_tracker.update(d_applied[s], compare_pilots(s, y));
    }
    d_tracker.finish();

    out.payload.values.resize(symbols * l.data.size());
    out.payload.symbol_noise.clear();
    double signal = 1e-30;
    double weighted_signal = 0;
    double errors = 0;
    for (const uint32_t i : l.pilots) {
        signal += power_of(d_channel.gain[i]);
        weighted_signal += power_of(d_channel.gain[i]) / d_channel.noise_var[i];
    }
    for (std::size_t s = known; s < known + symbols; s++) {
        sample* y = spectra + (s - known) * l.span;
        const alignment best = d_tracker.final(s);
        const double step = two_pi * (best.late - d_applied[s].late) / double(l.size());
        rotate(y, l.span, d_applied[s].phase - best.phase - step * d_reference, step);
        d_channel.equalize(l, y, &out.payload.values[(s - known) * l.data.size()]);
        float excess = 0;
        for (std::size_t j = 0; j < l.pilots.size(); j++) {
            const uint32_t i = l.pilots[j];
            const float error = power_of(y[i] - d_channel.gain[i] * l.pilots_of(s)[j]);
            errors += error;
            excess += error / d_channel.noise_var[i];
        }
        out.payload.symbol_noise.push_back(excess < 1e30F ? excess / float(l.pilots.size())
                                                          : 1e30F);
    }
    out.evm = std::sqrt(errors / double(symbols) / signal);
    weigh_symbols(weighted_signal / double(l.pilots.size()), out);

    const double drift = d_tracker.drift();
    out.clock_offset += drift;
    if (!l.format.is_real) {
        const double per_symbol = double(l.size()) / double(l.size() + l.format.prefix);
        out.carrier_offset +=
            d_tracker.turn_per_symbol() / two_pi * per_symbol + (d_reference + l.lowest) * drift;
    }
    out.payload.carriers = l.data.size();
    out.payload.carrier_noise = out.preamble_noise;
    out.has_payload = true;
}

// The pilots show noise that the preamble did not have: from phase noise, from clipping, and in
// single symbols from clicks or lost samples.
void demodulator::weigh_symbols(double pilot_snr, burst& out)
{
    std::vector<float>& excess = out.payload.symbol_noise;
    const float at_end =
        std::max(excess.back(), excess[excess.size() - std::min<std::size_t>(2, excess.size())]);
    out.end = at_end < 0.15 * pilot_snr ? burst::ending::clean : burst::ending::slipped;

    d_sorted = excess;
    const auto quartile = d_sorted.begin() + std::ptrdiff_t(d_sorted.size() / 4);
    std::nth_element(d_sorted.begin(), quartile, d_sorted.end());
    const float spread = 1 / std::sqrt(float(d_layout.pilots.size()));
    const float usual =
        std::max(*quartile / (1 - 0.7F * spread), 1 + float(d_estimator.gain_error()));
    for (float& factor : excess)
        factor = factor > usual * (1 + 5 * spread) ? factor : usual;
}

} // namespace gr::pdm::ofdm
