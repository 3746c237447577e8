// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/header.h"

#include <gnuradio/fft/fft.h>

namespace gr::pdm::ofdm {

/// Frames to the samples of a burst.
class transmitter
{
public:
    /// `rms` is the level of the samples.
    transmitter(ofdm_format format, float rms);

    const layout& shape() const { return d_layout; }
    /// The samples that modulate() writes, its tail of zeros included.
    std::size_t samples_for(const pas_link& link, std::size_t frames) const;

    /// `out` is of floats in DMT mode, and of complex samples otherwise.
    void modulate(const pas_link& link, const uint8_t* data, std::size_t frames, float* out);

private:
    float* emit(const spectrum& symbol, std::size_t prefix, float* out);

    layout d_layout;
    header_codec d_header;
    fft::fft_complex_rev d_ifft;
    float d_scale;
    uint32_t d_sequence = 0;
    std::vector<sample> d_values;
    spectrum d_symbol;
};

} // namespace gr::pdm::ofdm
