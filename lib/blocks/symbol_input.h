// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_block.h"
#include "blocks/noise_setting.h"
#include "blocks/symbol_watch.h"

#include <gnuradio/pdm/pas_link.h>

#include <cmath>
#include <limits>

namespace gr::pdm {

inline frame_stream symbols_of(const pas_link& link, bool is_complex)
{
    return is_complex ? frame_stream{link.slots() / 2, sizeof(gr_complex)}
                      : frame_stream{link.slots(), sizeof(float)};
}

/// A block that takes the noisy symbols of a link. It keeps their noise variance, which a call, a
/// message or a tag may change.
template <class Api>
class symbol_input : public frame_block<Api>
{
public:
    void set_noise_var(const std::vector<float>& noise_var) final { d_noise.set(noise_var); }

    std::vector<float> noise_var() const final
    {
        std::vector<float> values;
        d_noise.copy_to(values);
        return values;
    }

protected:
    symbol_input(const std::string& name, const pas_link::sptr& link,
                 const std::vector<float>& noise_var, bool is_complex, frame_stream out,
                 std::size_t batch)
        : frame_block<Api>(name, symbols_of(*link, is_complex), out, batch), d_link(link),
          d_scale(slot_scale(is_complex)), d_noise(link->spec().channels.size())
    {
        // GNU Radio's Add and Multiply drop a stream's last few samples, and so would cost a
        // frame. NaN counts as erased.
        this->complete_last_frame(symbols_of(*link, is_complex).items / 2 + 1,
                                  std::numeric_limits<float>::quiet_NaN());
        d_noise.set(noise_var);
        this->message_port_register_in(key().noise_var);
        this->set_msg_handler(key().noise_var, [this](const pmt::pmt_t& value) {
            d_noise.offer(value, noise_setting::lasts::always, *this->d_logger);
        });
    }

    /// `count` frames from `first` on, which share their noise. `y` is where they start, and `out`
    /// is where frame 0 would.
    virtual void take(const float* y, const std::vector<float>& noise_var, void* out,
                      std::size_t first, std::size_t count) = 0;

    void begin_run() override { d_noise.begin_run(); }

    pas_link::sptr d_link;
    float d_scale;

private:
    void process(const void* in, void* out, std::size_t frames) final
    {
        std::size_t done = 0;
        const auto take_until = [&](std::size_t end) {
            d_noise.copy_to(d_in_use);
            if (end > done)
                take(static_cast<const float*>(in) + done * d_link->slots(), d_in_use, out, done,
                     end - done);
            done = end;
        };
        for (const tag_t& tag : this->d_tags) {
            if (tag.key == key().noise_var) {
                take_until(std::max(done, this->frame_of(tag)));
                d_noise.offer(tag.value, noise_setting::lasts::this_run, *this->d_logger);
            }
        }
        take_until(frames);
    }

    noise_setting d_noise;
    std::vector<float> d_in_use;
};

} // namespace gr::pdm
