// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/pdm/pas_link.h>

namespace gr::pdm {

/// Where a transmitter gets its bytes.
enum class payload_mode {
    /// A stream, sent in full frames and flushed when it ends.
    stream,
    /// A stream, sent as it comes, in frames that may be partly empty.
    low_latency,
    /// PDUs on the message port "pdus".
    pdus
};

/// What a receiver has seen so far.
struct frame_counts {
    uint64_t good = 0;
    /// Frames that arrived and failed.
    uint64_t damaged = 0;
    /// Frames missing between good ones, the damaged ones included.
    uint64_t lost = 0;
    /// Times that the sequence number went back, as when the transmitter starts again.
    uint64_t restarts = 0;
    /// If the first stream was seen to end: how many frames came before its last, and the bytes in
    /// that one. Otherwise -1.
    int64_t end_frame = -1;
    int64_t end_bytes = -1;
};

/// Bytes in, the data bits of frames with a length, a sequence number and a CRC-32 out.
class framer : public gr::block
{
public:
    using sptr = std::shared_ptr<framer>;
    static sptr make(const pas_link::sptr& link, payload_mode mode = payload_mode::stream,
                     packing form = packing::unpacked);

    /// The bytes of the PDUs that wait and are not yet begun. Any thread may call this.
    virtual std::size_t waiting_bytes() const = 0;

protected:
    using block::block;
};

/// Data bits in; the bytes of the good frames out, on the stream (which may be left open) and on
/// the port "pdus". Every frame is reported on the port "status".
class deframer : public gr::block
{
public:
    using sptr = std::shared_ptr<deframer>;
    static sptr make(const pas_link::sptr& link, packing form = packing::unpacked);

    virtual frame_counts counts() const = 0;

protected:
    using block::block;
};

} // namespace gr::pdm
