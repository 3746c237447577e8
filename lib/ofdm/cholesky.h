// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/layout.h"

namespace gr::pdm::ofdm {

/// A small Hermitian, positive definite matrix M, and then its factor L, with M = L L^H.
class cholesky
{
public:
    /// Start on a matrix of zeros.
    void clear(std::size_t size)
    {
        d_size = size;
        d_entries.assign(size * size, 0);
    }
    /// Only the entries with column <= row count.
    wide& at(std::size_t row, std::size_t column) { return d_entries[row * d_size + column]; }

    void factor()
    {
        // What rounding leaves of a diagonal entry that the rows before it explain.
        constexpr double least_share = 1e-13;
        for (std::size_t r = 0; r < d_size; r++) {
            wide* row = &at(r, 0);
            const double diagonal = row[r].real();
            double rest = diagonal;
            for (std::size_t c = 0; c < r; c++) {
                for (std::size_t k = 0; k < c; k++)
                    row[c] -= row[k] * std::conj(at(c, k));
                row[c] *= at(c, c).real();
                rest -= wide_power(row[c]);
            }
            // The diagonal is kept inverted.
            row[r] = 1 / std::sqrt(std::max(least_share * diagonal + tiny, rest));
        }
    }

    /// x becomes L^-1 x.
    void whiten(wide* x) const
    {
        for (std::size_t r = 0; r < d_size; r++) {
            const wide* row = &d_entries[r * d_size];
            wide sum = x[r];
            for (std::size_t c = 0; c < r; c++)
                sum -= row[c] * x[c];
            x[r] = sum * row[r].real();
        }
    }

    /// x becomes M^-1 x.
    void solve(wide* x) const
    {
        whiten(x);
        for (std::size_t r = d_size; r-- > 0;) {
            const wide* row = &d_entries[r * d_size];
            const wide known = x[r] *= row[r].real();
            for (std::size_t c = 0; c < r; c++)
                x[c] -= std::conj(row[c]) * known;
        }
    }

private:
    std::size_t d_size = 0;
    std::vector<wide> d_entries;
};

} // namespace gr::pdm::ofdm
