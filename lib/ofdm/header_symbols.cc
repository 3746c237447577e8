// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/header_symbols.h"

#include "mapping/scrambler.h"

namespace gr::pdm::ofdm {

header_symbols::header_symbols(const layout& shape)
    : d_code(*shape.format.header_code), d_values(shape.header_symbols * shape.data.size())
{
    d_scrambler = scrambling_bits(uint64_t(seed::header), 2 * d_values.size());
}

const std::vector<sample>& header_symbols::encode(const burst_header& header)
{
    const auto word = encode_header(d_code, header);
    const auto bit = [&](std::size_t i) { return word[i % word.size()] ^ d_scrambler[i]; };
    for (std::size_t i = 0; i < d_values.size(); i++)
        d_values[i] = qpsk(bit(2 * i), bit(2 * i + 1));
    return d_values;
}

std::optional<burst_header> header_symbols::decode(const std::vector<sample>& matched) const
{
    // A part of amplitude a, in noise of half the variance, has the LLR 4 a y / variance.
    constexpr float qpsk_llr = 4 * qpsk_part;
    std::array<float, burst_header::code_bits> llr{};
    const auto* soft = reinterpret_cast<const float*>(matched.data());
    for (std::size_t i = 0; i < d_scrambler.size(); i++)
        llr[i % llr.size()] += soft[i] * (d_scrambler[i] != 0 ? -qpsk_llr : qpsk_llr);
    return decode_header(d_code, llr);
}

} // namespace gr::pdm::ofdm
