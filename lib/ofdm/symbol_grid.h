// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/symbol_reader.h"

namespace gr::pdm::ofdm {

/// How a symbol lies against the acquisition and the preamble's channel: `late` samples late,
/// turned by `phase` at the grid's pivot, and `level` times as strong.
struct alignment {
    double phase = 0;
    double late = 0;
    double level = 1;
};

/// The spectra of a burst's symbols. They are kept as the FFT gave them, so that whatever is learnt
/// later, in time or in frequency, can be taken off them.
class symbol_grid
{
public:
    symbol_grid(const layout& shape, symbol_reader& reader);

    /// The symbols before this number stay as they are.
    void resize(std::size_t symbols);
    std::size_t size() const { return d_size; }
    void read(std::size_t symbol, double late, double drift);

    sample* raw(std::size_t symbol) { return &d_raw[symbol * d_layout.span]; }
    const sample* raw(std::size_t symbol) const { return &d_raw[symbol * d_layout.span]; }
    const fft_window& window(std::size_t symbol) const { return d_rows[symbol].window; }
    /// The samples of its window that were blanked.
    const std::vector<uint32_t>& holes(std::size_t symbol) const { return d_rows[symbol].holes; }
    /// In the symbols before this one.
    std::size_t clicks(std::size_t end) const;
    /// For a symbol in which more samples were found to be wrong.
    void set_holes(std::size_t symbol, const std::vector<uint32_t>& holes)
    {
        d_rows[symbol].holes = holes;
    }

    /// What undoes the phase and the lateness of a raw spectrum that lies so.
    ramp turn(std::size_t symbol, const alignment& at) const;
    /// The spectrum with all of `at` undone.
    void aligned(std::size_t symbol, const alignment& at, sample* out) const;
    /// The gains of the pilot carriers, with the phase and the lateness undone but not the level.
    void pilots(std::size_t symbol, const alignment& at, sample* out) const;
    /// What was sent on pilot carrier `pilot`.
    sample pilot_sent(std::size_t symbol, std::size_t pilot) const
    {
        return symbol < layout::preamble_symbols ? sent[symbol][d_layout.pilots[pilot]]
                                                 : d_layout.pilots_of(symbol)[pilot];
    }

    /// The index into a spectrum that lateness does not turn.
    double pivot = 0;
    /// What the known symbols held: the preamble, and the header once it is decoded.
    std::vector<spectrum> sent;

private:
    struct row {
        fft_window window;
        std::vector<uint32_t> holes;
        std::size_t clicks = 0;
    };

    const layout& d_layout;
    symbol_reader& d_reader;
    std::size_t d_size = 0;
    std::vector<row> d_rows;
    std::vector<sample> d_raw;
};

} // namespace gr::pdm::ofdm
