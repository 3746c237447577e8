// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/pdm/pas_link.h>

namespace gr::pdm {

/// Bounds on the mean power that a link puts on each carrier, remembered for the last link asked
/// of.
class link_powers
{
public:
    /// Valid until the next call.
    const std::vector<float>& of(const pas_link::sptr& link, std::size_t carriers);

private:
    pas_link::sptr d_link;
    std::vector<float> d_powers;
};

} // namespace gr::pdm
