// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst/header.h"
#include "burst/soft_payload.h"
#include "ofdm/levels.h"

namespace gr::pdm::ofdm {

/// A demodulated burst, and what was measured on it. Powers are shares of the signal's, and 0 where
/// nothing was found.
struct burst {
    /// Nothing if the header was damaged; then only the preamble was measured.
    std::optional<burst_header> header;
    /// Whether the payload was read. A header of another version, or that claims more than a burst
    /// can hold, is not followed.
    bool has_payload = false;
    /// The stream position of the first sample.
    int64_t position = 0;
    double carrier_offset = 0, clock_offset = 0;
    /// Whether the sample rates differ by more than the receiver can make up for.
    bool wrong_rate = false;
    /// Whether I and Q were swapped.
    bool inverted = false;
    sample dc = 0;
    /// The RMS of the samples.
    double level = 0;
    sample_levels peaks;
    /// The noise variance of each data carrier after the equaliser, as the known symbols had it.
    std::vector<float> preamble_noise;
    /// The images that IQ imbalance at each end made.
    double rx_image = 0, tx_image = 0;
    /// The clicks that were blanked.
    std::size_t impulses = 0;

    // The rest is of the payload.
    soft_payload payload;
    /// RMS error over RMS signal, on the pilots.
    double evm = 0;
    /// The highest power of a symbol over the lowest.
    double gain_change = 1;
    /// How far the channel's shape moved from the preamble's.
    double channel_change = 0;
    double interference = 0;
    enum class ending {
        clean,
        /// The last symbols are too noisy to tell.
        unclear,
        /// From some symbol on, the samples are as strong as before but out of step.
        slipped,
        /// From some symbol on, there is no signal.
        cut_short
    };
    ending end = ending::clean;
};

} // namespace gr::pdm::ofdm
