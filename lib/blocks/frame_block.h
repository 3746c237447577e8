// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/restartable.h"

#include <algorithm>
#include <utility>

namespace gr::pdm {

/// A stream of frames: how many items make one, and the bytes of an item.
struct frame_stream {
    std::size_t items;
    std::size_t item_size;
};

/// A block that turns each frame of input into a frame of output. It never waits for more than
/// one, and moves a tag to the first item of its frame (tx_eob to the last).
template <class Api>
class frame_block : public restartable<Api>
{
public:
    int fixed_rate_ninput_to_noutput(int inputs) override { return inputs / d_in * d_out; }
    int fixed_rate_noutput_to_ninput(int outputs) override { return outputs / d_out * d_in; }

    void forecast(int outputs, gr_vector_int& needed) override
    {
        needed[0] = std::max(1, outputs / d_out) * d_in;
        if (outputs > d_out || !input_ended(*this, d_in - 1))
            return;
        needed[0] = d_least_in;
        const int left = this->detail()->input(0)->items_available();
        if (left > 0 && left < d_least_in && !std::exchange(d_warned, true))
            this->d_logger->warn("the stream ended {:d} items into a frame of {:d}; those are lost",
                                 left, d_in);
    }

    int general_work(int outputs, gr_vector_int& inputs, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        int frames = std::min(outputs / d_out, inputs[0] / d_in);
        // The rest would leave lanes empty, and may have company by the next call.
        if (frames > d_batch)
            frames -= frames % d_batch;
        int taken = frames * d_in;
        const void* items = in[0];
        if (inputs[0] < d_in && input_ended(*this, inputs[0])) {
            frames = 1;
            taken = inputs[0];
            const std::size_t floats =
                this->input_signature()->sizeof_stream_item(0) / sizeof(float);
            d_cut_frame.assign(d_in * floats, d_filler);
            std::copy_n(static_cast<const float*>(items), taken * floats, d_cut_frame.begin());
            items = d_cut_frame.data();
        }
        this->get_tags_in_window(d_tags, 0, 0, taken);
        process(items, out[0], frames);
        for (tag_t& tag : d_tags) {
            tag.offset = start_of(frame_of(tag)) + (tag.key == key().tx_eob ? d_out - 1 : 0);
            this->add_item_tag(0, tag);
        }
        this->consume_each(taken);
        return frames * d_out;
    }

protected:
    /// The buffers on both sides are made to hold `batch` frames twice, within reason.
    frame_block(const std::string& name, frame_stream in, frame_stream out, std::size_t batch)
        : restartable<Api>(name, one_stream(in.item_size), one_stream(out.item_size)),
          d_in(int(in.items)), d_out(int(out.items)), d_least_in(d_in), d_batch(int(batch))
    {
        require(d_in > 0 && d_out > 0, name, " has nothing to do: its frames hold no bits");
        constexpr std::size_t least_bytes = 1 << 19;
        constexpr std::size_t most_bytes = 1 << 24;
        const std::size_t bytes = std::max(in.items * in.item_size, out.items * out.item_size);
        batch = std::max(batch, least_bytes / bytes);
        batch = std::clamp<std::size_t>(most_bytes / bytes, 1, batch);
        this->set_output_multiple(d_out);
        // The scheduler sizes the input buffer by this ratio; here it has no other use.
        this->set_relative_rate(uint64_t(d_out), uint64_t(d_in) * batch);
        // A fixed rate makes the scheduler offer a frame whatever max_noutput_items is.
        this->set_fixed_rate(true);
        this->set_min_output_buffer(0, long(2 * batch * out.items));
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
    }

    /// For floats and complex samples: if the stream ends `least` or more items into a frame, fill
    /// the frame with `filler`.
    void complete_last_frame(std::size_t least, float filler)
    {
        d_least_in = int(least);
        d_filler = filler;
    }

    void realign() final { d_warned = false; }

    /// May remove from d_tags those that should not be passed on.
    virtual void process(const void* in, void* out, std::size_t frames) = 0;

    std::size_t frame_of(const tag_t& tag) { return (tag.offset - this->nitems_read(0)) / d_in; }
    uint64_t start_of(std::size_t frame) { return this->nitems_written(0) + frame * d_out; }

    /// Tag a frame and tell the port "status". A negative count of iterations is left out.
    void report(std::size_t frame, bool ok, long iterations)
    {
        const pmt::pmt_t flag = pmt::from_bool(ok);
        this->add_item_tag(0, start_of(frame), key().ok, flag);
        if (iterations >= 0)
            this->add_item_tag(0, start_of(frame), key().iterations, small_number(iterations));
        if (!has_listener(*this, key().status))
            return;
        pmt::pmt_t message = make_dict({{key().ok, flag}});
        if (iterations >= 0)
            message = pmt::dict_add(message, key().iterations, small_number(iterations));
        this->message_port_pub(key().status, message);
    }

    std::vector<tag_t> d_tags;

private:
    int d_in, d_out, d_least_in, d_batch;
    float d_filler = 0;
    bool d_warned = false;
    std::vector<float> d_cut_frame;
};

inline const uint8_t* as_bits(const void* items) { return static_cast<const uint8_t*>(items); }
inline uint8_t* as_bits(void* items) { return static_cast<uint8_t*>(items); }

} // namespace gr::pdm
