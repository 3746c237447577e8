// SPDX-License-Identifier: GPL-3.0-or-later
// What the modem's blocks share.
#pragma once

#include "blocks/common.h"
#include "link/framing.h"

#include <gnuradio/pdm/ofdm_blocks.h>

namespace gr::pdm {

inline std::size_t sample_size(const ofdm_format& format)
{
    return format.is_real ? sizeof(float) : sizeof(gr_complex);
}

/// A link with the frame format that goes with it.
struct framed_link {
    void use(const pas_link::sptr& next)
    {
        if (next != link)
            format.emplace(next->data_bits());
        link = next;
    }
    pas_link::sptr link;
    std::optional<frame_format> format;
};

/// A dictionary in the making. No name may be added twice.
class report_builder
{
public:
    explicit report_builder(pmt::pmt_t start = pmt::make_dict()) : d_dict(std::move(start)) {}

    void add(const char* name, const pmt::pmt_t& value)
    {
        d_dict = pmt::dcons(pmt::cons(pmt::intern(name), value), d_dict);
    }
    void number(const char* name, double value) { add(name, pmt::from_double(value)); }
    void count(const char* name, uint64_t value) { add(name, pmt::from_uint64(value)); }
    /// A ratio of powers in dB, and -100 for none.
    void decibels(const char* name, double ratio)
    {
        number(name, 10 * std::log10(std::max(1e-10, ratio)));
    }

    const pmt::pmt_t& dict() const { return d_dict; }

private:
    pmt::pmt_t d_dict;
};

} // namespace gr::pdm
