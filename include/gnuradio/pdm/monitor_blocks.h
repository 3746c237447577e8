// SPDX-License-Identifier: GPL-3.0-or-later
// Blocks that say how a receiver is faring.
#pragma once

#include <gnuradio/pdm/ofdm_blocks.h>

#include <map>
#include <string>

namespace gr::pdm {

/// What a link_probe has gathered since it was last asked.
struct probe_reading {
    /// Frames that were good, that failed, and that the numbers of the good ones show to be
    /// missing.
    uint64_t good = 0, damaged = 0, missing = 0;
    /// The payload of the good frames.
    uint64_t bytes = 0;
    /// The last frame said that it ends its stream.
    bool ended = false;
    /// Slots in a row at the transmitter's scale, and how many the stream had before them.
    std::vector<float> slots;
    uint64_t first_slot = 0;
    /// The latest messages that were not a frame's status, oldest first.
    std::vector<pmt::pmt_t> messages;
};

/// The part of a display that runs in the flowgraph. It takes symbols, on an input that may be left
/// open, and a receiver's messages on the port "monitor". It counts every frame, keeps a sample of
/// the rest until it is asked, and drops what does not fit; so it never holds the flowgraph up.
class link_probe : public gr::block
{
public:
    using sptr = std::shared_ptr<link_probe>;
    static constexpr std::size_t most_slots = 1 << 16, most_messages = 64;
    static sptr make(bool is_complex = true);

    /// Any thread may call this.
    virtual probe_reading take() = 0;

protected:
    using block::block;
};

/// Logs why an OFDM receiver delivers nothing, once. It takes the reports of burst_decoder on the
/// port "report", and asks the demodulator while there are none. The port "monitor" repeats the
/// cause for as long as no burst is found.
class fault_logger : public gr::block
{
public:
    using sptr = std::shared_ptr<fault_logger>;
    /// `advice` has a sentence for each cause.
    static sptr make(const ofdm_demodulator::sptr& demodulator,
                     const std::map<std::string, std::string>& advice);

    /// The mean SNR of the carriers that a link needs, to be named beside the one measured.
    virtual void expect(uint32_t link_id, double needed_snr_db) = 0;

protected:
    using block::block;
};

} // namespace gr::pdm
