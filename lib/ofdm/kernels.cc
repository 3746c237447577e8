// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/kernels.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ofdm/kernels.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

// Most of these are plain loops over pairs of floats, which the compiler vectorises for each
// target.
HWY_BEFORE_NAMESPACE();
namespace gr::pdm::ofdm::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// `angle` is in units of 2^-32 turns. Taylor's series give a quarter of it, which is doubled
/// twice.
HWY_INLINE void phasor(uint32_t angle, float scale, float* HWY_RESTRICT out)
{
    const float x = float(int32_t(angle)) * float(two_pi / 4 / 4294967296.0);
    const float xx = x * x;
    const float s = x + x * xx * (-1.0F / 6 + xx * (1.0F / 120 - xx * (1.0F / 5040)));
    const float c =
        1 + xx * (-1.0F / 2 + xx * (1.0F / 24 + xx * (-1.0F / 720 + xx * (1.0F / 40320))));
    const float half_sine = 2 * s * c;
    const float half_cosine = 1 - 2 * s * s;
    out[0] = scale - 2 * scale * half_sine * half_sine;
    out[1] = 2 * scale * half_sine * half_cosine;
}

/// A phasor costs too much to leave the last few to scalar code, so they are made in whole runs.
constexpr size_t phasor_run = 16;

void fill_phasors(uint32_t angle, uint32_t step, float scale, size_t count, float* HWY_RESTRICT out)
{
    const size_t whole = count / phasor_run * phasor_run;
    for (size_t i = 0; i < whole; i++, angle += step)
        phasor(angle, scale, out + 2 * i);
    float last[2 * phasor_run];
    for (size_t i = 0; i < phasor_run; i++)
        phasor(angle + step * uint32_t(i), scale, last + 2 * i);
    std::memcpy(out + 2 * whole, last, 2 * (count - whole) * sizeof(float));
}

void pick_phasors(uint32_t angle, uint32_t step, const uint32_t* HWY_RESTRICT where, size_t count,
                  float* HWY_RESTRICT out)
{
    for (size_t first = 0; first < count; first += phasor_run) {
        const size_t run = std::min(phasor_run, count - first);
        uint32_t indices[phasor_run] = {};
        float values[2 * phasor_run];
        std::memcpy(indices, where + first, run * sizeof(uint32_t));
        for (size_t i = 0; i < phasor_run; i++)
            phasor(angle + step * indices[i], 1, values + 2 * i);
        std::memcpy(out + 2 * first, values, 2 * run * sizeof(float));
    }
}

void tame_floats(const float* HWY_RESTRICT x, size_t count, float largest, float* HWY_RESTRICT out)
{
    for (size_t i = 0; i < count; i++)
        out[i] = std::abs(x[i]) < largest ? x[i] : 0.0F;
}

void multiply_pairs(float* HWY_RESTRICT x, const float* HWY_RESTRICT by, size_t count)
{
    for (size_t i = 0; i < 2 * count; i += 2) {
        const float re = x[i] * by[i] - x[i + 1] * by[i + 1];
        x[i + 1] = x[i + 1] * by[i] + x[i] * by[i + 1];
        x[i] = re;
    }
}

void add_scaled_pairs(float* HWY_RESTRICT sums, const float* HWY_RESTRICT x, float re, float im,
                      size_t count)
{
    for (size_t i = 0; i < 2 * count; i += 2) {
        sums[i] += x[i] * re + x[i + 1] * -im;
        sums[i + 1] += x[i + 1] * re + x[i] * im;
    }
}

void add_pair_powers(float* HWY_RESTRICT sums, const float* HWY_RESTRICT x, float factor,
                     size_t count)
{
    for (size_t i = 0; i < count; i++)
        sums[i] += factor * (x[2 * i] * x[2 * i] + x[2 * i + 1] * x[2 * i + 1]);
}

void invert_pairs(const float* HWY_RESTRICT x, size_t count, float* HWY_RESTRICT out)
{
    for (size_t i = 0; i < 2 * count; i += 2) {
        const float scale = 1 / (x[i] * x[i] + x[i + 1] * x[i + 1] + tiny);
        out[i] = x[i] * scale;
        out[i + 1] = -x[i + 1] * scale;
    }
}

void mix_pairs(const float* HWY_RESTRICT in, sample dc, iq_matrix matrix,
               const float* HWY_RESTRICT mixer, size_t count, float* HWY_RESTRICT out)
{
    const auto [a, b, c, d] = matrix;
    const float dc_re = dc.real();
    const float dc_im = dc.imag();
    for (size_t i = 0; i < 2 * count; i += 2) {
        const float re = a * (in[i] - dc_re) + b * (in[i + 1] - dc_im);
        const float im = d * (in[i + 1] - dc_im) + c * (in[i] - dc_re);
        out[i] = re * mixer[i] - im * mixer[i + 1];
        out[i + 1] = im * mixer[i] + re * mixer[i + 1];
    }
}

power_summary summarise_powers(const float* HWY_RESTRICT x, size_t count,
                               float* HWY_RESTRICT powers)
{
    for (size_t i = 0; i < count; i++)
        powers[i] = x[2 * i] * x[2 * i] + x[2 * i + 1] * x[2 * i + 1];
    const hn::CappedTag<float, 16> d;
    auto peak = hn::Zero(d);
    auto sum = hn::Zero(d);
    for (size_t i = 0; i < count; i += hn::Lanes(d)) {
        peak = hn::Max(peak, hn::LoadU(d, powers + i));
        sum = sum + hn::LoadU(d, powers + i);
    }
    return {hn::GetLane(hn::MaxOfLanes(d, peak)),
            hn::GetLane(hn::SumOfLanes(d, sum)) / float(count)};
}

void step_pairs(const float* HWY_RESTRICT x, size_t count, float* HWY_RESTRICT out)
{
    for (size_t i = 0; i < count; i++) {
        const float re = x[4 * i + 4] * x[4 * i] + x[4 * i + 5] * x[4 * i + 1];
        const float im = x[4 * i + 5] * x[4 * i] - x[4 * i + 4] * x[4 * i + 1];
        const float scale = 1 / std::sqrt(re * re + im * im + tiny);
        out[2 * i] = re * scale;
        out[2 * i + 1] = im * scale;
    }
}

} // namespace gr::pdm::ofdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm::ofdm {
namespace {

float* pairs(sample* values) { return reinterpret_cast<float*>(values); }
const float* pairs(const sample* values) { return reinterpret_cast<const float*>(values); }

/// In units of 2^-32 turns, in which an integer wraps as an angle does.
uint32_t fixed_point(double radians)
{
    const double units = radians * (4294967296.0 / two_pi);
    return std::abs(units) < 0x1p62 ? uint32_t(int64_t(units + std::copysign(0.5, units))) : 0;
}

} // namespace

HWY_EXPORT(fill_phasors);
HWY_EXPORT(pick_phasors);
HWY_EXPORT(tame_floats);
HWY_EXPORT(multiply_pairs);
HWY_EXPORT(add_scaled_pairs);
HWY_EXPORT(add_pair_powers);
HWY_EXPORT(invert_pairs);
HWY_EXPORT(mix_pairs);
HWY_EXPORT(summarise_powers);
HWY_EXPORT(step_pairs);

void phasors(const ramp& angle, float scale, size_t count, sample* out)
{
    HWY_DYNAMIC_DISPATCH(fill_phasors)
    (fixed_point(angle.phase), fixed_point(angle.step), scale, count, pairs(out));
}

void phasors_at(const ramp& angle, const uint32_t* where, size_t count, sample* out)
{
    HWY_DYNAMIC_DISPATCH(pick_phasors)
    (fixed_point(angle.phase), fixed_point(angle.step), where, count, pairs(out));
}

void rotate(sample* values, size_t count, double phase, double step)
{
    constexpr size_t run = 256;
    float turns[2 * run];
    for (size_t i = 0; i < count; i += run) {
        auto* by = reinterpret_cast<sample*>(turns);
        phasors({phase + step * double(i), step}, 1, std::min(run, count - i), by);
        multiply(values + i, by, std::min(run, count - i));
    }
}

void tame(const float* values, size_t count, float largest, float* out)
{
    HWY_DYNAMIC_DISPATCH(tame_floats)(values, count, largest, out);
}

void multiply(sample* values, const sample* by, size_t count)
{
    HWY_DYNAMIC_DISPATCH(multiply_pairs)(pairs(values), pairs(by), count);
}

void add_scaled(sample* sums, const sample* values, sample factor, size_t count)
{
    HWY_DYNAMIC_DISPATCH(add_scaled_pairs)
    (pairs(sums), pairs(values), factor.real(), factor.imag(), count);
}

void add_powers(float* sums, const sample* values, float factor, size_t count)
{
    HWY_DYNAMIC_DISPATCH(add_pair_powers)(sums, pairs(values), factor, count);
}

void invert(const sample* values, size_t count, sample* inverses)
{
    HWY_DYNAMIC_DISPATCH(invert_pairs)(pairs(values), count, pairs(inverses));
}

void mix(const sample* in, sample dc, const iq_matrix& matrix, const sample* mixer, size_t count,
         sample* out)
{
    HWY_DYNAMIC_DISPATCH(mix_pairs)(pairs(in), dc, matrix, pairs(mixer), count, pairs(out));
}

power_summary powers_of(const sample* values, size_t count, float* powers)
{
    return HWY_DYNAMIC_DISPATCH(summarise_powers)(pairs(values), count, powers);
}

void phase_steps(const sample* bins, size_t count, sample* steps)
{
    HWY_DYNAMIC_DISPATCH(step_pairs)(pairs(bins), count, pairs(steps));
}

} // namespace gr::pdm::ofdm
#endif
