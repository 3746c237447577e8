// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/burst.h"
#include "ofdm/long_fft.h"

#include <gnuradio/pdm/ofdm_input.h>

namespace gr::pdm::ofdm {

/// Says what the input holds while no burst is found in it.
///
/// Any OFDM signal repeats part of itself after one FFT length, so its autocorrelation has a narrow
/// peak there. A peak at another lag than ours shows a wrong sample rate or FFT size.
class monitor
{
public:
    monitor(const layout& shape, sample_buffer& samples);

    void reset();
    /// The search has found nothing in the FFT's worth of samples from `position` on.
    void passed_over(int64_t position);
    /// Judge the samples that were passed over since the last verdict.
    void conclude();
    void found(const burst& received);

    const input_state& state() const { return d_state; }

private:
    struct repetition {
        double lag = 0;
        /// The autocorrelation there, as a share of what a clean signal of our format has.
        double strength = 0;
    };
    void correlate();
    std::optional<repetition> find_repetition() const;
    void suspect(const char* cause);

    const layout& d_layout;
    sample_buffer& d_samples;
    long_fft d_fft;
    std::vector<sample> d_survey;
    input_state d_state;
    /// The blocks passed over since the last burst, and those of them in d_survey.
    std::size_t d_idle = 0, d_gathered = 0;
    sample_buffer d_copy;
    /// |autocorrelation|^2 by lag, summed over d_surveys surveys.
    std::vector<float> d_sums;
    std::size_t d_surveys = 0;
};

} // namespace gr::pdm::ofdm
