// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/header.h"

#include "mapping/scrambler.h"
#include "support/bits.h"

#include <zlib.h>

#include <array>

namespace gr::pdm::ofdm {
namespace {

constexpr std::size_t info_bits = layout::header_carriers;
constexpr std::size_t code_bits = 2 * info_bits;

/// The version byte, then five little-endian words: four fields and the CRC.
using header_bytes = std::array<uint8_t, info_bits / 8>;
using header_words = std::array<uint32_t, 5>;

uint32_t checksum(const header_bytes& bytes) { return crc32_z(0, bytes.data(), bytes.size() - 4); }

} // namespace

header_codec::header_codec(const layout& shape)
    : d_layout(shape), d_values(shape.header_symbols * shape.data.size())
{
    d_scrambler = scrambling_bits(uint64_t(seed::header), 2 * d_values.size());
}

const std::vector<sample>& header_codec::encode(const burst_header& header)
{
    header_bytes bytes{header.version};
    header_words words{header.link_id, header.sequence, header.frames, header.payload_symbols, 0};
    std::memcpy(&bytes[1], words.data(), sizeof words);
    words.back() = checksum(bytes);
    std::memcpy(&bytes[1], words.data(), sizeof words);

    uint8_t bits[info_bits];
    uint8_t word[code_bits];
    unpack_bits(bytes.data(), info_bits, bits);
    d_layout.format.header_code->encode(bits, word, 1);
    const auto bit = [&](std::size_t i) { return word[i % code_bits] ^ d_scrambler[i]; };
    for (std::size_t i = 0; i < d_values.size(); i++)
        d_values[i] = qpsk(bit(2 * i), bit(2 * i + 1));
    return d_values;
}

std::optional<burst_header> header_codec::decode(const std::vector<sample>& matched) const
{
    constexpr float qpsk_llr = 2.8284271F;
    float llr[code_bits] = {};
    const auto* soft = reinterpret_cast<const float*>(matched.data());
    for (std::size_t i = 0; i < d_scrambler.size(); i++)
        llr[i % code_bits] += soft[i] * (d_scrambler[i] != 0 ? -qpsk_llr : qpsk_llr);
    uint8_t bits[info_bits];
    uint8_t ok = 0;
    int32_t iterations = 0;
    d_layout.format.header_code->decode(llr, bits, &ok, &iterations, 1);

    header_bytes bytes{};
    header_words words{};
    pack_bits(bits, info_bits, bytes.data());
    std::memcpy(words.data(), &bytes[1], sizeof words);
    if (!ok || words.back() != checksum(bytes))
        return std::nullopt;
    return burst_header{bytes[0], words[0], words[1], words[2], words[3]};
}

} // namespace gr::pdm::ofdm
