// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/cholesky.h"

#include <gnuradio/fft/fft.h>

namespace gr::pdm::ofdm {

/// Finds what a few wrong samples have added to a spectrum.
///
/// Every bin sees them, so they follow by weighted least squares: a pilot or an empty bin counts by
/// its noise, and a data carrier by the power of its unknown value. Its arrays continue a spectrum
/// up to the FFT size.
class hole_filler
{
public:
    explicit hole_filler(const layout& shape);

    /// `misfit` is what each bin should hold less what it does, and `weights` are 1 / its variance
    /// were no sample wrong. `holes` lists the samples known to be wrong, and gains those that the
    /// misfit betrays. `power` is the signal's. Returns whether there are any.
    bool fill(const std::vector<sample>& misfit, const std::vector<float>& weights, double power,
              std::vector<uint32_t>& holes);

    /// After fill() gave true: what to add to the spectrum, and the variance of the error that
    /// leaves.
    const std::vector<sample>& correction() const { return d_correction; }
    const std::vector<float>& doubt() const { return d_doubt; }

private:
    /// What a sample of 1 at time t gives at an index.
    wide effect(uint32_t t, uint32_t index) const
    {
        return d_turns[t * d_bins[index] % d_turns.size()];
    }
    /// Real samples are seen again at the negative frequencies.
    wide both_sides(wide sum) const { return d_layout.format.is_real ? 2 * sum.real() : sum; }
    void solve(const std::vector<sample>& misfit, const std::vector<float>& weights, double power,
               const std::vector<uint32_t>& holes);
    bool add_suspect(const std::vector<sample>& misfit, const std::vector<float>& weights,
                     std::vector<uint32_t>& holes);
    void find_doubt(const std::vector<uint32_t>& holes);

    const layout& d_layout;
    fft::fft_complex_rev d_ifft;
    std::vector<wide> d_turns;
    std::vector<uint32_t> d_bins, d_counted;
    cholesky d_equations;
    /// The distances between holes that occur, and a sum for every distance.
    std::vector<uint32_t> d_lags;
    std::vector<wide> d_by_lag, d_missing;
    std::vector<sample> d_correction;
    std::vector<float> d_doubt;
};

} // namespace gr::pdm::ofdm
