// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common.h"

namespace gr::pdm {

/// The base of every block. GNU Radio empties all buffers when a flowgraph is run again, and also
/// when it is unlocked. In both cases every block goes back to the start of a frame, so they stay
/// in step. Only a new run starts the numbers and counts again, so a receiver sees what unlock()
/// has cost as lost frames.
template <class Api>
class restartable : public Api
{
public:
    /// This is the last call that a block gets before its buffers are made.
    bool check_topology(int, int outputs) override
    {
        d_buffer_limits.resize(outputs);
        for (int port = 0; port < outputs; port++)
            d_buffer_limits[port] = this->max_output_buffer(port);
        return true;
    }

    bool start() override
    {
        // Each run has a block_detail of its own, which unlock() keeps.
        if (d_run.lock() != this->detail()) {
            d_run = this->detail();
            begin_run();
        }
        realign();
        // GNU Radio 3.10.5 stores a buffer's size as its limit, and with a limit the next run
        // would ignore set_min_output_buffer.
        for (unsigned port = 0; port < d_buffer_limits.size(); port++)
            this->set_max_output_buffer(int(port), d_buffer_limits[port]);
        return true;
    }

protected:
    restartable(const std::string& name, const io_signature::sptr& in,
                const io_signature::sptr& out)
        : Api(name, in, out)
    {
    }

    /// Forget all that an earlier run left. It is called before the first run too.
    virtual void begin_run() {}

    /// The buffers are empty, so forget any part of a frame. It is called after begin_run, and
    /// after unlock().
    virtual void realign() {}

private:
    std::weak_ptr<block_detail> d_run;
    std::vector<long> d_buffer_limits;
};

} // namespace gr::pdm
