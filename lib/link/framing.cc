// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/framing.h"

#include "link/packet_pieces.h"
#include "mapping/scrambler.h"
#include "support/bits.h"
#include "support/crc.h"
#include "support/require.h"

#include <gnuradio/pdm/limits.h>

#include <algorithm>

namespace gr::pdm {
namespace {
constexpr std::size_t header_bytes = 6;
constexpr std::size_t crc_bytes = 4;
} // namespace

frame_format::frame_format(std::size_t data_bits) : d_bits(data_bits)
{
    require(data_bits / 8 > overhead_bytes, "a frame of ", data_bits,
            " data bits has no room for a payload after its ", overhead_bytes,
            " bytes of header and CRC; use a longer code or a higher rate");
    require(data_bits <= limits::frame_bits, "a frame has ", data_bits, " bits; the limit is ",
            limits::frame_bits);
    d_bytes.resize(data_bits / 8);
}

const uint8_t* frame_format::payload() const { return d_bytes.data() + header_bytes; }

// The link's scrambler is the same for every frame. This one changes with the sequence number, so
// that a repeating payload does not become a periodic signal.
void frame_format::whiten(uint32_t sequence)
{
    keystream source(uint64_t{sequence} + 1);
    uint8_t* bytes = d_bytes.data() + header_bytes;
    const std::size_t count = payload_bytes();
    std::size_t i = 0;
    for (; i + 8 <= count; i += 8)
        store_word(load_word(bytes + i) ^ source.next(), bytes + i);
    for (uint64_t word = source.next(); i < count; i++, word >>= 8)
        bytes[i] ^= uint8_t(word);
}

uint32_t frame_format::checksum() const
{
    return crc32_of(d_bytes.data(), d_bytes.size() - crc_bytes);
}

void frame_format::write(const frame_header& header, const uint8_t* payload, uint8_t* frame)
{
    const uint32_t sequence = header.sequence % frame_header::sequence_modulus;
    const uint64_t fields = sequence | uint64_t{header.length} << 24 | uint64_t{header.kind} << 45;
    store_word(fields, d_bytes.data());
    std::fill(std::copy_n(payload, header.length, d_bytes.begin() + header_bytes), d_bytes.end(),
              0);
    whiten(sequence);
    const uint32_t crc = checksum();
    std::memcpy(&d_bytes[d_bytes.size() - crc_bytes], &crc, crc_bytes);
    std::copy(d_bytes.begin(), d_bytes.end(), frame);
    if (d_bits % 8 != 0)
        frame[d_bytes.size()] = 0;
}

std::optional<frame_header> frame_format::read(const uint8_t* frame)
{
    std::copy_n(frame, d_bytes.size(), d_bytes.begin());
    uint32_t crc = 0;
    std::memcpy(&crc, &d_bytes[d_bytes.size() - crc_bytes], crc_bytes);
    const uint64_t fields = load_word(d_bytes.data());
    const frame_header header{uint32_t(fields % frame_header::sequence_modulus),
                              uint32_t(fields >> 24 & 0x1fffff),
                              frame_header::kind_t(fields >> 45 & 7)};
    if (crc != checksum() || header.length > payload_bytes() ||
        (!header.is_packet() && header.kind > frame_header::packets))
        return std::nullopt;
    whiten(header.sequence);
    if (header.kind == frame_header::packets && !holds_pieces(payload(), header.length))
        return std::nullopt;
    return header;
}

} // namespace gr::pdm
