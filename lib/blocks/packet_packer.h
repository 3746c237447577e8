// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/packet_queue.h"
#include "link/framing.h"
#include "link/packet_pieces.h"

namespace gr::pdm {

/// Fills frames with the packets of a queue. A packet with none behind it gets frames of its own.
class packet_packer
{
public:
    /// Drop what is left of the packet in hand.
    void clear()
    {
        d_packet.clear();
        d_sent = 0;
        d_in_packet = false;
    }

    std::size_t bytes_in_hand() const { return d_in_packet ? d_packet.size() - d_sent : 0; }

    /// Append the payload of one frame of `size` bytes, and return its kind; nothing if no packet
    /// may go in it. Calls started(metadata, piece) for each packet that starts, with the number
    /// of the pieces before it in the frame.
    template <class Started>
    std::optional<frame_header::kind_t> fill(packet_queue& queue, std::size_t size, bool opens_unit,
                                             std::vector<uint8_t>& payload, const Started& started)
    {
        const auto another_may_follow = [&] { return !queue.empty() && !queue.next_opens_unit(); };
        const auto take = [&](std::size_t piece) {
            d_sent = 0;
            d_in_packet = true;
            started(queue.pop(d_packet), piece);
        };
        if (!d_in_packet) {
            if (opens_unit ? queue.empty() : !another_may_follow())
                return std::nullopt;
            take(0);
        }

        const std::size_t left = bytes_in_hand();
        const bool leaves_room = cost(left) + least_room <= size;
        const bool needs_check = d_sent == 0 && left > size && size >= least_checked_frame;
        if (!another_may_follow() || !(leaves_room || needs_check)) {
            const packet_piece piece = cut(std::min(left, size));
            payload.insert(payload.end(), piece.bytes, piece.bytes + piece.length);
            return frame_header::kind_of(piece.opens, piece.closes);
        }

        const std::size_t end = payload.size() + size;
        for (std::size_t piece = 1;; piece++) {
            const std::size_t room = end - payload.size();
            const bool fits = cost(bytes_in_hand()) <= room;
            if (!fits)
                packet_check::append(d_packet);
            cut(fits ? bytes_in_hand() : room - packet_piece::header_bytes(room))
                .append_to(payload);
            if (!fits || end - payload.size() < least_room || !another_may_follow())
                return frame_header::packets;
            take(piece);
        }
    }

private:
    /// With less room than this, starting a packet costs more in headers and CRC than it gains.
    static constexpr std::size_t least_room = 8;
    /// In a smaller frame a packet's CRC would cost too much.
    static constexpr std::size_t least_checked_frame = 16;

    static std::size_t cost(std::size_t length)
    {
        return packet_piece::header_bytes(length) + length;
    }

    packet_piece cut(std::size_t length)
    {
        const packet_piece piece{d_packet.data() + d_sent, length, d_sent == 0,
                                 length == bytes_in_hand()};
        d_sent += length;
        d_in_packet = !piece.closes;
        return piece;
    }

    std::vector<uint8_t> d_packet;
    /// The bytes of d_packet that are in frames.
    std::size_t d_sent = 0;
    bool d_in_packet = false;
};

inline constexpr const char* piece_prefix = "pdm piece ";

/// The source of a tag that belongs to the packet after this many pieces of its frame. With it the
/// deframer puts the tag on that packet, and not on the first one that the frame completes.
inline pmt::pmt_t piece_source(std::size_t piece)
{
    return piece == 0 ? pmt::PMT_F : pmt::intern(piece_prefix + std::to_string(piece));
}

inline bool is_piece_source(const pmt::pmt_t& source)
{
    return source && pmt::is_symbol(source) &&
           pmt::symbol_to_string(source).rfind(piece_prefix, 0) == 0;
}

} // namespace gr::pdm
