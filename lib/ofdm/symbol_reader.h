// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/resampler.h"
#include "ofdm/sample_buffer.h"

#include <gnuradio/fft/fft.h>

namespace gr::pdm::ofdm {

/// What is known of a burst from its sync symbols.
struct acquisition {
    /// Where the body of the first symbol starts, as the middle of the channel's echoes has it.
    double start = 0;
    /// The same, as the strongest path has it.
    double arrival = 0;
    /// The carrier offset, in carrier spacings.
    double carrier_offset = 0;
    /// A symbol lasts 1 + clock_offset times as many samples as it should.
    double clock_offset = 0;
    double clock_variance = 0;
    /// Taken off the samples, before `gain` brings them to a power near 1.
    sample dc = 0;
    float gain = 1;
    /// The fit of the preamble, in standard deviations of what noise gives.
    double confidence = 0;
};

/// Multiply values[i] by e^(j (phase + step i)).
void rotate(sample* values, std::size_t count, double phase, double step);

/// Samples to the spectra of a burst's symbols, with the offsets taken out.
class symbol_reader
{
public:
    symbol_reader(const layout& shape, sample_buffer& samples);

    void tune(const acquisition& burst);
    const acquisition& tuning() const { return d_burst; }

    /// The symbol whose body is `offset` samples into the burst, by the transmitter's clock, and
    /// `late` more by ours. Its spectrum is turned by -phase. `drift` adds to the clock offset.
    void read(double offset, double late, double phase, double drift, sample* out);

    /// Samples past the end of a symbol that read() may look at.
    std::size_t lookahead() const { return d_resampler.margin(d_layout.size()); }

    /// What read() would give in the bin of `carrier` for a DC of 1 in the samples.
    sample dc_response(double offset, double late, double phase, int carrier) const;

private:
    struct window {
        int64_t first;
        /// The spectrum is turned by phase + step carrier.
        double phase, step;
    };
    window window_at(double offset, double late, double phase) const;

    const layout& d_layout;
    sample_buffer& d_samples;
    int d_highest;
    resampler d_resampler;
    fft::fft_complex_fwd d_fft;
    acquisition d_burst;
    std::vector<sample> d_mixer;
};

} // namespace gr::pdm::ofdm
