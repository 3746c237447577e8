// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/kernels.h"

#include <gnuradio/fft/fft.h>

namespace gr::pdm::ofdm {

/// An FFT of rows x columns points, made of those two sizes by Cooley and Tukey's rule. GNU Radio
/// has FFTW measure every new size, which for a long one takes seconds.
class long_fft
{
public:
    long_fft(std::size_t rows, std::size_t columns)
        : d_rows(rows), d_columns(columns), d_across(int(columns)), d_down(int(rows))
    {
    }

    /// In place.
    void transform(sample* values)
    {
        d_work.resize(d_rows * d_columns);
        for (std::size_t r = 0; r < d_rows; r++) {
            for (std::size_t c = 0; c < d_columns; c++)
                d_across.get_inbuf()[c] = values[c * d_rows + r];
            d_across.execute();
            sample* row = &d_work[r * d_columns];
            std::copy_n(d_across.get_outbuf(), d_columns, row);
            rotate(row, d_columns, 0, -two_pi * double(r) / double(d_work.size()));
        }
        for (std::size_t c = 0; c < d_columns; c++) {
            for (std::size_t r = 0; r < d_rows; r++)
                d_down.get_inbuf()[r] = d_work[r * d_columns + c];
            d_down.execute();
            for (std::size_t r = 0; r < d_rows; r++)
                values[r * d_columns + c] = d_down.get_outbuf()[r];
        }
    }

private:
    std::size_t d_rows, d_columns;
    fft::fft_complex_fwd d_across, d_down;
    std::vector<sample> d_work;
};

} // namespace gr::pdm::ofdm
