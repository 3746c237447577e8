// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst/header.h"
#include "ofdm/layout.h"

namespace gr::pdm::ofdm {

/// The header's codeword, repeated and scrambled, as QPSK on the data carriers. It owns buffers, so
/// each thread needs its own.
class header_symbols
{
public:
    explicit header_symbols(const layout& shape);

    /// The values of the data carriers of all header symbols; valid until the next call.
    const std::vector<sample>& encode(const burst_header& header);

    /// From conj(H) Y / noise variance for those carriers. Nothing if the header is damaged.
    std::optional<burst_header> decode(const std::vector<sample>& matched) const;

private:
    const ldpc_code& d_code;
    std::vector<uint8_t> d_scrambler;
    std::vector<sample> d_values;
};

} // namespace gr::pdm::ofdm
