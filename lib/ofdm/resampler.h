// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/layout.h"

namespace gr::pdm::ofdm {

/// Stretches an FFT window by a few parts per million. Without it, a clock offset d moves carrier k
/// by k d spacings, and large FFTs drown in their own interference.
///
/// GNU Radio's resamplers work on a stream, and their 8 taps are too few for a wide band. This one
/// is a Kaiser-windowed sinc, long enough for the band in use.
class resampler
{
public:
    /// `edge` is the highest frequency in use, in cycles a sample.
    explicit resampler(double edge);

    /// Samples that are read on each side of a window of `count`, for offsets up to most_offset.
    std::size_t margin(std::size_t count) const
    {
        return d_taps / 2 + 2 + std::size_t(double(count) / 2 * most_offset);
    }
    static constexpr double most_offset = 4e-4;

    /// out[i] = in(i + (i - count / 2) offset), with `count` a multiple of 8.
    void stretch(const sample* in, std::size_t count, double offset, sample* out) const;

private:
    static constexpr int phases = 2048;
    std::size_t d_taps;
    std::vector<float> d_filters;
};

} // namespace gr::pdm::ofdm
