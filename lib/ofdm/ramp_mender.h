// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/channel_model.h"

namespace gr::pdm::ofdm {

/// Mends the symbols during which the channel moves fast, as in fading or while an AGC settles.
///
/// A gain that changes by d across the FFT window mixes d^2 / 12 of each carrier into the others.
/// The symbols on both sides give d, and the equalised carriers what was mixed, so it can be taken
/// off.
class ramp_mender
{
public:
    ramp_mender(const layout& shape, symbol_reader& reader, symbol_grid& grid,
                const channel_model& model);

    /// Says whether it changed enough for the pilots to be worth following again.
    bool mend();

private:
    /// What the common gain of `other` is times that of `symbol`.
    sample ratio(std::size_t other, std::size_t symbol) const;
    double harm(std::size_t symbol, std::size_t next) const;
    void mend_symbol(std::size_t symbol, std::size_t next);

    const layout& d_layout;
    symbol_reader& d_reader;
    symbol_grid& d_grid;
    const channel_model& d_model;
    fft::fft_complex_rev d_ifft;
    spectrum d_change, d_values;
    std::vector<sample> d_samples;
};

} // namespace gr::pdm::ofdm
