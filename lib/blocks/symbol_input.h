// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_block.h"

#include <gnuradio/pdm/pas_link.h>

#include <cmath>
#include <limits>
#include <mutex>

namespace gr::pdm {

inline frame_stream symbols_of(const pas_link& link, bool is_complex)
{
    return is_complex ? frame_stream{link.slots() / 2, sizeof(gr_complex)}
                      : frame_stream{link.slots(), sizeof(float)};
}

/// Two slots of power 1/2 make a complex sample of power 1.
inline float slot_scale(bool is_complex) { return is_complex ? std::sqrt(0.5F) : 1; }

/// A block that takes the noisy symbols of a link. It keeps their noise variance, which a call, a
/// message or a tag may change.
template <class Api>
class symbol_input : public frame_block<Api>
{
public:
    void set_noise_var(const std::vector<float>& noise_var) final { use(noise_var, true); }

    std::vector<float> noise_var() const final
    {
        const std::lock_guard lock(d_mutex);
        return d_noise_var;
    }

protected:
    symbol_input(const std::string& name, const pas_link::sptr& link,
                 const std::vector<float>& noise_var, bool is_complex, frame_stream out,
                 std::size_t batch)
        : frame_block<Api>(name, symbols_of(*link, is_complex), out, batch), d_link(link),
          d_scale(slot_scale(is_complex))
    {
        // GNU Radio's Add and Multiply drop a stream's last few samples, and so would cost a
        // frame. NaN counts as erased.
        this->complete_last_frame(symbols_of(*link, is_complex).items / 2 + 1,
                                  std::numeric_limits<float>::quiet_NaN());
        use(noise_var, true);
        this->message_port_register_in(key().noise_var);
        this->set_msg_handler(key().noise_var,
                              [this](const pmt::pmt_t& value) { offer(value, true); });
    }

    /// `count` frames from `first` on, which share their noise. `y` is where they start, and `out`
    /// is where frame 0 would.
    virtual void take(const float* y, noise_view noise, void* out, std::size_t first,
                      std::size_t count) = 0;

    pas_link::sptr d_link;
    float d_scale;

private:
    /// A tag belongs to its stream, so what it sets does not last into the next run.
    void use(const std::vector<float>& noise_var, bool lasts)
    {
        const std::size_t channels = d_link->spec().channels.size();
        require(noise_var.size() == 1 || noise_var.size() == channels,
                "noise_var must be one number, or one for each of the ", channels, " channels");
        for (const float value : noise_var)
            require(value >= 0, "noise_var holds ", value, "; a variance is 0 or more");
        const std::lock_guard lock(d_mutex);
        d_noise_var = noise_var;
        if (lasts)
            d_lasting_noise_var = noise_var;
    }

    void begin_run() override
    {
        const std::lock_guard lock(d_mutex);
        d_noise_var = d_lasting_noise_var;
    }

    void offer(const pmt::pmt_t& value, bool lasts)
    {
        try {
            use(numbers_in(value), lasts);
        } catch (const std::invalid_argument& error) {
            this->d_logger->warn("keeping the noise variance: {:s}", error.what());
        }
    }

    void process(const void* in, void* out, std::size_t frames) final
    {
        std::size_t done = 0;
        const auto take_until = [&](std::size_t end) {
            {
                const std::lock_guard lock(d_mutex);
                d_in_use = d_noise_var;
            }
            const auto each =
                d_in_use.size() == 1 ? noise_view::per::link : noise_view::per::channel;
            if (end > done)
                take(static_cast<const float*>(in) + done * d_link->slots(),
                     {d_in_use.data(), each}, out, done, end - done);
            done = end;
        };
        for (const tag_t& tag : this->d_tags) {
            if (tag.key == key().noise_var) {
                take_until(std::max(done, this->frame_of(tag)));
                offer(tag.value, false);
            }
        }
        take_until(frames);
    }

    mutable std::mutex d_mutex;
    std::vector<float> d_noise_var, d_lasting_noise_var, d_in_use;
};

} // namespace gr::pdm
