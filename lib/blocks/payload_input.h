// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/packet_queue.h"
#include "blocks/queued_block.h"
#include "link/framing.h"

#include <gnuradio/pdm/framing_blocks.h>
#include <gnuradio/pdm/limits.h>

#include <mutex>

namespace gr::pdm {

/// The front of a transmitter: cuts a byte stream or PDUs into frames. It gathers the bytes of one
/// unit (a frame, or the frames of a burst) and then has the subclass send it.
template <class Api>
class payload_input : public queued_block<Api>
{
protected:
    payload_input(const std::string& name, payload_mode mode, std::size_t item_size)
        : queued_block<Api>(
              name, mode == payload_mode::pdus ? io_signature::make(0, 0, 0) : one_stream(1),
              one_stream(item_size)),
          d_mode(mode)
    {
        if (mode == payload_mode::pdus)
            this->open_inbox(key().pdus, [this](const pmt::pmt_t& pdu) { enqueue(pdu); });
    }

    /// The format of the next unit, and the most frames it may have.
    virtual std::pair<frame_format&, std::size_t> next_unit() = 0;
    /// Append a unit of `frames` frames to the output, calling write_frame for each.
    virtual void send(std::size_t frames) = 0;

    /// Forget what is left of an earlier run. PDUs that still wait are sent in the next.
    virtual void restart() {}

    bool stream_ended() const { return d_ended; }

    void write_frame(frame_format& format, uint8_t* bits)
    {
        const std::size_t length = std::min(format.payload_bytes(), d_bytes.size() - d_sent);
        const bool last = d_sent + length == d_bytes.size();
        frame_header header{d_sequence++, uint32_t(length), frame_header::stream};
        if (d_mode == payload_mode::pdus) {
            header.kind = frame_header::kind_t(frame_header::packet_middle + (d_sent == 0 ? 1 : 0) +
                                               (last ? 2 : 0));
            d_in_packet = !last;
        } else if (d_ending && length < format.payload_bytes()) {
            header.kind = frame_header::stream_end;
            d_ended = true;
        }
        format.write(header, d_bytes.data() + d_sent, bits);
        d_sent += length;
    }

private:
    void begin_run() final
    {
        d_bytes.clear();
        d_sent = 0;
        d_sequence = 0;
        d_ending = d_ended = d_in_packet = false;
        restart();
    }

    /// Bytes that are not yet in a frame outlast unlock().
    void begin_stream() final {}

    bool step(input_window& input) final
    {
        const auto [format, most] = next_unit();
        const std::size_t size = format.payload_bytes();
        const std::size_t frames =
            d_mode == payload_mode::pdus ? gather_packet(size) : gather_stream(input, size, most);
        if (frames > 0)
            send(std::min(frames, most));
        return frames > 0;
    }

    std::size_t gather_stream(input_window& input, std::size_t size, std::size_t most)
    {
        d_bytes.erase(d_bytes.begin(), d_bytes.begin() + std::ptrdiff_t(d_sent));
        d_sent = 0;
        const std::size_t wanted = size * most;
        const std::size_t taken = std::min(input.count, wanted - std::min(wanted, d_bytes.size()));
        d_bytes.insert(d_bytes.end(), input.as<uint8_t>(), input.as<uint8_t>() + taken);
        this->get_tags_in_range(d_tags, 0, input.offset, input.offset + taken);
        for (const tag_t& tag : d_tags)
            forward(tag.key, tag.value, tag.srcid);
        input.advance(taken);

        // A stream always ends in a frame that is not full, be it an empty one.
        d_ending = input.final && input.count == 0;
        if (d_ending)
            return d_ended ? 0 : d_bytes.size() / size + 1;
        if (d_bytes.size() >= wanted || d_mode == payload_mode::low_latency)
            return (d_bytes.size() + size - 1) / size;
        return 0;
    }

    std::size_t gather_packet(std::size_t size)
    {
        if (!d_in_packet) {
            const std::lock_guard lock(d_packets_mutex);
            if (d_packets.empty())
                return 0;
            d_sent = 0;
            for (auto meta = d_packets.pop(d_bytes); pmt::is_pair(meta); meta = pmt::cdr(meta)) {
                if (pmt::is_pair(pmt::car(meta)) && pmt::is_symbol(pmt::caar(meta)))
                    forward(pmt::caar(meta), pmt::cdar(meta), pmt::PMT_F);
            }
        }
        return std::max<std::size_t>(1, (d_bytes.size() - d_sent + size - 1) / size);
    }

    /// Tags that describe the byte stream's own bursts would be false on the output.
    void forward(const pmt::pmt_t& name, const pmt::pmt_t& value, const pmt::pmt_t& source)
    {
        if (name != key().tx_sob && name != key().tx_eob && name != key().packet_len)
            this->d_queues[0].tag(name, value, 0, source);
    }

    void enqueue(const pmt::pmt_t& pdu)
    {
        if (!pmt::is_pair(pdu) || !pmt::is_u8vector(pmt::cdr(pdu))) {
            this->d_logger->warn("dropped a message that is not a PDU of bytes");
            return;
        }
        const std::size_t length = pmt::length(pmt::cdr(pdu));
        const std::lock_guard lock(d_packets_mutex);
        if (length > limits::packet_bytes) {
            this->d_logger->error("dropped a PDU of {:d} bytes; the limit is {:d}", length,
                                  limits::packet_bytes);
        } else if (!d_packets.push(pdu)) {
            // PDUs cannot be held back. A flood of them must not flood the log too.
            d_dropped++;
            if ((d_dropped & (d_dropped - 1)) == 0)
                this->d_logger->error("dropped a PDU, {:d} so far: it would not fit beside the "
                                      "{:d} that wait, in the queue's {:d} MB",
                                      d_dropped, d_packets.size(), packet_queue::most_bytes >> 20);
        }
    }

    payload_mode d_mode;
    /// The bytes of the next unit, or of the current packet; d_sent of them are in frames.
    std::vector<uint8_t> d_bytes;
    std::size_t d_sent = 0;
    uint32_t d_sequence = 0;
    bool d_ending = false, d_ended = false, d_in_packet = false;
    std::mutex d_packets_mutex;
    packet_queue d_packets;
    uint64_t d_dropped = 0;
    std::vector<tag_t> d_tags;
};

} // namespace gr::pdm
