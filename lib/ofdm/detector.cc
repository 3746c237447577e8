// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/detector.h"

#include "ofdm/statistics.h"
#include "support/require.h"

#include <numeric>

namespace gr::pdm::ofdm {
namespace {

sample unit(sample x) { return x * (1 / std::sqrt(power_of(x) + tiny)); }

/// What radios' clocks are expected to differ by.
constexpr double clock_spread = 60e-6;

/// 24 carrier spacings and one to spare; or a tenth of the band, which is the default format's
/// guard.
int reach_of(const layout& shape)
{
    return shape.format.is_real ? 0 : std::max(25, int(shape.size()) / 10 + 1);
}

/// `count` is a multiple of 8. Separate sums let the compiler use vectors.
sample mean_of(const sample* values, std::size_t count)
{
    std::array<sample, 8> sums{};
    for (std::size_t i = 0; i < count; i += sums.size()) {
        for (std::size_t j = 0; j < sums.size(); j++)
            sums[j] += values[i + j];
    }
    return std::accumulate(sums.begin(), sums.end(), sample{}) / float(count);
}

} // namespace

detector::detector(const layout& shape, sample_buffer& samples, symbol_reader& reader)
    : d_layout(shape), d_samples(samples), d_reader(reader), d_reach(reach_of(shape)),
      d_blanker(shape.size(), shape.format.is_real), d_padded_fft(2 * int(shape.size())),
      d_fft(int(shape.size())), d_ifft(int(shape.size())), d_first(shape.span),
      d_second(shape.span), d_profile(shape.size())
{
    for (std::size_t i = 0; i + 1 < shape.span; i++) {
        d_steps.push_back(shape.sync[i + 1] * std::conj(shape.sync[i]));
        d_pairs += power_of(d_steps.back());
    }
    require(std::lround(d_pairs) >= 16,
            "the receiver finds bursts by neighbouring carriers, and needs at "
            "least 16 pairs of them");
    // Inverted, the step from carrier k to k + 1 is found between -k - 1 and -k.
    const std::size_t n = shape.size();
    for (const bool inverted : {false, true}) {
        std::fill_n(d_fft.get_inbuf(), n, 0);
        for (std::size_t i = 0; i < d_steps.size(); i++)
            d_fft.get_inbuf()[inverted ? n - 1 - shape.fft_bin(i) : shape.fft_bin(i)] = d_steps[i];
        d_fft.execute();
        for (std::size_t i = 0; i < n; i++)
            d_patterns[inverted].push_back(std::conj(d_fft.get_outbuf()[i]) / float(n));
    }
}

// The step in phase from a carrier to the next is the sync symbol's, plus that of the delay.
detector::match detector::probe(int64_t position)
{
    const std::size_t n = d_layout.size();
    const sample* in = d_samples.view(position, n);
    sample* padded = d_padded_fft.get_inbuf();
    const sample mean = mean_of(in, n);
    std::transform(in, in + n, padded, [mean](sample x) { return x - mean; });
    const float power = d_blanker.blank(padded);
    if (power == 0)
        return {};
    const float gain = 1 / std::sqrt(power);
    std::transform(padded, padded + n, padded, [gain](sample x) { return x * gain; });
    std::fill_n(padded + n, n, 0);
    d_padded_fft.execute();

    match best;
    sample best_sum = 0;
    if (d_reach == 0) {
        phase_steps(d_padded_fft.get_outbuf() + 2 * d_layout.lowest, d_steps.size(),
                    d_first.data());
        for (std::size_t i = 0; i < d_steps.size(); i++)
            best_sum += d_first[i] * std::conj(d_steps[i]);
    }
    for (int half = 0; d_reach > 0 && half < 2; half++)
        correlate(half, best, best_sum);
    best.strength = std::sqrt(power_of(best_sum) / d_pairs);
    best.start = double(position) - std::arg(best_sum) / two_pi * double(n);
    return best;
}

// All offsets at once, by FFT, on the whole bins or on those half a spacing higher.
void detector::correlate(int half, match& best, sample& best_sum)
{
    const int n = int(d_layout.size());
    const sample* bins = d_padded_fft.get_outbuf() + half;
    phase_steps(bins, n - 1, d_fft.get_inbuf());
    d_fft.get_inbuf()[n - 1] = unit(bins[0] * std::conj(bins[2 * n - 2]));
    d_fft.execute();
    for (const bool inverted : {false, true}) {
        std::copy_n(d_fft.get_outbuf(), n, d_ifft.get_inbuf());
        multiply(d_ifft.get_inbuf(), d_patterns[inverted].data(), n);
        d_ifft.execute();
        float strongest = power_of(best_sum);
        for (int shift = -d_reach; shift <= d_reach; shift++) {
            const sample sum = d_ifft.get_outbuf()[shift < 0 ? shift + n : shift];
            if (power_of(sum) > strongest) {
                strongest = power_of(best_sum = sum);
                best.carrier_offset = (shift + half / 2.0) * (inverted ? -1 : 1);
                best.inverted = inverted;
            }
        }
    }
}

double detector::training_fit(double offset)
{
    const layout& l = d_layout;
    d_reader.read_turned(offset + double(l.offset_of(1)), d_first.data());
    d_reader.read_turned(offset + double(l.offset_of(2)), d_second.data());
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
    burst.inverted = found.inverted;
    measure_level(burst, found.start - n / 2, 2);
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
    measure_level(burst, burst.start,
                  (d_layout.offset_of(d_layout.known_symbols()) - d_layout.format.prefix) /
                      d_layout.size());
    refine_offsets(burst);
    refine_start(burst);
    refine_offsets(burst);
    return std::isfinite(burst.start + burst.carrier_offset + burst.clock_offset +
                         burst.clock_variance);
}

// Symbol by symbol, so that the blanker can keep clicks out of the mean.
void detector::measure_level(acquisition& burst, double from, std::size_t symbols)
{
    const std::size_t n = d_layout.size();
    sample* block = d_fft.get_inbuf();
    wide sum = 0;
    double power = 0;
    for (std::size_t s = 0; s < symbols; s++) {
        const sample* in = d_samples.view(int64_t(from) + int64_t(s * n), n);
        const sample rough = mean_of(in, n);
        std::transform(in, in + n, block, [rough](sample x) { return x - rough; });
        d_blanker.blank(block);
        const sample rest = mean_of(block, n);
        sum += rough + rest;
        power += (powers_of(block, n, d_profile.data()).mean - power_of(rest)) / double(symbols);
    }
    burst.dc = sample(sum / double(symbols));
    // The square of the gain must fit a float.
    constexpr double least_power = 1e-36;
    burst.gain = float(1 / std::sqrt(std::max(least_power, power)));
}

// From one sync symbol to the other, carrier k turns by 2 pi (carrier offset - k clock offset).
void detector::refine_offsets(acquisition& burst)
{
    const layout& l = d_layout;
    d_reader.tune(burst);
    d_reader.read_turned(0, d_first.data());
    d_reader.read_turned(double(l.size()), d_second.data());
    spectrum& turns = d_second;
    double typical = tiny;
    for (const uint32_t i : l.used) {
        turns[i] *= std::conj(d_first[i]);
        typical += std::sqrt(std::sqrt(power_of(turns[i]))) / double(l.used.size());
    }
    // Weak carriers count less, but a tone counts no more than a good carrier.
    double total = tiny;
    double centre = 0;
    for (const uint32_t i : l.used) {
        const float size = std::sqrt(power_of(turns[i]));
        turns[i] /= std::max(size, float(typical * typical) + tiny);
        d_profile[i] = std::sqrt(power_of(turns[i]));
        total += d_profile[i];
        centre += double(d_profile[i]) * i;
    }
    centre /= total;

    double phase = 0;
    double slope = 0;
    double variance = 0;
    double scatter_variance = 0;
    // The fit of the slope is linear, so a steep one takes a few rounds.
    constexpr int rounds = 3;
    for (int round = 0; round < rounds; round++) {
        sample sum = 0;
        for (const uint32_t i : l.used)
            sum += turns[i];
        const sample back = std::conj(unit(sum));
        double moment = 0;
        double inertia = tiny;
        double scatter = tiny;
        double alike = 0;
        double previous = 0;
        for (const uint32_t i : l.used) {
            const double arm = i - centre;
            const double error = (turns[i] * back).imag() * arm;
            moment += error;
            scatter += error * error;
            alike += error * std::exchange(previous, error);
            inertia += d_profile[i] * arm * arm;
        }
        phase = std::arg(sum);
        slope += moment / inertia;
        scatter_variance = scatter / squared(two_pi * inertia);
        // Where the channel has moved between the two symbols, neighbouring carriers err alike.
        const double correlation = std::clamp(alike / scatter, 0.0, 0.99);
        variance = (1 + correlation) / (1 - correlation) * scatter_variance;
        rotate(turns.data(), l.span, centre * moment / inertia, -moment / inertia);
    }
    // A small FFT measures the clock poorly; lean on what is expected of it.
    const double trust = clock_spread * clock_spread / (clock_spread * clock_spread + variance);
    const double measured = burst.clock_offset - slope / two_pi;
    const double clock =
        std::clamp(trust * measured, -resampler::most_offset, resampler::most_offset);
    // A slope that is too steep for the fit also leaves neighbours alike, but fading never gives
    // one.
    burst.wrong_rate =
        std::abs(measured) > std::min(resampler::most_offset + 4 * std::sqrt(variance),
                                      2 * resampler::most_offset + 4 * std::sqrt(scatter_variance));
    if (!l.format.is_real)
        burst.carrier_offset += phase / two_pi + (centre + l.lowest) * (clock - burst.clock_offset);
    burst.clock_offset = clock;
    constexpr double best_precision = 1e-7;
    burst.clock_variance = trust * variance + squared(best_precision);
}

// Move the start to the middle of the echoes, so that the prefix covers as many as it can.
void detector::refine_start(acquisition& burst)
{
    const layout& l = d_layout;
    const int n = int(l.size());
    d_reader.tune(burst);
    d_reader.read_turned(0, d_first.data());
    d_reader.read_turned(n, d_second.data());
    sample* bins = d_ifft.get_inbuf();
    std::fill_n(bins, n, 0);
    constexpr uint32_t longest_hole = 4;
    uint32_t last = 0;
    for (const uint32_t i : l.used) {
        bins[i] = (d_first[i] + d_second[i]) * std::conj(l.sync[i]);
        // A small hole, as at DC, would spread over all delays and hide the weak echoes.
        for (uint32_t hole = last + 1; hole < i && i - last <= longest_hole + 1; hole++)
            bins[hole] =
                bins[last] + (bins[i] - bins[last]) * (float(hole - last) / float(i - last));
        last = i;
    }
    for (std::size_t i = 0; i < l.span; i++)
        bins[i] *= l.taper(i);
    d_ifft.execute();
    std::transform(d_ifft.get_outbuf(), d_ifft.get_outbuf() + n, d_profile.begin(),
                   [](sample x) { return std::isfinite(power_of(x)) ? power_of(x) : 0; });
    d_sorted = d_profile;
    const int strongest =
        int(std::max_element(d_profile.begin(), d_profile.end()) - d_profile.begin());
    // Noise passes 14 times its median with probability 2^-14, and an echo 60 dB down does no harm.
    constexpr float beyond_chance = 14;
    constexpr float harmless = 1e-6F;
    const float floor =
        std::max(beyond_chance * quantile(d_sorted, 0.5), harmless * d_profile[strongest]);

    // An echo costs little inside the prefix, steeply more near its ends, and in proportion past
    // them. The sum is convex, so bisect on its slope. With this power of the distance u from the
    // middle, an echo 40 dB down at the end of the prefix pulls as hard as the strongest at u =
    // 2/3.
    constexpr int steepness = 11;
    constexpr double precision = 0.05;
    const int prefix = int(l.format.prefix);
    const int peak = strongest < n / 2 ? strongest : strongest - n;
    const int reach = std::min(prefix + 2, n / 2 - 1);
    double low = peak - prefix / 2.0;
    double high = peak + prefix / 2.0;
    while (high - low > precision) {
        const double middle = (low + high) / 2;
        double pull = 0;
        for (int delay = peak - reach; delay <= peak + reach; delay++) {
            const float power = d_profile[delay < 0 ? delay + n : delay];
            const double u = std::clamp((delay - middle) * 2 / prefix, -1.0, 1.0);
            if (power > floor || delay == peak)
                pull += std::sqrt(power) * std::pow(u, steepness);
        }
        (pull > 0 ? low : high) = middle;
    }
    burst.arrival = burst.start + peak;
    burst.start += (low + high) / 2;
}

} // namespace gr::pdm::ofdm
