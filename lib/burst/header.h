// SPDX-License-Identifier: GPL-3.0-or-later
// The header of a burst, as fields and as a codeword. docs/air-format.md has the layout.
#pragma once

#include <gnuradio/pdm/ldpc_code.h>

#include <array>
#include <optional>

namespace gr::pdm {

struct burst_header {
    /// The version of the air format that this code sends and reads.
    static constexpr uint8_t current_version = 1;
    static constexpr std::size_t info_bits = 168;
    static constexpr std::size_t code_bits = 2 * info_bits;

    uint8_t version = current_version;
    uint32_t link_id = 0;
    /// Counts bursts.
    uint32_t sequence = 0;
    uint32_t frames = 0;
    uint32_t payload_symbols = 0;
};

/// `code` has burst_header::info_bits and code_bits. The result has one bit in each byte.
std::array<uint8_t, burst_header::code_bits> encode_header(const ldpc_code& code,
                                                           const burst_header& header);

/// Nothing if the header is damaged.
std::optional<burst_header> decode_header(const ldpc_code& code,
                                          const std::array<float, burst_header::code_bits>& llr);

/// Finds the gaps in the sequence numbers of the bursts that arrive.
class burst_sequence
{
public:
    /// How many bursts were lost just before this one. A jump that no outage explains is a new
    /// stream, which may start at any number.
    uint32_t lost_before(uint32_t sequence)
    {
        constexpr uint32_t longest_outage = 1U << 16;
        const uint32_t gap = sequence - d_expected.value_or(sequence);
        d_expected = sequence + 1;
        return gap < longest_outage ? gap : 0;
    }

private:
    std::optional<uint32_t> d_expected;
};

} // namespace gr::pdm
