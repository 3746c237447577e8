// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/layout.h"

#include <optional>

namespace gr::pdm::ofdm {

struct burst_header {
    /// The version of the air format that this code sends and reads.
    static constexpr uint8_t current_version = 1;

    uint8_t version = current_version;
    uint32_t link_id = 0;
    /// Counts bursts.
    uint32_t sequence = 0;
    uint32_t frames = 0;
    uint32_t payload_symbols = 0;
};

/// The header's fields, CRC, code and repetition. It owns buffers, so each thread needs its own.
class header_codec
{
public:
    explicit header_codec(const layout& shape);

    /// The values of the data carriers of all header symbols; valid until the next call.
    const std::vector<sample>& encode(const burst_header& header);

    /// From conj(H) Y / noise variance for those carriers. Nothing if the header is damaged.
    std::optional<burst_header> decode(const std::vector<sample>& matched) const;

private:
    const layout& d_layout;
    std::vector<uint8_t> d_scrambler;
    std::vector<sample> d_values;
};

} // namespace gr::pdm::ofdm
