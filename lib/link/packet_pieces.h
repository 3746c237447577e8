// SPDX-License-Identifier: GPL-3.0-or-later
// The payload of a frame that packets share. docs/formats.md has the layout.
#pragma once

#include <zlib.h>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::pdm {

/// A packet, or the part of one that a frame holds.
struct packet_piece {
    const uint8_t* bytes = nullptr;
    std::size_t length = 0;
    bool opens = false, closes = false;

    /// A piece starts with 4 * length + 2 * closes + opens, at 7 bits to a byte.
    static std::size_t header_bytes(std::size_t length)
    {
        std::size_t count = 1;
        for (std::size_t rest = 4 * length >> 7; rest > 0; rest >>= 7)
            count++;
        return count;
    }

    void append_to(std::vector<uint8_t>& payload) const
    {
        std::size_t value = 4 * length + (closes ? 2 : 0) + (opens ? 1 : 0);
        for (; value >= 0x80; value >>= 7)
            payload.push_back(uint8_t(value | 0x80));
        payload.push_back(uint8_t(value));
        payload.insert(payload.end(), bytes, bytes + length);
    }

    /// Read a piece and move `at` past it. Nothing if it does not end by `end`.
    static std::optional<packet_piece> read(const uint8_t*& at, const uint8_t* end)
    {
        // A frame's length has 21 bits, so four bytes hold any header.
        constexpr unsigned most_bits = 28;
        std::size_t value = 0;
        for (unsigned shift = 0; at < end && shift < most_bits; shift += 7) {
            value |= std::size_t(*at & 0x7f) << shift;
            if (*at++ >= 0x80)
                continue;
            if (value / 4 > std::size_t(end - at))
                break;
            const packet_piece piece{at, value / 4, (value & 1) != 0, (value & 2) != 0};
            at += piece.length;
            return piece;
        }
        return std::nullopt;
    }
};

/// Whether a payload is pieces from end to end, which meet only where packets do.
inline bool holds_pieces(const uint8_t* payload, std::size_t length)
{
    const uint8_t* end = payload + length;
    for (const uint8_t* at = payload; at < end;) {
        const bool first = at == payload;
        const auto piece = packet_piece::read(at, end);
        if (!piece || (!piece->opens && !first) || (!piece->closes && at < end))
            return false;
    }
    return true;
}

/// A packet that starts in a shared frame and runs on is followed by its CRC-32. Frame numbers
/// alone would join its start to the end of a packet of another transmission.
struct packet_check {
    static constexpr std::size_t bytes = 4;

    static void append(std::vector<uint8_t>& packet)
    {
        const auto crc = crc32_z(0, packet.data(), packet.size());
        for (std::size_t i = 0; i < bytes; i++)
            packet.push_back(uint8_t(crc >> 8 * i));
    }

    /// Take the CRC off, and say whether it was right.
    static bool remove(std::vector<uint8_t>& packet)
    {
        // The CRC-32 of any bytes with their own CRC-32 after them.
        constexpr uint32_t residue = 0x2144df1c;
        if (packet.size() < bytes || crc32_z(0, packet.data(), packet.size()) != residue)
            return false;
        packet.resize(packet.size() - bytes);
        return true;
    }
};

} // namespace gr::pdm
