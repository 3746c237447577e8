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

/// Bytes in, the data bits of frames with a length, a sequence number and a CRC-32 out.
class framer : public gr::block
{
public:
    using sptr = std::shared_ptr<framer>;
    static sptr make(const pas_link::sptr& link, payload_mode mode = payload_mode::stream);

protected:
    using block::block;
};

/// Data bits in; the bytes of the good frames out, on the stream (which may be left open) and on
/// the port "pdus". Every frame is reported on the port "status".
class deframer : public gr::block
{
public:
    using sptr = std::shared_ptr<deframer>;
    static sptr make(const pas_link::sptr& link);

protected:
    using block::block;
};

} // namespace gr::pdm
