// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/channel_model.h"

namespace gr::pdm::ofdm {

/// Where a symbol was measured to lie.
struct sighting {
    alignment at;
    /// 1 / variance of the phase, the lateness and the level.
    double phase_weight = 0, late_weight = 0, level_weight = 0;
    /// What the fit leaves, over the expected noise.
    double excess = 0;
    /// The symbol's power over the reference's, noise included in both.
    double power = 0;
    /// The share of that power which has the shape of the reference.
    double coherence = 0;
    bool coherent() const { return coherence > 0.5; }
    /// Whether it is not coherent, and noise is no excuse. Then the phase and the lateness are not
    /// measured.
    bool foreign = false;
};

/// Some carriers of a channel, to hold symbols against.
struct reference_carriers {
    void assign(const channel_state& channel, const std::vector<uint32_t>& indices);
    /// The sum of their SNRs.
    double snr() const;
    /// The index at which the phase is measured best.
    double centre() const;

    /// `measured` has the gain of each of the carriers, with the phase and the lateness of
    /// `applied` undone. `pivot` is the grid's.
    sighting sight(const sample* measured, const alignment& applied, double pivot,
                   std::size_t fft_size) const;

    std::vector<uint32_t> where;
    std::vector<sample> gain;
    /// 1 / noise variance.
    std::vector<float> weight;
};

} // namespace gr::pdm::ofdm
