// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/queued_block.h"
#include "link/framing.h"
#include "link/packet_pieces.h"

#include <gnuradio/pdm/framing_blocks.h>
#include <gnuradio/pdm/limits.h>

#include <mutex>
#include <utility>

namespace gr::pdm {

/// The back of a receiver: checks frames, joins packets, and hands on only good bytes.
template <class Api>
class payload_output : public queued_block<Api>
{
public:
    frame_counts counts() const final
    {
        const std::lock_guard lock(d_mutex);
        return d_counts;
    }

protected:
    payload_output(const std::string& name, const io_signature::sptr& in)
        : queued_block<Api>(name, in, io_signature::make(0, 1, 1))
    {
        this->message_port_register_out(key().pdus);
        this->message_port_register_out(key().status);
    }

    void deliver(frame_format& format, const uint8_t* frame, const verdict& decoded)
    {
        const auto header = decoded.ok ? format.read(frame) : std::nullopt;
        const long lost = count(header);
        if (has_listener(*this, key().status))
            publish_status(header, decoded.iterations, std::max(lost, 0L));
        // The next piece continues a packet only if it comes in the very next frame.
        if (!header || lost != 0)
            d_intact = false;
        if (!header)
            return;
        if (lost > 0)
            this->d_queues[0].tag(key().lost_frames, pmt::from_long(lost));

        const origin from{header->sequence, decoded.iterations};
        const uint8_t* at = format.payload();
        const uint8_t* end = at + header->length;
        if (header->kind == frame_header::packets) {
            // The format has checked them.
            for (std::size_t index = 0; const auto piece = packet_piece::read(at, end); index++) {
                begin_piece(index);
                join(*piece, true, from);
            }
        } else if (header->is_packet()) {
            join({at, header->length, header->opens_packet(), header->closes_packet()}, false,
                 from);
        } else {
            d_intact = false;
            hand_on(at, header->length, false, from);
        }
    }

    /// All that the earlier pieces of a shared frame complete is now in the output.
    virtual void begin_piece(std::size_t /*index*/) {}

private:
    struct origin {
        uint32_t sequence;
        long iterations;
    };

    void begin_run() final
    {
        const std::lock_guard lock(d_mutex);
        d_counts = {};
        d_expected = 0;
        d_intact = false;
    }

    /// Returns how many frames were lost just before this one, or -1 if the numbers started again.
    long count(const std::optional<frame_header>& header)
    {
        const std::lock_guard lock(d_mutex);
        if (!header) {
            d_counts.damaged++;
            return 0;
        }
        constexpr uint32_t modulus = frame_header::sequence_modulus;
        const uint32_t gap = (header->sequence - d_expected) % modulus;
        const bool restart = d_counts.good > 0 && gap >= modulus / 2;
        d_expected = header->sequence + 1;
        d_counts.restarts += restart;
        d_counts.lost += restart ? 0 : gap;
        if (header->kind == frame_header::stream_end && d_counts.restarts == 0 &&
            d_counts.end_frame < 0) {
            d_counts.end_frame = int64_t(d_counts.good + d_counts.lost);
            d_counts.end_bytes = header->length;
        }
        d_counts.good++;
        return restart ? -1 : long(gap);
    }

    /// A packet that lacks a piece is dropped.
    void join(const packet_piece& piece, bool shared, const origin& from)
    {
        if (piece.opens) {
            d_packet.clear();
            d_intact = true;
            d_checked = shared && !piece.closes;
        }
        const std::size_t most = limits::packet_bytes + (d_checked ? packet_check::bytes : 0);
        if (d_intact && d_packet.size() + piece.length > most) {
            this->d_logger->error("dropped a packet longer than the limit of {:d} bytes",
                                  limits::packet_bytes);
            d_intact = false;
        }
        if (!d_intact)
            return;
        d_packet.insert(d_packet.end(), piece.bytes, piece.bytes + piece.length);
        d_intact = !piece.closes;
        if (piece.closes && (!d_checked || packet_check::remove(d_packet)))
            hand_on(d_packet.data(), d_packet.size(), true, from);
    }

    void hand_on(const uint8_t* bytes, std::size_t length, bool is_packet, const origin& from)
    {
        output_queue& stream = this->d_queues[0];
        if (length > 0) {
            stream.tag(key().ok, pmt::PMT_T);
            stream.tag(key().iterations, small_number(from.iterations));
            stream.tag(key().sequence, pmt::from_long(from.sequence));
            if (is_packet)
                stream.tag(key().packet_len, pmt::from_long(long(length)));
            std::copy_n(bytes, length, stream.append<uint8_t>(length));
        }
        if ((length > 0 || is_packet) && has_listener(*this, key().pdus)) {
            const pmt::pmt_t meta = make_dict({{key().sequence, pmt::from_long(from.sequence)}});
            this->message_port_pub(key().pdus, pmt::cons(meta, pmt::init_u8vector(length, bytes)));
        }
    }

    void publish_status(const std::optional<frame_header>& header, long iterations, long lost)
    {
        pmt::pmt_t message = pmt::make_dict();
        if (header) {
            message = make_dict(
                {{key().sequence, pmt::from_long(header->sequence)},
                 {key().length, pmt::from_long(header->length)},
                 {key().lost_frames, pmt::from_long(lost)},
                 {key().stream_end, pmt::from_bool(header->kind == frame_header::stream_end)}});
        }
        message = pmt::dict_add(message, key().iterations, pmt::from_long(iterations));
        message = pmt::dict_add(message, key().ok, pmt::from_bool(header.has_value()));
        this->message_port_pub(key().status, message);
    }

    mutable std::mutex d_mutex;
    frame_counts d_counts;
    uint32_t d_expected = 0;
    std::vector<uint8_t> d_packet;
    /// Whether d_packet has all its pieces so far, and whether a CRC follows it.
    bool d_intact = false, d_checked = false;
};

} // namespace gr::pdm
