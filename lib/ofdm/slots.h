// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/layout.h"

namespace gr::pdm::ofdm {

/// Equalised QAM symbols and their noise, in the units that a link's demapper expects.
struct slot_buffer {
    /// One value for each data carrier, or fewer; their noise variances times `factor`.
    void append(const pas_link& link, const sample* values, const float* variances, float factor,
                std::size_t count)
    {
        const auto& channels = link.spec().channels;
        const std::size_t step = channels.size() > 1 ? 1 : 0;
        const std::size_t old = y.size();
        y.resize(old + 2 * count);
        noise_var.resize(y.size());
        float* slot = &y[old];
        float* noise = &noise_var[old];
        for (std::size_t i = 0; i < count; i++) {
            // The equaliser has taken out the gain that the link was designed for.
            const float gain = channels[i * step].gain;
            slot[2 * i] = values[i].real() * gain * 1.41421356F;
            slot[2 * i + 1] = values[i].imag() * gain * 1.41421356F;
            noise[2 * i] = noise[2 * i + 1] = variances[i] * factor * gain * gain;
        }
    }

    void drop(std::size_t slots)
    {
        y.erase(y.begin(), y.begin() + std::ptrdiff_t(slots));
        noise_var.erase(noise_var.begin(), noise_var.begin() + std::ptrdiff_t(slots));
    }

    noise_view noise() const { return {noise_var.data(), noise_view::per::slot}; }

    std::vector<float> y, noise_var;
};

} // namespace gr::pdm::ofdm
