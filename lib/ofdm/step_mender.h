// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/sighting.h"

namespace gr::pdm::ofdm {

/// Mends the symbols in which the gain or the phase steps, as when an amplifier is switched.
///
/// A step of 3 dB inside the FFT window mixes the carriers at -15 dB. The symbols on both sides
/// give its size, and the moment is the one at which undoing it fits the pilots best.
class step_mender
{
public:
    step_mender(const layout& shape, symbol_reader& reader, symbol_grid& grid,
                const channel_model& model);

    /// Says whether it changed the grid.
    bool mend(const reference_carriers& pilots, const std::vector<sighting>& seen);

private:
    bool mend_symbol(std::size_t symbol, const alignment& before, sample step,
                     const reference_carriers& pilots, double excess);

    const layout& d_layout;
    symbol_reader& d_reader;
    symbol_grid& d_grid;
    const channel_model& d_model;
    spectrum d_gains;
    std::vector<sample> d_samples;
    std::vector<float> d_misfit;
};

} // namespace gr::pdm::ofdm
