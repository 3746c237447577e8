// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common.h"

#include <gnuradio/pdm/pas_link.h>

#include <mutex>

namespace gr::pdm {

inline noise_view view_of(const std::vector<float>& noise_var)
{
    return {noise_var.data(),
            noise_var.size() == 1 ? noise_view::per::link : noise_view::per::channel};
}

/// A receiver's noise variance, which a call, a message or a tag may change. It starts empty.
class noise_setting
{
public:
    /// A tag belongs to its stream, so what it sets does not last into the next run.
    enum class lasts { always, this_run };

    explicit noise_setting(std::size_t channels) : d_channels(channels) {}

    void set(const std::vector<float>& noise_var, lasts how_long = lasts::always)
    {
        require(noise_var.size() == 1 || noise_var.size() == d_channels,
                "noise_var must be one number, or one for each of the ", d_channels, " channels");
        for (const float value : noise_var)
            require(value >= 0, "noise_var holds ", value, "; a variance is 0 or more");
        const std::lock_guard lock(d_mutex);
        d_now = noise_var;
        if (how_long == lasts::always)
            d_lasting = noise_var;
    }

    /// From a message or a tag, which has no caller to throw to.
    void offer(const pmt::pmt_t& value, lasts how_long, gr::logger& log)
    {
        try {
            set(numbers_in(value), how_long);
        } catch (const std::invalid_argument& error) {
            log.warn("keeping the noise variance: {:s}", error.what());
        }
    }

    void clear()
    {
        const std::lock_guard lock(d_mutex);
        d_now.clear();
        d_lasting.clear();
    }

    void begin_run()
    {
        const std::lock_guard lock(d_mutex);
        d_now = d_lasting;
    }

    void copy_to(std::vector<float>& noise_var) const
    {
        const std::lock_guard lock(d_mutex);
        noise_var = d_now;
    }

private:
    std::size_t d_channels;
    mutable std::mutex d_mutex;
    std::vector<float> d_now, d_lasting;
};

} // namespace gr::pdm
