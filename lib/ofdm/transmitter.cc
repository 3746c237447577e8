// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/transmitter.h"

#include "support/index_map.h"
#include "support/memory.h"

#include <algorithm>

namespace gr::pdm::ofdm {

transmitter::transmitter(ofdm_format format, float rms)
    : d_layout(std::move(format)), d_header(d_layout), d_ifft(int(d_layout.size())),
      // The real part of a complex signal has half of its power.
      d_scale(rms * std::sqrt((d_layout.format.is_real ? 2.0F : 1.0F) / d_layout.used.size()))
{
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
    const std::size_t parts = d_layout.format.is_real ? 1 : 2;
    copy_strided(body + 2 * (n - prefix), 2 / parts, out, 1, parts * prefix);
    copy_strided(body, 2 / parts, out + parts * prefix, 1, parts * n);
    return out + parts * (prefix + n);
}

void transmitter::modulate(const pas_link& link, const uint8_t* data, std::size_t frames,
                           float* out)
{
    const layout& l = d_layout;
    const std::size_t carriers = l.data.size();
    const std::size_t symbols = l.symbols_for(link, frames);
    const std::size_t filled = frames * link.slots() / 2;
    sample* values = at_least(d_values, symbols * carriers);
    link.transmit(data, reinterpret_cast<float*>(values), frames, std::sqrt(0.5F));
    for (std::size_t i = filled; i < symbols * carriers; i++)
        values[i] = l.padding[i % carriers];

    out = emit(l.sync, l.format.prefix, out);
    out = emit(l.sync, 0, out);
    out = emit(l.training, l.format.prefix, out);
    std::size_t symbol = layout::preamble_symbols;
    const auto emit_all = [&](const sample* from, std::size_t count) {
        for (; count > 0; count--, from += carriers) {
            l.map_carriers(from, symbol++, d_symbol);
            out = emit(d_symbol, l.format.prefix, out);
        }
    };
    const burst_header header{burst_header::current_version, link.spec().id, d_sequence++,
                              uint32_t(frames), uint32_t(symbols)};
    emit_all(d_header.encode(header).data(), l.header_symbols);
    emit_all(values, symbols);
    std::fill_n(out, l.tail_samples(symbols) * (l.format.is_real ? 1 : 2), 0);
}

} // namespace gr::pdm::ofdm
