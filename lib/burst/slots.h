// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/memory.h"

#include <gnuradio/pdm/pas_link.h>

#include <algorithm>
#include <complex>

namespace gr::pdm {

/// A QAM value of power 1 holds two slots of power 1.
constexpr float slots_per_value = 1.41421356F;

/// Equalised QAM symbols and their noise, in the units that a link's demapper expects.
class slot_buffer
{
public:
    /// Empty the buffer, and make it ready for symbols of `carriers` values of this link.
    void start(const pas_link& link, std::size_t carriers)
    {
        const auto& channels = link.spec().channels;
        d_size = 0;
        d_gains.resize(carriers);
        for (std::size_t k = 0; k < carriers; k++)
            d_gains[k] = channels[channels.size() > 1 ? k : 0].gain;
    }

    /// The values of `count` carriers from `first` on; their noise is `variances` times `factor`.
    void append(const std::complex<float>* values, const float* variances, float factor,
                std::size_t first, std::size_t count)
    {
        float* __restrict slot = at_least(d_y, d_size + 2 * count) + d_size;
        float* __restrict noise = at_least(d_noise, d_size + 2 * count) + d_size;
        const auto* parts = reinterpret_cast<const float*>(values);
        // The equaliser has taken out the gain that the link was designed for.
        const float* gains = &d_gains[first];
        for (std::size_t i = 0; i < count; i++) {
            slot[2 * i] = parts[2 * i] * gains[i] * slots_per_value;
            slot[2 * i + 1] = parts[2 * i + 1] * gains[i] * slots_per_value;
            noise[2 * i] = noise[2 * i + 1] = variances[i] * factor * gains[i] * gains[i];
        }
        d_size += 2 * count;
    }

    void drop(std::size_t slots)
    {
        for (std::vector<float>* buffer : {&d_y, &d_noise})
            std::copy(buffer->data() + slots, buffer->data() + d_size, buffer->data());
        d_size -= slots;
    }

    std::size_t size() const { return d_size; }
    const float* y() const { return d_y.data(); }
    noise_view noise() const { return {d_noise.data(), noise_view::per::slot}; }

private:
    std::vector<float> d_gains, d_y, d_noise;
    std::size_t d_size = 0;
};

} // namespace gr::pdm
