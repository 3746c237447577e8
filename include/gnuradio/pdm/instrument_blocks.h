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
    /// As many gains as before.
    virtual void set_gains(const std::vector<float>& gains) = 0;

protected:
    using block::block;
};

/// A receiver's messages in, on the port "status"; for each, the share of the last `frames` that
/// failed or never came. While the output is blocked, only the latest `most_waiting` values are
/// kept. When the messages stop, as they do when an OFDM signal is lost, it gives 1 several times a
/// second until they are back.
class frame_error_meter : public gr::block
{
public:
    using sptr = std::shared_ptr<frame_error_meter>;
    static constexpr std::size_t most_waiting = 100000;
    static sptr make(std::size_t frames = 100);

    /// The seconds without a message after which the signal counts as lost; infinity for never. At
    /// 0, the default, it is four times the longest recent pause, and at least a second.
    virtual void set_timeout(double seconds) = 0;

protected:
    using block::block;
};

} // namespace gr::pdm
