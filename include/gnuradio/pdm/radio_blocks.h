// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::pdm {

/// Goes before a radio's sink, and makes one unbroken stream of bursts. It clips I and Q, starts
/// with silence, and ends with enough of it to push the last sample out of the driver.
class radio_feeder : public gr::block
{
public:
    using sptr = std::shared_ptr<radio_feeder>;
    /// The largest I or Q that no driver wraps: bladeRF's multiplies by 2048, and keeps 12 bits.
    static constexpr float full_scale = 2047.0F / 2048;

    /// `buffer` is how many samples the driver gathers before it sends any, and `queue` how many
    /// it can hold in all. With `keep_fed`, the pauses between bursts are filled with silence.
    static sptr make(double sample_rate, uint64_t buffer, uint64_t queue, bool keep_fed = true);

    /// How often, by the clock, the radio must have run out of samples in the middle of a burst.
    virtual uint64_t underruns() const = 0;

protected:
    using block::block;
};

/// What a radio's source has delivered so far.
struct radio_counts {
    uint64_t samples = 0;
    /// Values of I or Q at the converter's limit.
    uint64_t clipped = 0;
    /// How often the driver said that it had dropped samples.
    uint64_t overflows = 0;
};

/// A sink beside the receiver, on the output of gr-soapy's source. It logs the first overflow, and
/// the first clipping.
class radio_monitor : public gr::block
{
public:
    using sptr = std::shared_ptr<radio_monitor>;
    /// Clipping a Gaussian signal this often leaves it an SNR of about 37 dB.
    static constexpr double harmful_clipping = 1e-3;

    static sptr make();

    virtual radio_counts counts() const = 0;

protected:
    using block::block;
};

} // namespace gr::pdm
