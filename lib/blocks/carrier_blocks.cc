// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/pdm/ofdm_blocks.h>

#include "blocks/frame_block.h"
#include "blocks/queued_block.h"
#include "burst/slots.h"
#include "ofdm/sighting.h"

namespace gr::pdm {
namespace {

/// Where a spectrum starts in a vector that has DC in the middle.
std::size_t first_bin(const ofdm::layout& shape) { return shape.size() / 2 + shape.lowest; }

class carrier_mapper_impl final : public frame_block<carrier_mapper>
{
public:
    explicit carrier_mapper_impl(const ofdm::layout& shape)
        : frame_block("carrier_mapper", {shape.data.size(), sizeof(gr_complex)},
                      {1, shape.size() * sizeof(gr_complex)}, 1),
          d_layout(shape)
    {
        // A link's frames need not end with a symbol.
        complete_last_frame(1, 0);
    }

private:
    void process(const void* in, void* out, std::size_t symbols) override
    {
        const auto* values = static_cast<const gr_complex*>(in);
        auto* bins = static_cast<gr_complex*>(out);
        std::fill_n(bins, symbols * d_layout.size(), 0);
        for (std::size_t s = 0; s < symbols; s++, bins += d_layout.size()) {
            d_layout.map_carriers(values + s * d_layout.data.size(), start_of(s), d_symbol);
            std::copy(d_symbol.begin(), d_symbol.end(), bins + first_bin(d_layout));
        }
    }

    ofdm::layout d_layout;
    ofdm::spectrum d_symbol;
};

class soft_equalizer_impl final : public queued_block<soft_equalizer>
{
public:
    soft_equalizer_impl(const pas_link::sptr& link, const ofdm::layout& shape)
        : queued_block("soft_equalizer", one_stream(shape.size() * sizeof(gr_complex)),
                       one_stream(sizeof(float))),
          d_link(link), d_layout(shape), d_values(shape.data.size())
    {
        shape.check(*link);
        d_slots.start(*link, d_values.size());
        set_channel(std::vector<gr_complex>(shape.size(), 1));
        set_noise_var({1});
        for (const pmt::pmt_t& port : {key().channel, key().noise_var}) {
            message_port_register_in(port);
            set_msg_handler(port,
                            [this, port](const pmt::pmt_t& value) { offer(port, value, true); });
        }
    }

    void set_channel(const std::vector<gr_complex>& gains) final { use_channel(gains, true); }
    void set_noise_var(const std::vector<float>& noise_var) final { use_noise(noise_var, true); }

private:
    /// A tag belongs to its stream, so what it sets does not last into the next run.
    void use_channel(const std::vector<gr_complex>& gains, bool lasts)
    {
        require(gains.size() == d_layout.size(), "channel must have a gain for each of the ",
                d_layout.size(), " bins");
        const std::lock_guard lock(d_mutex);
        const gr_complex* first = &gains[first_bin(d_layout)];
        d_channel.gain.assign(first, first + d_layout.span);
        if (lasts)
            d_lasting.gain = d_channel.gain;
    }

    void use_noise(const std::vector<float>& noise_var, bool lasts)
    {
        require(noise_var.size() == 1 || noise_var.size() == d_layout.size(),
                "noise_var must be one number, or one for each of the ", d_layout.size(), " bins");
        for (const float value : noise_var)
            require(value >= 0, "noise_var holds ", value, "; a variance is 0 or more");
        const std::lock_guard lock(d_mutex);
        d_channel.noise_var.resize(d_layout.span);
        for (std::size_t i = 0; i < d_layout.span; i++)
            d_channel.noise_var[i] =
                std::max(noise_var[noise_var.size() == 1 ? 0 : first_bin(d_layout) + i], 1e-20F);
        if (lasts)
            d_lasting.noise_var = d_channel.noise_var;
    }

    /// Returns whether `name` is that of a setting.
    bool offer(const pmt::pmt_t& name, const pmt::pmt_t& value, bool lasts)
    {
        try {
            const pmt::pmt_t gains = pmt::is_pair(value) ? pmt::cdr(value) : value;
            if (name == key().noise_var)
                use_noise(numbers_in(value), lasts);
            else if (name == key().channel)
                use_channel(pmt::is_c32vector(gains) ? pmt::c32vector_elements(gains)
                                                     : std::vector<gr_complex>(),
                            lasts);
            else
                return false;
        } catch (const std::invalid_argument& error) {
            d_logger->warn("keeping the old setting: {:s}", error.what());
        }
        return true;
    }

    void begin_stream() override { d_slots.start(*d_link, d_values.size()); }

    void begin_run() override
    {
        const std::lock_guard lock(d_mutex);
        d_channel = d_lasting;
    }

    bool step(input_window& input) override
    {
        if (input.count == 0)
            return false;
        get_tags_in_range(d_tags, 0, input.offset, input.offset + 1);
        for (const tag_t& tag : d_tags) {
            if (!offer(tag.key, tag.value, false))
                d_queues[0].tag(tag.key, tag.value, 0, tag.srcid);
        }
        const gr_complex* bins = input.as<gr_complex>() + first_bin(d_layout);
        d_symbol.assign(bins, bins + d_layout.span);
        const ofdm::sample* pilots = d_layout.pilots_of(input.offset);
        input.advance(1);

        const std::lock_guard lock(d_mutex);
        equalize(pilots);
        d_slots.append(d_values.data(), d_variances.data(), 1, 0, d_values.size());
        if (const std::size_t frames = d_slots.size() / d_link->slots(); frames > 0) {
            d_link->demap(d_slots.y(), d_slots.noise(),
                          d_queues[0].append<float>(frames * d_link->code_bits()), frames);
            d_slots.drop(frames * d_link->slots());
        }
        return true;
    }

    void equalize(const ofdm::sample* pilots)
    {
        const ofdm::layout& l = d_layout;
        d_measured.clear();
        for (const uint32_t i : l.pilots)
            d_measured.push_back(d_symbol[i] * std::conj(*pilots++));
        d_pilots.assign(d_channel, l.pilots);
        const double phase =
            d_pilots.sight(d_measured.data(), {}, d_pilots.centre(), l.size()).at.phase;
        ofdm::rotate(d_symbol.data(), l.span, -phase, 0);
        d_inverse.resize(l.span);
        ofdm::invert(d_channel.gain.data(), l.span, d_inverse.data());
        ofdm::multiply(d_symbol.data(), d_inverse.data(), l.span);
        l.pick_data(d_symbol.data(), d_values.data());
        d_variances.clear();
        for (const uint32_t i : l.data)
            d_variances.push_back(d_channel.noise_var[i] / ofdm::power_of(d_channel.gain[i]));
    }

    pas_link::sptr d_link;
    ofdm::layout d_layout;
    std::mutex d_mutex;
    ofdm::channel_state d_channel, d_lasting;
    ofdm::reference_carriers d_pilots;
    ofdm::spectrum d_symbol, d_inverse;
    std::vector<gr_complex> d_values, d_measured;
    std::vector<float> d_variances;
    slot_buffer d_slots;
    std::vector<tag_t> d_tags;
};

} // namespace

carrier_mapper::sptr carrier_mapper::make(const ofdm_format& format)
{
    return make_block_sptr<carrier_mapper_impl>(ofdm::layout(format));
}

soft_equalizer::sptr soft_equalizer::make(const pas_link::sptr& link, const ofdm_format& format)
{
    return make_block_sptr<soft_equalizer_impl>(given(link, "link"), ofdm::layout(format));
}

} // namespace gr::pdm
