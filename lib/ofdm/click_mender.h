// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/hole_filler.h"
#include "ofdm/sighting.h"
#include "ofdm/statistics.h"

namespace gr::pdm::ofdm {

/// Puts back the signal that was blanked along with a click, and takes out the clicks that were too
/// weak for the blanker.
class click_mender
{
public:
    click_mender(const layout& shape, symbol_reader& reader, symbol_grid& grid,
                 const channel_model& model);

    /// Each says whether it changed the grid.
    bool mend_known_symbols(const std::vector<sighting>& seen);
    /// `sent_powers` bounds the mean power at each index. What is left of the clicks goes to
    /// `extra`.
    bool mend_payload(const std::vector<sighting>& seen, const std::vector<float>& sent_powers,
                      extra_noise& extra);

private:
    void weigh_empty_bins();
    /// Read the symbol again as far as its empty bins go, into the ends of d_bins.
    void read_empty_bins(std::size_t symbol);
    void add_loud_run(std::size_t symbol);
    bool fill(std::size_t symbol);

    const layout& d_layout;
    symbol_reader& d_reader;
    symbol_grid& d_grid;
    const channel_model& d_model;
    hole_filler d_filler;
    /// These continue a spectrum up to the FFT size.
    std::vector<sample> d_bins, d_misfit;
    std::vector<float> d_weights, d_powers;
    std::vector<uint32_t> d_empty, d_holes;
    running_mean d_window;
};

} // namespace gr::pdm::ofdm
