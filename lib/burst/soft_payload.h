// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <vector>

namespace gr::pdm {

/// The equalised payload of a burst: for each symbol, a QAM value on each of its carriers.
struct soft_payload {
    std::size_t carriers = 0;
    std::vector<std::complex<float>> values;
    /// The noise variance of a value is its carrier's times its symbol's factor. `carrier_noise`
    /// has one row of `carriers`, or a row for each symbol.
    std::vector<float> carrier_noise, symbol_noise;
    /// What the equaliser divided by, but for a factor for each symbol: no row if that is not
    /// known, one row, or a row for each symbol.
    std::vector<std::complex<float>> gains;
    /// What each carrier's gain was off by just before the first symbol; empty if by nothing.
    std::vector<std::complex<float>> first_errors;

    const float* noise_row(std::size_t symbol) const { return row(carrier_noise, symbol); }
    const std::complex<float>* gain_row(std::size_t symbol) const { return row(gains, symbol); }

    /// Whether the noise and the gains cover this many values.
    bool covers(std::size_t count) const;
    /// The mean of log2(1 + SNR) over `count` values from `first` on.
    double capacity(std::size_t first, std::size_t count) const;
    /// The least capacity() of a frame, among the first `frames` frames of `size` values.
    double least_capacity(std::size_t frames, std::size_t size) const;
    /// The geometric mean of each carrier's noise variance, which one deep fade does not rule.
    std::vector<float> mean_noise() const;

private:
    template <class T>
    const T* row(const std::vector<T>& rows, std::size_t symbol) const
    {
        return rows.data() + (rows.size() > carriers ? symbol * carriers : 0);
    }
};

} // namespace gr::pdm
