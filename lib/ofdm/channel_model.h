// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/symbol_grid.h"

namespace gr::pdm::ofdm {

/// The gain and the noise variance of every index of a spectrum.
struct channel_state {
    spectrum gain;
    std::vector<float> noise_var;
    /// The share of a carrier's noise variance that its gain is off by.
    double gain_error = 0;
    /// The median of the carriers' noise variances, and their mean SNR.
    float usual_noise = 0;
    double snr = 0;

    /// The noise of a carrier without what stands out there, such as a tone.
    float background(std::size_t index) const
    {
        return std::min(noise_var[index], 2 * usual_noise);
    }
};

/// The channel through a burst. At index i, the aligned spectrum of symbol s is gains_of(s)[i]
/// times what was sent, plus noise.
struct channel_model {
    bool moves() const { return !gains.empty(); }
    bool is_struck(std::size_t symbol) const
    {
        return noise_factor[symbol] > background_factor[symbol];
    }
    const sample* gains_of(std::size_t symbol) const
    {
        return moves() ? &gains[symbol * start.gain.size()] : start.gain.data();
    }
    /// The gains as a raw spectrum of the grid has them.
    void raw_gains(const symbol_grid& grid, std::size_t symbol, const alignment& lying,
                   sample* out) const
    {
        const ramp turn = grid.turn(symbol, lying);
        phasors({-turn.phase, -turn.step}, float(lying.level), start.gain.size(), out);
        multiply(out, gains_of(symbol), start.gain.size());
    }

    /// Of the known symbols.
    channel_state start;
    std::vector<alignment> at;
    /// A spectrum for each symbol; empty while the channel keeps its shape. The variance of its
    /// error is `doubt` times the symbol's `doubt_factor`.
    std::vector<sample> gains;
    std::vector<float> doubt, doubt_factor;
    /// For each symbol, the noise of its raw spectrum over start.noise_var; and the same without
    /// what struck that symbol alone.
    std::vector<float> noise_factor, background_factor;
};

/// Noise that only some symbols have, as variances in their raw spectra.
class extra_noise
{
public:
    void clear() { d_rows.clear(); }
    bool empty() const { return d_rows.empty(); }
    void add(const symbol_grid& grid, std::size_t symbol, const std::vector<float>& variances)
    {
        d_span = variances.size();
        d_rows.resize(grid.size() * d_span);
        for (std::size_t i = 0; i < d_span; i++)
            d_rows[symbol * d_span + i] += variances[i];
    }
    /// Only if not empty().
    const float* of(std::size_t symbol) const { return &d_rows[symbol * d_span]; }

private:
    std::size_t d_span = 0;
    std::vector<float> d_rows;
};

} // namespace gr::pdm::ofdm
