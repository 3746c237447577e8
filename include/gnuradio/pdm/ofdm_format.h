// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/pdm/pas_link.h>

namespace gr::pdm {

/// The shape of an OFDM or DMT signal. docs/air-format.md specifies the burst.
struct ofdm_format {
    unsigned fft_size = 0;
    unsigned prefix = 0;
    /// Carrier numbers, ascending, with 0 at DC. The two lists share none.
    std::vector<int> data_carriers, pilot_carriers;
    /// DMT: real samples, and positive carriers only.
    bool is_real = false;
    /// The G.hn code with n = 336 and k = 168.
    ldpc_code::sptr header_code;
};

class link_table;

/// The links that a receiver knows, by id: the first one added, and the latest few.
/// Threads may share it.
class link_set
{
public:
    using sptr = std::shared_ptr<link_set>;

    explicit link_set(ofdm_format format);

    const ofdm_format& format() const { return d_format; }
    /// Throws std::invalid_argument if the link does not fit the format.
    void add(const pas_link::sptr& link);
    /// Null if the id is unknown.
    pas_link::sptr find(uint32_t id) const;

private:
    ofdm_format d_format;
    std::shared_ptr<link_table> d_links;
};

} // namespace gr::pdm
