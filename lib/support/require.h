// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <sstream>
#include <stdexcept>

namespace gr::pdm {

/// Throw std::invalid_argument, with the parts joined as its message, unless `condition` holds.
template <class... Parts>
void require(bool condition, const Parts&... parts)
{
    if (!condition) {
        std::ostringstream message;
        (message << ... << parts);
        throw std::invalid_argument(message.str());
    }
}

} // namespace gr::pdm
