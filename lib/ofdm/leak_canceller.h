// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/interference_finder.h"
#include "ofdm/wiener.h"

namespace gr::pdm::ofdm {

/// Keeps a narrowband interferer to the carriers that it lies on.
///
/// It leaks into all the others because it does not repeat after one FFT length. Our signal does,
/// so the differences between the prefix and the end of a symbol hold the interferer alone, and a
/// Wiener filter turns them into its leakage.
class leak_canceller
{
public:
    leak_canceller(const layout& shape, symbol_reader& reader, symbol_grid& grid)
        : d_layout(shape), d_reader(reader), d_grid(grid)
    {
    }

    /// Take the leakage off the grid, and add what is left of the interferer to `left`. `noise` is
    /// the variance of a carrier without it.
    void cancel(const interference& found, double noise, extra_noise& left);

private:
    void design(const interference& found, double noise);
    void add_tone(int carrier, int fraction, double power);

    const layout& d_layout;
    symbol_reader& d_reader;
    symbol_grid& d_grid;
    wiener_filter d_filter;
    std::vector<wide> d_differences, d_seen;
    std::vector<double> d_noise, d_sorted;
    /// The interferer is modelled as tones; for each, where its spectrum starts in d_leakage.
    std::vector<const sample*> d_effects;
    /// For each fraction of a carrier that a tone may have, its leakage by distance, twice round.
    std::vector<sample> d_leakage;
};

} // namespace gr::pdm::ofdm
