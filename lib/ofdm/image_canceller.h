// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/channel_model.h"

namespace gr::pdm::ofdm {

/// Undoes IQ imbalance, which adds a share of a signal's conjugate to it.
///
/// The receiver's image is mirrored about its own DC, so the reader takes it off the samples. The
/// transmitter's is mirrored about carrier 0 and passes through the channel, so it is taken off the
/// spectra. Both are linear in their shares, which least squares finds together.
class image_canceller
{
public:
    image_canceller(const layout& shape, symbol_reader& reader, symbol_grid& grid,
                    const channel_model& model);

    /// Find both images in the known symbols. If there are any, it retunes the reader and returns
    /// true.
    bool fit_known_symbols();
    /// Where the known symbols have left doubt, refine both by the pilots of a payload that still
    /// has the transmitter's image. Returns whether it has retuned the reader.
    bool fit_payload();

    /// Take the transmitter's image off these symbols of the grid, and say whether there is one.
    bool remove_transmitted(std::size_t first, std::size_t end);
    sample transmitted() const { return d_transmitted; }

private:
    /// For left = first x[0] + second x[1] + noise.
    struct normal_equations {
        void add(sample left, sample first, sample second, double weight);
        double determinant() const { return first_power * second_power - wide_power(cross); }
        std::array<wide, 2> solution() const;
        /// The weighted power that the solution takes off what is left.
        double explained() const;
        /// Add other sums, whose weights expected less noise than their `freedom` degrees of
        /// freedom had.
        void merge(const normal_equations& other, double freedom);

        double first_power = 0, second_power = 0, left_power = 0;
        wide cross = 0, first_fit = 0, second_fit = 0;
    };

    void predict_image(std::size_t symbol);
    bool look_alike() const;
    bool adopt();

    const layout& d_layout;
    symbol_reader& d_reader;
    symbol_grid& d_grid;
    const channel_model& d_model;
    /// The pairs of indices whose carriers are each other's negatives, and both in use.
    std::vector<std::pair<uint32_t, uint32_t>> d_mirrored;
    bool d_found = false;
    sample d_transmitted = 0;
    normal_equations d_equations;
    /// For one symbol: its raw gains, what it held, and each end's image for a share of 1.
    spectrum d_gains, d_values, d_sent_image, d_received_image;
    /// For each carrier: sums over the known symbols of the three terms of the fit.
    std::vector<std::array<sample, 3>> d_means;
};

} // namespace gr::pdm::ofdm
