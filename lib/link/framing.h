// SPDX-License-Identifier: GPL-3.0-or-later
// Bytes to frames and back: length, sequence number and CRC-32. docs/formats.md has the layout.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::pdm {

struct frame_header {
    enum kind_t : uint8_t {
        stream = 0,
        /// The last frame of a stream. It may be empty.
        stream_end = 1,
        /// Pieces of several packets.
        packets = 2,
        packet_middle = 4,
        packet_first = 5,
        packet_last = 6,
        packet_whole = 7
    };
    static constexpr uint32_t sequence_modulus = 1U << 24;

    /// Of a frame that holds one packet, or a part of one.
    static kind_t kind_of(bool opens, bool closes)
    {
        return kind_t(packet_middle + (opens ? 1 : 0) + (closes ? 2 : 0));
    }

    bool is_packet() const { return (kind & 4) != 0; }
    bool opens_packet() const { return kind == packet_first || kind == packet_whole; }
    bool closes_packet() const { return kind == packet_last || kind == packet_whole; }

    uint32_t sequence = 0;
    uint32_t length = 0;
    kind_t kind = stream;
};

/// The layout of a frame of `data_bits` bits. It owns a buffer, so each thread needs its own.
class frame_format
{
public:
    static constexpr std::size_t overhead_bytes = 10;

    explicit frame_format(std::size_t data_bits);

    std::size_t data_bits() const { return d_bits; }
    std::size_t payload_bytes() const { return d_bytes.size() - overhead_bytes; }

    /// Frames are packed.
    void write(const frame_header& header, const uint8_t* payload, uint8_t* frame);

    /// Nothing if the CRC fails or the header or the pieces are impossible.
    std::optional<frame_header> read(const uint8_t* frame);
    /// The payload of the last frame read.
    const uint8_t* payload() const;

private:
    void whiten(uint32_t sequence);
    uint32_t checksum() const;

    std::size_t d_bits;
    std::vector<uint8_t> d_bytes;
};

} // namespace gr::pdm
