// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/blanker.h"
#include "ofdm/kernels.h"
#include "ofdm/resampler.h"
#include "ofdm/sample_buffer.h"

#include <gnuradio/fft/fft.h>

namespace gr::pdm::ofdm {

/// What is known of a burst's samples before any symbol of it is read.
struct acquisition {
    /// Where the body of the first symbol starts, as the middle of the channel's echoes has it.
    double start = 0;
    /// The same, as the strongest path has it.
    double arrival = 0;
    /// The carrier offset, in carrier spacings, once an inversion is undone.
    double carrier_offset = 0;
    /// A symbol lasts 1 + clock_offset times as many samples as it should.
    double clock_offset = 0;
    double clock_variance = 0;
    /// Whether the clock offset is beyond what the resampler takes.
    bool wrong_rate = false;
    /// In this order: `dc` is taken off the samples; they are conjugated if `inverted`; `image`
    /// times their conjugate is taken off; and `gain` brings them to a power near 1.
    sample dc = 0;
    bool inverted = false;
    sample image = 0;
    float gain = 1;
    /// The interference that a clock offset may cause before it is worth resampling, as a share of
    /// the signal's power.
    double harmless = 1e-6;
    /// The fit of the preamble, in standard deviations of what noise gives.
    double confidence = 0;
};

/// Where a symbol's FFT is taken.
struct fft_window {
    /// The stream position of its first sample, and the clock offset that is resampled away.
    int64_t first = 0;
    double stretch = 0;
    /// What turns its spectrum into that of a symbol which lies just as the acquisition has it.
    ramp turn;
};

/// Samples to the spectra of a burst's symbols, with the offsets taken out and the clicks blanked.
class symbol_reader
{
public:
    symbol_reader(const layout& shape, sample_buffer& samples);

    void tune(const acquisition& burst);
    const acquisition& tuning() const { return d_burst; }

    /// For the symbol whose body is `offset` samples into the burst, by the transmitter's clock,
    /// and `late` more by ours. `drift` adds to the clock offset.
    fft_window window_at(double offset, double late = 0, double drift = 0) const;

    /// The spectrum as the FFT gives it, not yet turned.
    void read(const fft_window& window, sample* out);
    /// After a read(): the bins past the spectrum, up to the FFT size, as they would continue it.
    void read_outside(sample* out);
    /// Of the last read().
    const blanker& blanked() const { return d_blanker; }
    /// The spectrum at window_at(offset), turned.
    void read_turned(double offset, sample* out);
    /// What read() would lose for an `image` of 1.
    void read_image(const fft_window& window, sample* out);
    /// What read() would give at an index of the spectrum for a DC of 1.
    sample dc_response(int index) const;

    /// The samples that read() transforms, with rim() more on each side. Valid until the next call.
    const sample* samples_around(const fft_window& window);
    /// A multiple of 4, and at most half the prefix.
    std::size_t rim() const { return d_rim; }
    /// The spectrum of an FFT's worth of such samples.
    void transform(const sample* samples, sample* out);

    /// Samples past the end of a window that read() may look at.
    std::size_t lookahead() const { return d_resampler.margin(d_layout.size()); }

private:
    void prepare(const fft_window& window, const iq_matrix& matrix, std::size_t rim, sample* out);
    void finish(sample* out);

    const layout& d_layout;
    sample_buffer& d_samples;
    int d_highest;
    std::size_t d_rim;
    resampler d_resampler;
    blanker d_blanker;
    fft::fft_complex_fwd d_fft;
    acquisition d_burst;
    iq_matrix d_matrix{};
    std::vector<sample> d_mixer, d_mixed, d_around;
};

} // namespace gr::pdm::ofdm
