// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>

namespace gr::pdm {

/// Learns how far apart the bursts come, and tells when they have stopped. It counts samples, so
/// it does not depend on how fast the host is.
class burst_watch
{
public:
    /// A burst that began at `position` was whole when `samples` had come in.
    void heard(int64_t position, uint64_t samples)
    {
        if (d_bursts > 0)
            d_spacings[d_bursts % d_spacings.size()] = position - d_position;
        d_position = position;
        d_heard_at = samples;
        d_armed = ++d_bursts > 1;
    }

    /// True once in each pause that has lasted for two of the longest recent spacings.
    bool overdue(uint64_t samples)
    {
        const int64_t longest = *std::max_element(d_spacings.begin(), d_spacings.end());
        return int64_t(samples - d_heard_at) > 2 * longest && std::exchange(d_armed, false);
    }

private:
    std::array<int64_t, 8> d_spacings{};
    uint64_t d_bursts = 0, d_heard_at = 0;
    int64_t d_position = 0;
    bool d_armed = false;
};

} // namespace gr::pdm
