// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/symbol_reader.h"

#include <optional>

namespace gr::pdm::ofdm {

/// Finds preambles. It works on the phases of carriers alone, so the level, the channel's shape,
/// DC and interfering tones hardly matter to it.
class detector
{
public:
    detector(const layout& shape, sample_buffer& samples, symbol_reader& reader);

    struct match {
        /// In standard deviations of what noise gives.
        double strength = 0;
        /// The start of a sync symbol, modulo the FFT size, within half of that of the block.
        double start = 0;
        /// To the nearest half of a carrier spacing.
        double carrier_offset = 0;
        bool inverted = false;
    };
    /// Noise passes it with probability e^-threshold^2, or 1 in 15000, at each offset tried. A
    /// false match must pass it again on the training symbol, and then yield a header.
    static constexpr double threshold = 3.1;

    /// How well one FFT's worth of samples matches the sync symbol. The sync symbol is sent twice,
    /// so when blocks follow each other, one lies wholly inside it.
    match probe(int64_t position);

    /// Confirm the match of a block inside the sync symbols on the training symbol. The burst may
    /// not start before `earliest`.
    std::optional<acquisition> acquire(const match& found, double earliest);

    /// Measure an acquired burst, whose samples must be there up to the end of its header. Returns
    /// whether they made sense.
    bool refine(acquisition& burst);

private:
    void measure_level(acquisition& burst, double from, std::size_t symbols);
    void correlate(int half, match& best, sample& best_sum);
    double training_fit(double offset);
    void refine_offsets(acquisition& burst);
    void refine_start(acquisition& burst);

    const layout& d_layout;
    sample_buffer& d_samples;
    symbol_reader& d_reader;
    /// The carrier offsets searched, in spacings each way.
    int d_reach;
    blanker d_blanker;
    fft::fft_complex_fwd d_padded_fft, d_fft;
    fft::fft_complex_rev d_ifft;
    /// sync[i + 1] conj(sync[i]), and how many of them are not 0.
    spectrum d_steps;
    double d_pairs = 0;
    /// The conjugate transform of those steps over all bins: as sent, and inverted.
    std::array<std::vector<sample>, 2> d_patterns;
    spectrum d_first, d_second;
    std::vector<float> d_profile, d_sorted;
};

} // namespace gr::pdm::ofdm
