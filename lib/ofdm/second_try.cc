// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/second_try.h"

#include <limits>
#include <numeric>

namespace gr::pdm::ofdm {

second_try::second_try(const ofdm_format& format) : d_layout(format), d_decisions(d_layout)
{
    d_patched.carriers = d_layout.data.size();
}

template <class Use>
void second_try::for_each_value(std::size_t frame, const Use& use) const
{
    const std::size_t size = d_link->slots() / 2;
    const std::size_t carriers = d_layout.data.size();
    std::size_t symbol = frame * size / carriers;
    std::size_t carrier = frame * size % carriers;
    for (std::size_t i = frame * size; i < (frame + 1) * size; i++) {
        use(i, symbol, carrier);
        if (++carrier == carriers) {
            carrier = 0;
            symbol++;
        }
    }
}

void second_try::rescue(const pas_link& link, const soft_payload& payload, std::size_t frames,
                        payload_decoder& decoder)
{
    // The symbols that are tried together, and those on one side of them that they learn from.
    constexpr std::size_t step_symbols = 6;
    constexpr std::size_t near_symbols = 24;
    std::size_t good = 0;
    for (std::size_t f = 0; f < frames; f++)
        good += decoder.ok(f);
    if (good == frames || payload.gains.empty())
        return;
    d_link = &link;
    d_payload = &payload;
    d_decoder = &decoder;
    const std::size_t size = link.slots() / 2;
    d_points.assign(frames * size, std::numeric_limits<float>::quiet_NaN());
    d_has_points.assign(frames, 0);
    d_patched.symbol_noise.assign(payload.symbol_noise.size(), 1);
    d_patched.values.resize(frames * size);
    d_patched.carrier_noise.resize(payload.carriers * payload.symbol_noise.size());

    const std::size_t step = std::max<std::size_t>(step_symbols * payload.carriers / size, 1);
    const std::size_t near = divide_up(near_symbols * payload.carriers, size);
    for (std::size_t f = 0; f < frames; f += step)
        retry({f, std::min(f + step, frames)}, {f - std::min(f, near), std::min(f + step, frames)});
    for (std::size_t end = frames; end > 0; end -= std::min(end, step))
        retry({end - std::min(end, step), end}, {end, std::min(end + near, frames)});
    // Each frame that is saved keeps the decisions on course for longer.
    constexpr int most_passes = 3;
    for (int pass = 0; pass < most_passes && follow_decisions(frames);)
        pass++;
}

void second_try::work_out_points(std::size_t frame)
{
    if (std::exchange(d_has_points[frame], 1) == 0)
        d_link->transmit(packing::packed, d_decoder->data(frame),
                         reinterpret_cast<float*>(&d_points[frame * d_link->slots() / 2]), 1,
                         1 / slots_per_value);
}

// Returns whether it has saved a frame.
bool second_try::follow_decisions(std::size_t frames)
{
    // Bits a carrier over the link's rate, which are about 3 dB over its threshold.
    constexpr double ample_bits = 1.3;
    // The values lie clearly nearer to the points than chance has it.
    constexpr float gathered = 0.75F;
    const soft_payload& p = *d_payload;
    const std::size_t size = d_link->slots() / 2;
    // Where the channel moves, the stated noise includes the very error that is looked for.
    const bool moves = p.gains.size() > p.carriers;
    const double rate = double(d_link->data_bits()) / double(size);
    while (frames > 0 && (d_decoder->ok(frames - 1) ||
                          !(moves || p.capacity((frames - 1) * size, size) > rate + ample_bits)))
        frames--;
    for (std::size_t f = 0; f < frames; f++) {
        if (d_decoder->ok(f))
            work_out_points(f);
    }
    d_decisions.start(*d_link, p);
    bool saved = false;
    d_scatter.clear();
    for (std::size_t i = 0; i < frames * size; i += p.carriers)
        d_scatter.push_back(d_decisions.advance(&d_points[i],
                                                std::min(p.carriers, frames * size - i),
                                                &d_patched.values[i], &d_patched.carrier_noise[i]));
    for (std::size_t f = 0; f < frames; f++) {
        const auto first = d_scatter.begin() + std::ptrdiff_t(f * size / p.carriers);
        const auto end = d_scatter.begin() + std::ptrdiff_t(divide_up((f + 1) * size, p.carriers));
        if (!d_decoder->ok(f) &&
            std::accumulate(first, end, 0.0F) < gathered * float(end - first)) {
            d_decoder->decode_again(*d_link, d_patched, f);
            saved |= d_decoder->ok(f);
        }
    }
    return saved;
}

void second_try::retry(frame_range failed, frame_range near)
{
    while (failed.first < failed.end && d_decoder->ok(failed.first))
        failed.first++;
    if (failed.first == failed.end || !gather(near))
        return;
    // Decoding again is worth 0.1 dB.
    constexpr double worth_it = 0.025;
    const bool gains_differ = fit_gains() > worth_it;
    if (!fit_noise() && !gains_differ)
        return;
    for (std::size_t f = failed.first; f < failed.end; f++) {
        if (!d_decoder->ok(f)) {
            patch(f);
            d_decoder->decode_again(*d_link, d_patched, f);
        }
    }
}

// With an error e in the gain g, a value is off by e / g times the point.
bool second_try::gather(frame_range near)
{
    const soft_payload& p = *d_payload;
    const std::size_t size = d_link->slots() / 2;
    double middles = 0;
    std::size_t good = 0;
    for (std::size_t f = near.first; f < near.end; f++) {
        middles += d_decoder->ok(f) ? double(f) + 0.5 : 0;
        good += d_decoder->ok(f);
    }
    // A line and the noise about it take a few symbols.
    constexpr std::size_t fewest_symbols = 3;
    if (good * size < fewest_symbols * p.carriers)
        return false;
    d_origin = middles / double(good) * double(size) / double(p.carriers) - 0.5;
    d_sums.assign(p.carriers, {});
    for (std::size_t f = near.first; f < near.end; f++) {
        if (!d_decoder->ok(f))
            continue;
        work_out_points(f);
        for_each_value(f, [&](std::size_t i, std::size_t symbol, std::size_t k) {
            const sample gain = p.gain_row(symbol)[k];
            const float weight = 1 / (p.noise_row(symbol)[k] * p.symbol_noise[symbol] + tiny);
            const sample effect = d_points[i] * std::conj(gain) / (power_of(gain) + tiny);
            const sample error = p.values[i] - d_points[i];
            const double t = double(symbol) - d_origin;
            const double w = power_of(effect) * weight;
            const wide y(error * std::conj(effect) * weight);
            carrier_sums& sums = d_sums[k];
            sums.count += 1;
            sums.w += w;
            sums.t += w * t;
            sums.tt += w * t * t;
            sums.left += power_of(error) * weight;
            sums.y += y;
            sums.ty += y * t;
        });
    }
    return true;
}

// Smooths estimates over the carriers, and shrinks them by the share that is only noise. Returns
// the weighted power of the rest.
double second_try::smooth(std::vector<wide>& values)
{
    constexpr double narrowest = 0.075;
    const double share =
        d_smoother.smooth(reinterpret_cast<double*>(values.data()), d_weights, narrowest);
    double power = 0;
    double noise = 0;
    for (std::size_t i = 0; i < values.size(); i++) {
        power += d_weights[i] / 2 * wide_power(values[i]);
        noise += d_weights[i] > 0 ? share : 0;
    }
    const double kept = power > noise ? 1 - noise / power : 0;
    for (std::size_t i = 0; i < values.size(); i++)
        values[i] = d_weights[i] > 0 && kept > 0 ? values[i] * kept : 0;
    return kept > 0 ? kept * power : 0;
}

// Returns the power of the error that it has found, over the noise.
double second_try::fit_gains()
{
    const layout& l = d_layout;
    double found = 0;
    double count = 0;
    // A carrier that is noisier than was thought must not pull at its neighbours.
    const auto trust = [](const carrier_sums& s) {
        const double scatter = (s.left - wide_power(s.y) / s.w) / std::max(s.count - 1, 1.0);
        return 2 / std::max(scatter / 2, 1.0);
    };
    d_slopes.assign(l.span, 0);
    d_weights.assign(l.span, 0);
    for (std::size_t k = 0; k < l.data.size(); k++) {
        const carrier_sums& s = d_sums[k];
        count += s.count;
        if (const double spread = s.w > 0 ? s.tt - s.t * s.t / s.w : 0; spread > 1e-6 * s.tt) {
            d_slopes[l.data[k]] = (s.ty - s.y * s.t / s.w) / spread;
            d_weights[l.data[k]] = spread * trust(s);
        }
    }
    found += smooth(d_slopes);
    d_offsets.assign(l.span, 0);
    for (std::size_t k = 0; k < l.data.size(); k++) {
        if (const carrier_sums& s = d_sums[k]; s.w > 0) {
            d_offsets[l.data[k]] = (s.y - d_slopes[l.data[k]] * s.t) / s.w;
            d_weights[l.data[k]] = s.w * trust(s);
        }
    }
    found += smooth(d_offsets);
    return found / count;
}

// Returns whether the noise that the line leaves differs from what was thought.
bool second_try::fit_noise()
{
    constexpr double sigmas = 3.5;
    constexpr std::size_t reach = 2;
    const std::size_t carriers = d_sums.size();
    d_ratios.clear();
    for (std::size_t k = 0; k < carriers; k++) {
        const carrier_sums& s = d_sums[k];
        const wide a = d_offsets[d_layout.data[k]];
        const wide b = d_slopes[d_layout.data[k]];
        const double explained =
            2 * (std::conj(a) * s.y + std::conj(b) * s.ty - std::conj(a) * b * s.t).real() -
            wide_power(a) * s.w - wide_power(b) * s.tt;
        d_ratios.push_back(s.count > 0 ? std::max(0.0, (s.left - explained) / s.count) : 1);
    }
    d_window.assign(carriers, [&](std::size_t k) { return d_ratios[k]; });
    d_factors.assign(carriers, 1);
    bool differs = false;
    for (std::size_t k = 0; k < carriers; k++) {
        const double count = std::max(d_sums[k].count, 1.0);
        const double around = d_window.around(k, reach);
        if (around > chance_power(count * double(d_window.count_around(k, reach)), sigmas))
            d_factors[k] = float(around);
        if (d_ratios[k] > d_factors[k] * chance_power(count, sigmas))
            d_factors[k] = float(d_ratios[k]);
        differs |= d_factors[k] > 2;
    }
    return differs;
}

void second_try::patch(std::size_t frame)
{
    const soft_payload& p = *d_payload;
    for_each_value(frame, [&](std::size_t i, std::size_t symbol, std::size_t k) {
        const uint32_t index = d_layout.data[k];
        const sample gain = p.gain_row(symbol)[k];
        const sample better =
            gain + sample(d_offsets[index] + d_slopes[index] * (double(symbol) - d_origin));
        const sample ratio = gain * std::conj(better) / (power_of(better) + tiny);
        d_patched.values[i] = p.values[i] * ratio;
        d_patched.carrier_noise[i] =
            p.noise_row(symbol)[k] * p.symbol_noise[symbol] * power_of(ratio) * d_factors[k];
    });
}

} // namespace gr::pdm::ofdm
