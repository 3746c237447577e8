// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/memory.h"

namespace gr::pdm {

/// Bit LLRs of Gray-labelled 2^bits-ASK in Gaussian noise, with the priors of the amplitudes.
struct ask_demapper {
    /// `prior` has a probability for each of 2^s equal bands of amplitudes, from the inside out.
    /// The LLRs are those of the Gray label of the point's index modulo 2^coded.
    ask_demapper(unsigned bits, unsigned coded, const std::vector<double>& prior);

    /// Sample i is y[i] = spacing[i] x + noise of variance noise_var[i], with x an odd integer.
    /// planes[j][i] gets the LLR of bit j, the highest first; 0 if the sample or its variance is
    /// not a finite number. If some bits are not coded, planes[coded][i] gets the window: the first
    /// of the 2^coded points in a row that are the likeliest, each among those of its label.
    /// All arrays are padded, and the planes are written on to a whole vector.
    void demap(const float* y, const float* spacing, const float* noise_var, std::size_t count,
               float* const* planes) const;

    /// An amplitude that a matcher never sends counts as this likely, so LLRs stay finite.
    static constexpr double least_prior = 1e-6;

    /// The planes that demap writes.
    unsigned outputs() const { return coded + (coded < bits); }

    unsigned bits, coded;
    /// log2 of the amplitudes in a band.
    int band_bits = 0;
    std::size_t bands;
    /// Relative to the likeliest band, and padded.
    aligned_vector<float> log_prior;
    /// Points further from a sample than reach / precision cannot matter.
    float reach;

private:
    int window_of(float y, float spacing, float noise_var) const;
};

} // namespace gr::pdm
