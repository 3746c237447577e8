// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/transmitter.h"

#include "support/index_map.h"
#include "support/memory.h"
#include "support/require.h"

#include <algorithm>

namespace gr::pdm::ofdm {

transmitter::transmitter(ofdm_format format, const waveform& options)
    : d_layout(std::move(format)), d_header(d_layout), d_ifft(int(d_layout.size())),
      // The real part of a complex signal has half of its power.
      d_scale(options.rms *
              std::sqrt((d_layout.format.is_real ? 2.0F : 1.0F) / d_layout.used.size())),
      d_clip(options.clip), d_parts(d_layout.format.is_real ? 1 : 2)
{
    // By default the window takes the default format's share of a symbol at most, and leaves three
    // quarters of the prefix to the echoes.
    const unsigned prefix = d_layout.format.prefix;
    const unsigned usual =
        std::min({waveform::usual_window, d_layout.format.fft_size / 32, prefix / 4});
    const unsigned window = options.window.value_or(usual / 2 * 2);
    require(window % 2 == 0 && window <= prefix / 2, "window is ", window,
            "; it must be even, and at most half of the prefix of ", prefix);
    for (unsigned t = 0; t < window; t++)
        d_ramp.insert(d_ramp.end(), d_parts, float(1 - std::cos(pi * (t + 1) / (window + 1))) / 2);
}

std::size_t transmitter::samples_for(const pas_link& link, std::size_t frames) const
{
    const std::size_t symbols = d_layout.symbols_for(link, frames);
    return d_layout.burst_samples(symbols) + d_layout.tail_samples(symbols);
}

float* transmitter::emit(const spectrum& symbol, std::size_t prefix, float* out)
{
    const std::size_t n = d_layout.size();
    sample* bins = d_ifft.get_inbuf();
    std::fill_n(bins, n, 0);
    for (std::size_t i = 0, bin = d_layout.fft_bin(0); i < symbol.size(); i++) {
        bins[bin] = symbol[i] * d_scale;
        bin = bin + 1 == n ? 0 : bin + 1;
    }
    d_ifft.execute();
    const auto* body = reinterpret_cast<const float*>(d_ifft.get_outbuf());
    copy_strided(body + 2 * (n - prefix), 2 / d_parts, out, 1, d_parts * prefix);
    copy_strided(body, 2 / d_parts, out + d_parts * prefix, 1, d_parts * n);
    return out + d_parts * (prefix + n);
}

// A symbol is periodic, so what it would be past its ends lies one period inside it. The fade is
// centred on the boundary, because the receiver centres its FFT window between two boundaries.
void transmitter::cross_fade(float* boundary)
{
    const std::size_t half = d_ramp.size() / 2;
    const std::size_t period = d_parts * d_layout.size();
    float* before = boundary - half;
    const float* continued = boundary - period;
    for (std::size_t i = 0; i < half; i++) {
        before[i] += d_ramp[i] * (before[i + period] - before[i]);
        boundary[i] = continued[i] + d_ramp[half + i] * (boundary[i] - continued[i]);
    }
}

void transmitter::modulate(const pas_link& link, uint32_t sequence, const uint8_t* data,
                           std::size_t frames, float* out)
{
    const layout& l = d_layout;
    const std::size_t carriers = l.data.size();
    const std::size_t symbols = l.symbols_for(link, frames);
    const std::size_t filled = frames * link.slots() / 2;
    sample* values = at_least(d_values, symbols * carriers);
    link.transmit(packing::packed, data, reinterpret_cast<float*>(values), frames, std::sqrt(0.5F));
    for (std::size_t i = filled; i < symbols * carriers; i++)
        values[i] = l.padding[i % carriers];

    float* const first = out;
    out = emit(l.sync, l.format.prefix, out);
    out = emit(l.sync, 0, out);
    const auto emit_next = [&](const spectrum& symbol) {
        float* boundary = std::exchange(out, emit(symbol, l.format.prefix, out));
        cross_fade(boundary);
    };
    emit_next(l.training);
    std::size_t symbol = layout::preamble_symbols;
    const auto emit_all = [&](const sample* from, std::size_t count) {
        for (; count > 0; count--, from += carriers) {
            l.map_carriers(from, symbol++, d_symbol);
            emit_next(d_symbol);
        }
    };
    const burst_header header{burst_header::current_version, link.spec().id, sequence,
                              uint32_t(frames), uint32_t(symbols)};
    emit_all(d_header.encode(header).data(), l.header_symbols);
    emit_all(values, symbols);

    // The burst's own ends fade inside it, so that its length and its tail stay as they are.
    for (std::size_t i = 0; i < d_ramp.size(); i++) {
        first[i] *= d_ramp[i];
        *(out - 1 - i) *= d_ramp[i];
    }
    if (d_clip) {
        std::transform(first, out, first, [](float x) {
            return std::min(std::max(x, -waveform::full_scale), waveform::full_scale);
        });
    }
    std::fill_n(out, l.tail_samples(symbols) * d_parts, 0);
}

} // namespace gr::pdm::ofdm
