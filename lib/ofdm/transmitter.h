// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/header_symbols.h"

#include <gnuradio/fft/fft.h>

namespace gr::pdm::ofdm {

/// What a transmitter may choose, and a receiver need not know.
struct waveform {
    /// The level of the samples.
    float rms = 0.25F;
    /// The samples over which a symbol fades into the next: even, and at most half the prefix.
    std::optional<unsigned> window;
    /// Whether to keep I and Q within full_scale.
    bool clip = true;

    /// Drivers turn floats into integers without saturating, and a 12-bit one wraps at 2048 / 2048.
    static constexpr float full_scale = 2047.0F / 2048;
    /// Enough to put the edge of the default format's sampled band 35 dB down.
    static constexpr unsigned usual_window = 8;
};

/// Frames to the samples of a burst.
class transmitter
{
public:
    transmitter(ofdm_format format, const waveform& options);

    const layout& shape() const { return d_layout; }
    /// The samples that modulate() writes, its tail of zeros included.
    std::size_t samples_for(const pas_link& link, std::size_t frames) const;

    /// `data` is packed. `out` is of floats in DMT mode, and of complex samples otherwise.
    void modulate(const pas_link& link, uint32_t sequence, const uint8_t* data, std::size_t frames,
                  float* out);

private:
    float* emit(const spectrum& symbol, std::size_t prefix, float* out);
    void cross_fade(float* boundary);

    layout d_layout;
    header_symbols d_header;
    fft::fft_complex_rev d_ifft;
    float d_scale;
    bool d_clip;
    /// Floats to a sample.
    std::size_t d_parts;
    /// The rising half of a raised cosine, with a value for each float.
    std::vector<float> d_ramp;
    std::vector<sample> d_values;
    spectrum d_symbol;
};

} // namespace gr::pdm::ofdm
