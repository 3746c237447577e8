// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/pdm/mapping_blocks.h>

#include "blocks/frame_block.h"

#include <cmath>
#include <limits>
#include <mutex>

namespace gr::pdm {
namespace {

frame_stream symbols_of(const pas_link& link, bool is_complex)
{
    return is_complex ? frame_stream{link.slots() / 2, sizeof(gr_complex)}
                      : frame_stream{link.slots(), sizeof(float)};
}

/// Two slots of power 1/2 make a complex sample of power 1.
float slot_scale(bool is_complex) { return is_complex ? std::sqrt(0.5F) : 1; }

class sign_mapper_impl final : public frame_block<sign_mapper>
{
public:
    sign_mapper_impl(const pas_link::sptr& link, bool is_complex)
        : frame_block("sign_mapper", {link->code_bits(), 1}, symbols_of(*link, is_complex), 1),
          d_link(link), d_scale(slot_scale(is_complex))
    {
    }

private:
    void process(const void* in, void* out, std::size_t frames) override
    {
        d_link->map(as_bits(in), static_cast<float*>(out), frames, d_scale);
    }

    pas_link::sptr d_link;
    float d_scale;
};

class pas_encoder_impl final : public frame_block<pas_encoder>
{
public:
    pas_encoder_impl(const pas_link::sptr& link, bool is_complex)
        : frame_block("pas_encoder", {link->data_bits(), 1}, symbols_of(*link, is_complex),
                      link->frames_at_once()),
          d_link(link), d_scale(slot_scale(is_complex))
    {
    }

private:
    void process(const void* in, void* out, std::size_t frames) override
    {
        d_link->transmit(as_bits(in), static_cast<float*>(out), frames, d_scale);
    }

    pas_link::sptr d_link;
    float d_scale;
};

class soft_demapper_impl final : public frame_block<soft_demapper>
{
public:
    soft_demapper_impl(const pas_link::sptr& link, const std::vector<float>& noise_var,
                       bool is_complex)
        : frame_block("soft_demapper", symbols_of(*link, is_complex),
                      {link->code_bits(), sizeof(float)}, link->frames_at_once()),
          d_link(link), d_scale(slot_scale(is_complex))
    {
        // GNU Radio's Add and Multiply drop a stream's last few samples, and so would cost a
        // frame. NaN counts as erased.
        complete_last_frame(symbols_of(*link, is_complex).items / 2 + 1,
                            std::numeric_limits<float>::quiet_NaN());
        set_noise_var(noise_var);
        message_port_register_in(key().noise_var);
        set_msg_handler(key().noise_var, [this](const pmt::pmt_t& value) { offer(value, true); });
    }

    void set_noise_var(const std::vector<float>& noise_var) final { use(noise_var, true); }

    std::vector<float> noise_var() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_noise_var;
    }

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
            d_logger->warn("keeping the noise variance: {:s}", error.what());
        }
    }

    void process(const void* in, void* out, std::size_t frames) override
    {
        std::size_t done = 0;
        const auto demap_until = [&](std::size_t end) {
            const std::lock_guard lock(d_mutex);
            const auto each =
                d_noise_var.size() == 1 ? noise_view::per::link : noise_view::per::channel;
            d_link->demap(
                static_cast<const float*>(in) + done * d_link->slots(), {d_noise_var.data(), each},
                static_cast<float*>(out) + done * d_link->code_bits(), end - done, d_scale);
            done = end;
        };
        for (const tag_t& tag : d_tags) {
            if (tag.key == key().noise_var) {
                demap_until(std::max(done, frame_of(tag)));
                offer(tag.value, false);
            }
        }
        demap_until(frames);
    }

    pas_link::sptr d_link;
    float d_scale;
    mutable std::mutex d_mutex;
    std::vector<float> d_noise_var, d_lasting_noise_var;
};

} // namespace

sign_mapper::sptr sign_mapper::make(const pas_link::sptr& link, bool is_complex)
{
    return make_block_sptr<sign_mapper_impl>(given(link, "link"), is_complex);
}

pas_encoder::sptr pas_encoder::make(const pas_link::sptr& link, bool is_complex)
{
    return make_block_sptr<pas_encoder_impl>(given(link, "link"), is_complex);
}

soft_demapper::sptr soft_demapper::make(const pas_link::sptr& link,
                                        const std::vector<float>& noise_var, bool is_complex)
{
    return make_block_sptr<soft_demapper_impl>(given(link, "link"), noise_var, is_complex);
}

} // namespace gr::pdm
