// SPDX-License-Identifier: GPL-3.0-or-later
// The parts of the OFDM receiver as C functions, so that tests can hold each against NumPy.
#include "ofdm/blanker.h"
#include "ofdm/channel_estimate.h"
#include "ofdm/hole_filler.h"
#include "ofdm/long_fft.h"
#include "ofdm/wiener.h"

using namespace gr::pdm;
using namespace gr::pdm::ofdm;

namespace {

/// Carriers 1 to `carriers`, the first four of them pilots. No part here decodes a header.
layout layout_of(long size, long carriers, bool is_real)
{
    const auto code =
        std::make_shared<ldpc_code>(parity_matrix{168, 1, 2, {{0, 0, 0}, {0, 1, 0}}, 0});
    ofdm_format format{unsigned(size), unsigned(size / 8), {}, {1, 2, 3, 4}, is_real, code};
    for (int k = 5; k <= carriers; k++)
        format.data_carriers.push_back(k);
    return layout(format);
}

} // namespace

extern "C" {

void part_rotate(sample* values, long count, double phase, double step)
{
    rotate(values, count, phase, step);
}

void part_phasors_at(const uint32_t* where, long count, double phase, double step, sample* out)
{
    phasors_at({phase, step}, where, count, out);
}

void part_mix(const sample* in, const sample* dc, const float* m, const sample* mixer, long count,
              sample* out)
{
    mix(in, *dc, {m[0], m[1], m[2], m[3]}, mixer, count, out);
}

void part_phase_steps(const sample* bins, long count, sample* out)
{
    phase_steps(bins, count, out);
}

void part_long_fft(sample* values, long rows, long columns)
{
    long_fft(rows, columns).transform(values);
}

void part_stretch(const sample* in, long first, long count, double edge, double offset, sample* out)
{
    resampler(edge).stretch(in + first, count, offset, out);
}

double part_chance_power(double count, double sigmas) { return chance_power(count, sigmas); }

double part_smooth(double* values, const double* weights, long count, long series, double narrowest)
{
    return smoother<3, 0>().smooth(values, {weights, weights + count}, narrowest, series);
}

/// `powers` gets what was learnt from the rows, and `estimates` is for the first row.
void part_wiener(const wide* seen, const sample* effects, double* powers, const double* noise,
                 const wide* rows, long sources, long observations, long targets, long count,
                 long rounds, sample* estimates, float* doubt)
{
    wiener_filter filter;
    filter.start({noise, noise + observations});
    for (long s = 0; s < sources; s++)
        filter.add_source(powers[s], seen + s * observations);
    filter.learn(rows, count, int(rounds));
    filter.design(targets, [&](std::size_t s, sample* out) {
        std::copy_n(effects + s * targets, targets, out);
    });
    filter.apply(rows, 1, estimates);
    for (long s = 0; s < sources; s++)
        powers[s] = filter.power(s);
    std::copy_n(filter.doubt().begin(), targets, doubt);
}

/// Returns the clicks found in all rows.
double part_blank(sample* rows, long count, long size, long is_real)
{
    blanker part(size, is_real != 0);
    double clicks = 0;
    for (long r = 0; r < count; r++) {
        part.blank(rows + r * size);
        clicks += double(part.clicks());
    }
    return clicks;
}

/// `wrong` has a flag for each sample. The arrays start at carrier 1, and `misfit` becomes the
/// correction.
void part_fill(sample* misfit, const float* weights, uint8_t* wrong, long size, long is_real,
               float* doubt)
{
    const layout shape = layout_of(size, size / 2 - 1, is_real != 0);
    std::vector<uint32_t> holes;
    for (uint32_t t = 0; t < size; t++) {
        if (wrong[t] != 0)
            holes.push_back(t);
    }
    hole_filler part(shape);
    part.fill({misfit, misfit + size}, {weights, weights + size}, 1, holes);
    for (const uint32_t t : holes)
        wrong[t] = 1;
    std::copy_n(part.correction().begin(), size, misfit);
    std::copy(part.doubt().begin(), part.doubt().end(), doubt);
}

/// From rows of what a value of 1 on every carrier gave. Returns the stated error of the gains.
double part_estimate(const sample* rows, long count, long carriers, sample* gains, float* noise)
{
    const layout shape = layout_of(1024, carriers, false);
    std::vector<spectrum> received;
    received.reserve(count);
    for (long s = 0; s < count; s++)
        received.emplace_back(rows + s * carriers, rows + (s + 1) * carriers);
    channel_state channel;
    channel_estimator(shape).estimate(received, std::vector<spectrum>(count, spectrum(carriers, 1)),
                                      count, channel);
    std::copy_n(channel.gain.begin(), carriers, gains);
    std::copy_n(channel.noise_var.begin(), carriers, noise);
    return channel.gain_error;
}
}
