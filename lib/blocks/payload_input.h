// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/packet_packer.h"
#include "blocks/queued_block.h"
#include "link/framing.h"

#include <gnuradio/pdm/framing_blocks.h>
#include <gnuradio/pdm/limits.h>

#include <chrono>
#include <mutex>
#include <thread>

namespace gr::pdm {

/// The front of a transmitter: cuts a byte stream or PDUs into frames. It gathers the bytes of one
/// unit (a frame, or the frames of a burst) and then has the subclass send it.
template <class Api>
class payload_input : public queued_block<Api>
{
public:
    std::size_t waiting_bytes() const final
    {
        const std::lock_guard lock(d_packets_mutex);
        return d_packets.bytes();
    }

protected:
    payload_input(const std::string& name, payload_mode mode, std::size_t item_size)
        : queued_block<Api>(
              name, mode == payload_mode::pdus ? io_signature::make(0, 0, 0) : one_stream(1),
              one_stream(item_size)),
          d_mode(mode), d_sends_bits(item_size == 1)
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

    void write_frame(frame_format& format, uint8_t* frame)
    {
        const std::size_t length = std::min(format.payload_bytes(), d_bytes.size() - d_sent);
        frame_header header{0, uint32_t(length), frame_header::stream};
        if (d_mode == payload_mode::pdus) {
            header = d_packed[d_written++];
        } else if (d_ending && length < format.payload_bytes()) {
            header.kind = frame_header::stream_end;
            d_ended = true;
        }
        header.sequence = d_sequence++;
        format.write(header, d_bytes.data() + d_sent, frame);
        d_sent += header.length;
    }

private:
    void begin_run() final
    {
        d_bytes.clear();
        d_sent = 0;
        d_sequence = 0;
        d_ending = d_ended = false;
        d_packer.clear();
        restart();
    }

    /// Bytes that are not yet in a frame outlast unlock().
    void begin_stream() final {}

    bool step(input_window& input) final
    {
        const auto [format, most] = next_unit();
        const std::size_t size = format.payload_bytes();
        const std::size_t frames = d_mode == payload_mode::pdus ? gather_packets(size, most)
                                                                : gather_stream(input, size, most);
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

    std::size_t gather_packets(std::size_t size, std::size_t most)
    {
        linger(size * most);
        d_bytes.clear();
        d_packed.clear();
        d_sent = d_written = 0;
        const auto started = [&](const pmt::pmt_t& meta, std::size_t piece) {
            for_each_entry(meta, [&](const pmt::pmt_t& name, const pmt::pmt_t& value) {
                forward(name, value, piece_source(d_sends_bits ? piece : 0));
            });
        };
        const std::lock_guard lock(d_packets_mutex);
        while (d_packed.size() < most) {
            const std::size_t before = d_bytes.size();
            const auto kind = d_packer.fill(d_packets, size, d_packed.empty(), d_bytes, started);
            if (!kind)
                break;
            d_packed.push_back({0, uint32_t(d_bytes.size() - before), *kind});
        }
        return d_packed.size();
    }

    /// Wait while packets keep coming and do not yet fill a unit. Otherwise a transmitter that is
    /// quicker than their sender would give each packet of a train a unit of its own.
    void linger(std::size_t unit_bytes)
    {
        constexpr std::chrono::microseconds quiet{500};
        constexpr int most_waits = 20;
        for (int waits = 0; waits < most_waits; waits++) {
            while (const pmt::pmt_t pdu = this->delete_head_nowait(key().pdus))
                enqueue(pdu);
            std::unique_lock lock(d_packets_mutex);
            const auto until = d_last_arrival + quiet;
            const std::size_t bytes = d_packets.bytes() + d_packer.bytes_in_hand();
            if (bytes == 0 || bytes >= unit_bytes || std::chrono::steady_clock::now() >= until)
                return;
            lock.unlock();
            std::this_thread::sleep_until(until);
        }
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
        d_last_arrival = std::chrono::steady_clock::now();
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
    /// Whether the output is frames for a deframer, and not samples.
    bool d_sends_bits;
    /// The bytes of the next unit; d_sent of them are in frames.
    std::vector<uint8_t> d_bytes;
    std::size_t d_sent = 0;
    uint32_t d_sequence = 0;
    bool d_ending = false, d_ended = false;
    /// The headers of the next unit's frames of packets; d_written of them are used.
    std::vector<frame_header> d_packed;
    std::size_t d_written = 0;
    packet_packer d_packer;
    mutable std::mutex d_packets_mutex;
    packet_queue d_packets;
    std::chrono::steady_clock::time_point d_last_arrival;
    uint64_t d_dropped = 0;
    std::vector<tag_t> d_tags;
};

} // namespace gr::pdm
