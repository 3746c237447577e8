// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/click_mender.h"
#include "ofdm/follower.h"
#include "ofdm/image_canceller.h"
#include "ofdm/known_symbols.h"
#include "ofdm/leak_canceller.h"
#include "ofdm/ramp_mender.h"
#include "ofdm/step_mender.h"

namespace gr::pdm::ofdm {

/// Estimates the channel of an acquired burst, mends what it can, and equalises the payload. Each
/// costly step runs only on a burst that shows the fault it is for.
class demodulator
{
public:
    demodulator(const layout& shape, symbol_reader& reader);

    /// Needs the samples up to the end of the header. Fills in all of `out` but the payload.
    void read_header(const acquisition& found, burst& out);
    /// Needs the samples up to the end of the burst. `sent_powers` bounds the mean power of each
    /// data carrier; without it, no interferer is looked for.
    void read_payload(const std::vector<float>* sent_powers, burst& out);

private:
    void learn_start();
    void read_symbols();
    void follow_again();
    void mend(bool knows_powers, burst& out);
    void fill_known_holes();
    void describe_start(burst& out);
    void equalize_still(soft_payload& out);
    void equalize_in_detail(soft_payload& out);

    const layout& d_layout;
    symbol_reader& d_reader;
    symbol_grid d_grid;
    channel_model d_model;
    extra_noise d_extra;
    known_symbols d_known;
    follower d_follower;
    image_canceller d_images;
    interference_finder d_finder;
    leak_canceller d_leaks;
    step_mender d_steps;
    ramp_mender d_ramps;
    click_mender d_clicks;
    /// A bound on the payload's mean power at each index of a spectrum.
    std::vector<float> d_powers;
    spectrum d_bins, d_inverse;
    std::vector<float> d_variances;
};

} // namespace gr::pdm::ofdm
