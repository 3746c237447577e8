// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/channel_estimate.h"
#include "ofdm/header_symbols.h"
#include "ofdm/sighting.h"

namespace gr::pdm::ofdm {

/// The start of a burst: decodes the header, and learns from it and the preamble where the channel
/// starts.
class known_symbols
{
public:
    known_symbols(const layout& shape, symbol_reader& reader, symbol_grid& grid,
                  channel_model& model);

    /// The reader must be tuned to the burst. Nothing if the header is damaged; the model then has
    /// the preamble's channel, and the calls below may not follow.
    std::optional<burst_header> read_header();

    /// Read the symbols into the grid again, after a change of the tuning.
    void read();
    /// Allow for this many carrier spacings that were added to the tuning's offset.
    void turn_by(double carrier_offset);
    /// Correct the tuning's DC, and say whether it did.
    bool cancel_dc();
    /// Start the model afresh from the symbols in the grid.
    void estimate();

    const std::vector<sighting>& sightings() const { return d_seen; }

private:
    std::optional<burst_header> decode_in_a_fade();
    void align();
    void sight();

    const layout& d_layout;
    symbol_reader& d_reader;
    symbol_grid& d_grid;
    channel_model& d_model;
    header_symbols d_header;
    channel_estimator d_estimator;
    reference_carriers d_reference;
    std::vector<sighting> d_seen;
    std::vector<spectrum> d_aligned;
    std::vector<sample> d_measured, d_matched;
    /// The variance that the doubt about the DC adds to each index of a spectrum.
    std::vector<float> d_dc_doubt;
};

} // namespace gr::pdm::ofdm
