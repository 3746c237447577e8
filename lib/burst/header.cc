// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst/header.h"

#include "support/bits.h"

#include <zlib.h>

#include <cstring>

namespace gr::pdm {
namespace {

/// The version byte, then five little-endian words: four fields and the CRC.
using header_bytes = std::array<uint8_t, burst_header::info_bits / 8>;
using header_words = std::array<uint32_t, 5>;

uint32_t checksum(const header_bytes& bytes)
{
    return crc32_z(0, bytes.data(), bytes.size() - sizeof(uint32_t));
}

} // namespace

std::array<uint8_t, burst_header::code_bits> encode_header(const ldpc_code& code,
                                                           const burst_header& header)
{
    header_bytes bytes{header.version};
    header_words words{header.link_id, header.sequence, header.frames, header.payload_symbols, 0};
    std::memcpy(&bytes[1], words.data(), sizeof words);
    words.back() = checksum(bytes);
    std::memcpy(&bytes[1], words.data(), sizeof words);

    uint8_t bits[burst_header::info_bits];
    std::array<uint8_t, burst_header::code_bits> word{};
    unpack_bits(bytes.data(), burst_header::info_bits, bits);
    code.encode(bits, word.data(), 1);
    return word;
}

std::optional<burst_header> decode_header(const ldpc_code& code,
                                          const std::array<float, burst_header::code_bits>& llr)
{
    uint8_t bits[burst_header::info_bits];
    uint8_t ok = 0;
    int32_t iterations = 0;
    code.decode(llr.data(), bits, &ok, &iterations, 1);

    header_bytes bytes{};
    header_words words{};
    pack_bits(bits, burst_header::info_bits, bytes.data());
    std::memcpy(words.data(), &bytes[1], sizeof words);
    if (!ok || words.back() != checksum(bytes))
        return std::nullopt;
    return burst_header{bytes[0], words[0], words[1], words[2], words[3]};
}

} // namespace gr::pdm
