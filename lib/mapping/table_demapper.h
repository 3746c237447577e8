// SPDX-License-Identifier: GPL-3.0-or-later
// The demapper of the fast receiver: from a sample to the decoder's 8-bit LLRs by one look-up.
//
// The exact demapper fills a table for each spacing SNR a = (spacing / sigma)^2 when it is first
// needed. Samples are rounded to 1/16 of the spacing, or of sigma where that is larger, which adds
// under 0.005 dB of noise. And a is rounded to 8 steps an octave, which puts LLRs out by 6% at
// most.
#pragma once

#include "mapping/ask_demapper.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <cstring>

namespace gr::pdm {

class table_demapper
{
public:
    static constexpr int steps_per_octave = 8;
    /// The step of a is its float's exponent and top three bits.
    static constexpr int dropped_bits = 20;
    /// Under a = 2^-16 a sample tells nothing, and over 2^6 every LLR is saturated.
    static constexpr int first_step = (127 - 16) * steps_per_octave;
    static constexpr int steps = 22 * steps_per_octave;
    static constexpr int most_halvings = 4;

    static int step_of(float a)
    {
        int32_t pattern = 0;
        std::memcpy(&pattern, &a, sizeof pattern);
        return (pattern >> dropped_bits) - first_step;
    }

    /// How the stated noise is used: a is moved by `shift` steps, and the LLRs for that a are
    /// halved `halvings` times.
    struct correction {
        int shift = 0;
        int halvings = 0;
    };

    /// `exact` must outlive this.
    table_demapper(const ask_demapper& exact, float steps_per_nat);

    /// About the sum of H(B | Y) over the coded bits, at a step of a.
    float uncertainty(int step) const { return d_uncertainty[std::clamp(step, 0, steps - 1)]; }

    /// For each slot, what to multiply its sample by, and the middle of its table. The arguments
    /// are those of the exact demapper, and the samples will be `scale` times as large.
    void choose(const float* spacing, const float* noise_var, std::size_t count, float scale,
                correction how, float* factor, int32_t* middle) const;

    struct choice {
        const float* factor;
        const int32_t* middle;
        /// Whether they are the same for all slots, which saves reading them.
        bool is_uniform;
    };

    /// The planes of the exact demapper, with each LLR negated and in steps. `y` is not padded.
    void demap(const float* y, const choice& chosen, std::size_t count, int halvings,
               int8_t* const* planes) const;

private:
    /// The tables for one count of halvings. Entry 0 is for a sample that tells nothing.
    struct family {
        std::unique_ptr<uint32_t[]> entries;
        /// The steps whose tables are filled.
        std::array<std::atomic<bool>, steps> ready{};
    };

    void fill(int halvings, int step) const;
    void write(const float* y, float a, float gain, std::size_t count, uint32_t* entries) const;

    const ask_demapper& d_exact;
    float d_steps_per_nat;
    /// log2 of the entries in one spacing. Small constellations can afford twice as many.
    int d_resolution_bits;
    /// Entries each side of a table's middle, and words of 32 bits in an entry.
    int d_reach;
    std::size_t d_words;
    std::array<float, steps> d_uncertainty{};
    mutable std::array<family, most_halvings + 1> d_families;
    mutable std::mutex d_mutex;
};

} // namespace gr::pdm
