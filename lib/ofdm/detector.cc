// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/detector.h"

#include "support/require.h"

#include <volk/volk.h>

#include <numeric>

namespace gr::pdm::ofdm {
namespace {

sample unit(sample x) { return x * (1 / std::sqrt(power_of(x) + 1e-37F)); }

/// What radios' clocks are expected to differ by.
constexpr double clock_spread = 60e-6;

} // namespace

detector::detector(const layout& shape, sample_buffer& samples, symbol_reader& reader)
    : d_layout(shape), d_samples(samples), d_reader(reader),
      d_reach(shape.format.is_real ? 0 : std::clamp(int(shape.size()) / 16, 4, 8)),
      d_padded_fft(2 * int(shape.size())), d_ifft(int(shape.size())),
      d_phases(shape.span + 2 * d_reach), d_first(shape.span), d_second(shape.span),
      d_profile(shape.size())
{
    for (std::size_t i = 0; i + 1 < shape.span; i++) {
        d_steps.push_back(shape.sync[i + 1] * std::conj(shape.sync[i]));
        d_pairs += power_of(d_steps.back());
    }
    require(d_pairs > 15.5, "the receiver finds bursts by neighbouring carriers, and needs at "
                            "least 16 pairs of them");
}

detector::match detector::probe(int64_t position)
{
    const int n = int(d_layout.size());
    const sample* in = d_samples.view(position, n);
    const sample mean = std::accumulate(in, in + n, sample{}) / float(n);
    sample* padded = d_padded_fft.get_inbuf();
    std::transform(in, in + n, padded, [mean](sample x) { return x - mean; });
    std::fill_n(padded + n, n, 0);
    d_padded_fft.execute();

    // The step in phase from a carrier to the next is the sync symbol's, plus that of the delay.
    sample best = 0;
    double offset = 0;
    const sample* bins = d_padded_fft.get_outbuf();
    for (int half = 0; half < (d_reach > 0 ? 2 : 1); half++) {
        int bin = (2 * (d_layout.lowest - d_reach + n) + half) % (2 * n);
        for (sample& phase : d_phases) {
            phase = bins[bin];
            bin = bin + 2 < 2 * n ? bin + 2 : half;
        }
        std::transform(d_phases.begin(), d_phases.end(), d_phases.begin(),
                       [](sample x) { return unit(x); });
        for (std::size_t i = 0; i + 1 < d_phases.size(); i++)
            d_phases[i] = d_phases[i + 1] * std::conj(d_phases[i]);
        for (int shift = 0; shift <= 2 * d_reach; shift++) {
            sample sum = 0;
            volk_32fc_x2_conjugate_dot_prod_32fc(&sum, &d_phases[shift], d_steps.data(),
                                                 d_steps.size());
            if (power_of(sum) > power_of(best)) {
                best = sum;
                offset = shift - d_reach + half / 2.0;
            }
        }
    }
    return {std::abs(best) / std::sqrt(d_pairs), double(position) - std::arg(best) / two_pi * n,
            offset};
}

double detector::training_fit(double offset)
{
    const layout& l = d_layout;
    d_reader.read(offset + double(l.offset_of(1)), 0, 0, 0, d_first.data());
    d_reader.read(offset + double(l.offset_of(2)), 0, 0, 0, d_second.data());
    sample sum = 0;
    for (const uint32_t i : l.used)
        sum += unit(d_second[i] * std::conj(d_first[i])) * l.sync[i] * std::conj(l.training[i]);
    return std::abs(sum) / std::sqrt(double(l.used.size()));
}

std::optional<acquisition> detector::acquire(const match& found, double earliest)
{
    const auto n = double(d_layout.size());
    acquisition burst;
    burst.start = found.start;
    burst.carrier_offset = found.carrier_offset;
    measure_level(burst, found.start - n / 2, 2 * d_layout.size());
    d_reader.tune(burst);
    for (int periods = -1; periods <= 0; periods++) {
        const double start = found.start + periods * n;
        const double fit = start >= earliest ? training_fit(periods * n) : 0;
        if (fit > burst.confidence) {
            burst.confidence = fit;
            burst.start = start;
        }
    }
    if (burst.confidence < threshold)
        return std::nullopt;
    return burst;
}

bool detector::refine(acquisition& burst)
{
    measure_level(burst, burst.start, d_layout.offset_of(d_layout.known_symbols()));
    refine_offsets(burst);
    refine_start(burst);
    refine_offsets(burst);
    return std::isfinite(burst.start + burst.carrier_offset + burst.clock_offset +
                         burst.clock_variance);
}

void detector::measure_level(acquisition& burst, double from, std::size_t count)
{
    const sample* in = d_samples.view(int64_t(from), count);
    std::complex<double> sum = 0;
    double energy = 1e-60;
    for (std::size_t i = 0; i < count; i++)
        sum += in[i];
    burst.dc = sample(sum / double(count));
    for (std::size_t i = 0; i < count; i++)
        energy += power_of(in[i] - burst.dc);
    burst.gain = float(std::min(std::sqrt(double(count) / energy), 1e18));
}

// From one sync symbol to the other, carrier k turns by 2 pi (carrier offset - k clock offset).
void detector::refine_offsets(acquisition& burst)
{
    const layout& l = d_layout;
    d_reader.tune(burst);
    d_reader.read(0, 0, 0, 0, d_first.data());
    d_reader.read(double(l.size()), 0, 0, 0, d_second.data());
    spectrum& turns = d_second;
    double typical = 1e-30;
    for (const uint32_t i : l.used) {
        turns[i] *= std::conj(d_first[i]);
        typical += std::sqrt(std::sqrt(power_of(turns[i]))) / double(l.used.size());
    }
    // Weak carriers count less, but a tone counts no more than a good carrier.
    double total = 1e-30;
    double centre = 0;
    for (const uint32_t i : l.used) {
        const float size = std::sqrt(power_of(turns[i]));
        turns[i] /= std::max(size, float(typical * typical) + 1e-30F);
        d_profile[i] = std::sqrt(power_of(turns[i]));
        total += d_profile[i];
        centre += double(d_profile[i]) * i;
    }
    centre /= total;

    double phase = 0;
    double slope = 0;
    double variance = 0;
    for (int round = 0; round < 3; round++) {
        sample sum = 0;
        for (const uint32_t i : l.used)
            sum += turns[i];
        const sample back = std::conj(unit(sum));
        double moment = 0;
        double inertia = 1e-30;
        double scatter = 0;
        for (const uint32_t i : l.used) {
            const double arm = i - centre;
            const double error = (turns[i] * back).imag() * arm;
            moment += error;
            scatter += error * error;
            inertia += d_profile[i] * arm * arm;
        }
        phase = std::arg(sum);
        slope += moment / inertia;
        variance = scatter / (inertia * inertia) / (two_pi * two_pi);
        rotate(turns.data(), l.span, centre * moment / inertia, -moment / inertia);
    }
    // A small FFT measures the clock poorly; lean on what is expected of it.
    const double trust = clock_spread * clock_spread / (clock_spread * clock_spread + variance);
    const double clock = std::clamp(trust * (burst.clock_offset - slope / two_pi),
                                    -resampler::most_offset, resampler::most_offset);
    if (!l.format.is_real)
        burst.carrier_offset += phase / two_pi + (centre + l.lowest) * (clock - burst.clock_offset);
    burst.clock_offset = clock;
    burst.clock_variance = trust * variance + 1e-14;
}

// Move the start to the middle of the echoes, so that the prefix covers as many as it can.
void detector::refine_start(acquisition& burst)
{
    const layout& l = d_layout;
    const int n = int(l.size());
    d_reader.tune(burst);
    d_reader.read(0, 0, 0, 0, d_first.data());
    d_reader.read(n, 0, 0, 0, d_second.data());
    sample* bins = d_ifft.get_inbuf();
    std::fill_n(bins, n, 0);
    uint32_t last = 0;
    for (const uint32_t i : l.used) {
        bins[i] = (d_first[i] + d_second[i]) * std::conj(l.sync[i]);
        // A small hole, as at DC, would spread over all delays and hide the weak echoes.
        for (uint32_t hole = last + 1; hole < i && i - last <= 5; hole++)
            bins[hole] =
                bins[last] + (bins[i] - bins[last]) * (float(hole - last) / float(i - last));
        last = i;
    }
    for (std::size_t i = 0; i < l.span; i++) {
        const float x = (float(i) + 1) / float(l.span + 1);
        bins[i] *= x * x * (1 - x) * (1 - x);
    }
    d_ifft.execute();
    std::transform(d_ifft.get_outbuf(), d_ifft.get_outbuf() + n, d_profile.begin(),
                   [](sample x) { return std::isfinite(power_of(x)) ? power_of(x) : 0; });
    d_sorted = d_profile;
    std::nth_element(d_sorted.begin(), d_sorted.begin() + n / 2, d_sorted.end());
    const int strongest =
        int(std::max_element(d_profile.begin(), d_profile.end()) - d_profile.begin());
    const float floor = std::max(14 * d_sorted[n / 2], 1e-6F * d_profile[strongest]);

    // An echo costs little inside the prefix, steeply more near its ends, and in proportion past
    // them. The sum is convex, so bisect on its slope.
    const int prefix = int(l.format.prefix);
    const int peak = strongest < n / 2 ? strongest : strongest - n;
    const int reach = std::min(prefix + 2, n / 2 - 1);
    double low = peak - prefix / 2.0;
    double high = peak + prefix / 2.0;
    while (high - low > 0.05) {
        const double middle = (low + high) / 2;
        double pull = 0;
        for (int delay = peak - reach; delay <= peak + reach; delay++) {
            const float power = d_profile[delay < 0 ? delay + n : delay];
            const double u = std::clamp((delay - middle) * 2 / prefix, -1.0, 1.0);
            if (power > floor || delay == peak)
                pull += std::sqrt(power) * std::pow(u, 11);
        }
        (pull > 0 ? low : high) = middle;
    }
    burst.arrival = burst.start + peak;
    burst.start += (low + high) / 2;
}

} // namespace gr::pdm::ofdm
