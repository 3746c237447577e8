// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::pdm {

/// What a receiver hears, also when it finds no burst.
struct input_state {
    static constexpr double silent_db = -300;

    /// The samples taken in, and the bursts with a good header among them.
    uint64_t samples = 0, bursts = 0;
    /// Of the recent input: the RMS in dB under 1, and the share of I and Q values at the rail.
    double level_db = silent_db, clipped = 0;
    /// Why no burst has been found since the last one: "silence", "noise", "clipping", "format" or
    /// "sample_rate". It is "none" while bursts come, and before there is enough to go by.
    const char* cause = "none";
    /// The length of the OFDM symbols last heard over the format's; 0 if none were heard.
    double symbol_ratio = 0;
};

} // namespace gr::pdm
