// SPDX-License-Identifier: GPL-3.0-or-later
// The loops that every sample passes through, built for each instruction set. No two arrays of a
// call may overlap.
#pragma once

#include "ofdm/layout.h"

#include <array>

namespace gr::pdm::ofdm {

/// The angle phase + step i, in radians, at index i.
struct ramp {
    double phase = 0, step = 0;
};

/// out[i] = scale e^(j angle at i), to within 1e-6.
void phasors(const ramp& angle, float scale, std::size_t count, sample* out);
/// out[i] = e^(j angle at where[i]).
void phasors_at(const ramp& angle, const uint32_t* where, std::size_t count, sample* out);
/// Multiply values[i] by e^(j (phase + step i)).
void rotate(sample* values, std::size_t count, double phase, double step);

/// out[i] = values[i] if its size is under `largest`, and otherwise 0.
void tame(const float* values, std::size_t count, float largest, float* out);
/// values[i] *= by[i].
void multiply(sample* values, const sample* by, std::size_t count);
/// sums[i] += factor values[i].
void add_scaled(sample* sums, const sample* values, sample factor, std::size_t count);
/// sums[i] += factor |values[i]|^2.
void add_powers(float* sums, const sample* values, float factor, std::size_t count);
/// inverses[i] = 1 / values[i], and 0 for 0.
void invert(const sample* values, std::size_t count, sample* inverses);

/// Row by row, a real matrix that acts on (I, Q).
using iq_matrix = std::array<float, 4>;
/// out[i] = mixer[i] matrix (in[i] - dc).
void mix(const sample* in, sample dc, const iq_matrix& matrix, const sample* mixer,
         std::size_t count, sample* out);

struct power_summary {
    float peak, mean;
};
/// powers[i] = |values[i]|^2, with `count` a multiple of 16.
power_summary powers_of(const sample* values, std::size_t count, float* powers);

/// steps[i] = bins[2 i + 2] conj(bins[2 i]), brought to size 1.
void phase_steps(const sample* bins, std::size_t count, sample* steps);

} // namespace gr::pdm::ofdm
