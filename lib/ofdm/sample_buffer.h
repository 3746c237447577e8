// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/kernels.h"
#include "support/memory.h"

#include <algorithm>

namespace gr::pdm::ofdm {

/// The stretch of the input that the receiver may still look at, addressed by stream position.
class sample_buffer
{
public:
    int64_t end() const { return d_first + int64_t(d_size); }

    /// `parts` is 1 for real samples and 2 for complex ones. What is not a number, or too large to
    /// square, becomes 0.
    void append(const float* values, std::size_t count, std::size_t parts)
    {
        auto* out = reinterpret_cast<float*>(at_least(d_samples, d_size + count) + d_size);
        d_size += count;
        tame(values, parts * count, largest, out);
        for (std::size_t i = count; parts == 1 && i-- > 0;) {
            out[2 * i] = out[i];
            out[2 * i + 1] = 0;
        }
    }

    void forget_before(int64_t position)
    {
        // Moving the rest pays only when it is no more than what goes.
        const int64_t stale = std::min(position, end()) - d_first;
        if (2 * stale > int64_t(d_size)) {
            d_size -= stale;
            std::copy_n(d_samples.begin() + stale, d_size, d_samples.begin());
            d_first += stale;
        }
    }

    /// `count` samples from `position` on, with zeros for those that the buffer lacks.
    /// Valid until the next call.
    const sample* view(int64_t position, std::size_t count)
    {
        const int64_t last = position + int64_t(count);
        if (position >= d_first && last <= end())
            return d_samples.data() + (position - d_first);
        d_padded.assign(count, 0);
        for (int64_t i = std::max(position, d_first); i < std::min(last, end()); i++)
            d_padded[i - position] = d_samples[i - d_first];
        return d_padded.data();
    }

private:
    /// The square of the sum of an FFT's worth of these still fits a float.
    static constexpr float largest = 1e14F;

    std::vector<sample> d_samples, d_padded;
    int64_t d_first = 0;
    std::size_t d_size = 0;
};

} // namespace gr::pdm::ofdm
