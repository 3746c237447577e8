// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/queued_block.h"
#include "link/framing.h"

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

    void deliver(frame_format& format, const uint8_t* bits, const verdict& decoded)
    {
        const auto header = decoded.ok ? format.read(bits) : std::nullopt;
        const long lost = count(header);
        if (has_listener(*this, key().status))
            publish_status(header, decoded.iterations, std::max(lost, 0L));
        if (!header)
            return;

        output_queue& stream = this->d_queues[0];
        if (lost > 0)
            stream.tag(key().lost_frames, pmt::from_long(lost));
        const uint8_t* bytes = format.payload();
        std::size_t length = header->length;
        if (header->is_packet()) {
            if (!join_packet(*header, bytes, lost))
                return;
            bytes = d_packet.data();
            length = d_packet.size();
        }
        if (length > 0) {
            stream.tag(key().ok, pmt::PMT_T);
            stream.tag(key().iterations, small_number(decoded.iterations));
            stream.tag(key().sequence, pmt::from_long(header->sequence));
            if (header->is_packet())
                stream.tag(key().packet_len, pmt::from_long(long(length)));
            std::copy_n(bytes, length, stream.append<uint8_t>(length));
        }
        if ((length > 0 || header->is_packet()) && has_listener(*this, key().pdus)) {
            const pmt::pmt_t meta = make_dict({{key().sequence, pmt::from_long(header->sequence)}});
            this->message_port_pub(key().pdus, pmt::cons(meta, pmt::init_u8vector(length, bytes)));
        }
    }

private:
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

    /// Returns whether d_packet is now whole. A packet that lacks a frame is dropped.
    bool join_packet(const frame_header& header, const uint8_t* bytes, long lost)
    {
        if (header.opens_packet())
            d_packet.clear();
        d_intact = header.opens_packet() || (d_intact && lost == 0);
        if (d_intact && d_packet.size() + header.length > limits::packet_bytes) {
            this->d_logger->error("dropped a packet longer than the limit of {:d} bytes",
                                  limits::packet_bytes);
            d_intact = false;
        }
        if (d_intact)
            d_packet.insert(d_packet.end(), bytes, bytes + header.length);
        return header.closes_packet() && std::exchange(d_intact, false);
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
    bool d_intact = false;
};

} // namespace gr::pdm
