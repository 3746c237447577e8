// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/header.h"
#include "ofdm/symbol_reader.h"
#include "ofdm/tracker.h"

namespace gr::pdm::ofdm {

/// A demodulated burst, and what was measured on it.
struct burst {
    /// Nothing if the header was damaged; then only the preamble was measured.
    std::optional<burst_header> header;
    /// Whether the payload was read. A header of another version, or that claims more than a burst
    /// can hold, is not followed.
    bool has_payload = false;
    /// The stream position of the first sample.
    int64_t position = 0;
    double carrier_offset = 0, clock_offset = 0;
    sample dc = 0;
    /// The RMS of the samples.
    double level = 0;
    /// RMS error over RMS signal, on the pilots of the payload.
    double evm = 0;

    /// The equalised data carriers, symbol after symbol.
    std::vector<sample> values;
    /// The noise variance of a value is its carrier's times its symbol's factor.
    std::vector<float> carrier_noise, symbol_noise;
    /// Whether the last symbols were clearly this burst's.
    bool ends_cleanly = false;
};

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
    header_codec d_header;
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
