// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/burst.h"
#include "ofdm/header_symbols.h"
#include "ofdm/symbol_reader.h"
#include "ofdm/tracker.h"

namespace gr::pdm::ofdm {

/// Estimates the channel of an acquired burst, and equalises it.
class demodulator
{
public:
    demodulator(const layout& shape, symbol_reader& reader);

    /// Needs the samples up to the end of the header. Fills in all of `out` but the payload.
    void read_header(const acquisition& found, burst& out);
    /// Needs the samples up to the end of the burst.
    void read_payload(burst& out);

private:
    void read(std::size_t symbol, const alignment& at, sample* out);
    /// The phase for symbol_reader, which turns a late symbol about carrier 0.
    double phase_at_dc(const alignment& at) const;
    misalignment compare_pilots(std::size_t symbol, const sample* values) const;
    void align_known_symbols();
    void cancel_dc();
    void reread_known_symbols();
    void weigh_symbols(double signal, burst& out);

    const layout& d_layout;
    symbol_reader& d_reader;
    header_symbols d_header;
    channel_estimator d_estimator;
    tracker d_tracker;
    channel_state d_channel;
    double d_reference = 0;
    std::vector<spectrum> d_sent, d_received;
    std::vector<alignment> d_applied;
    std::vector<sample> d_matched, d_payload;
    std::vector<float> d_dc_doubt, d_sorted;
};

} // namespace gr::pdm::ofdm
