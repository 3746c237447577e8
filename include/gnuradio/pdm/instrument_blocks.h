// SPDX-License-Identifier: GPL-3.0-or-later
// Blocks for trying a link out.
#pragma once

#include <gnuradio/block.h>

namespace gr::pdm {

/// y = gain * x + Gaussian noise. Each gain in turn serves one complex sample, or two floats.
/// Every run starts at the first gain, and draws the same noise.
class parallel_channel : public gr::block
{
public:
    using sptr = std::shared_ptr<parallel_channel>;
    static sptr make(const std::vector<float>& gains, double noise_var, bool is_complex = false,
                     uint64_t seed = 1);

    virtual void set_noise_var(double noise_var) = 0;

protected:
    using block::block;
};

/// A receiver's messages in, on the port "status"; for each, the share of the last `frames` that
/// failed. While the output is blocked, only the latest `most_waiting` values are kept.
class frame_error_meter : public gr::block
{
public:
    using sptr = std::shared_ptr<frame_error_meter>;
    static constexpr std::size_t most_waiting = 100000;
    static sptr make(std::size_t frames = 100);

protected:
    using block::block;
};

} // namespace gr::pdm
