// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/pdm/ofdm_blocks.h>

#include "blocks/payload_input.h"
#include "blocks/payload_output.h"
#include "ofdm/receiver.h"
#include "ofdm/slots.h"
#include "ofdm/transmitter.h"
#include "support/memory.h"

namespace gr::pdm {
namespace {

std::size_t sample_size(const ofdm_format& format)
{
    return format.is_real ? sizeof(float) : sizeof(gr_complex);
}

/// A link with the frame format that goes with it.
struct framed_link {
    void use(const pas_link::sptr& next)
    {
        if (next != link)
            format.emplace(next->data_bits());
        link = next;
    }
    pas_link::sptr link;
    std::optional<frame_format> format;
};

class ofdm_modulator_impl final : public payload_input<ofdm_modulator>
{
public:
    ofdm_modulator_impl(const pas_link::sptr& link, const ofdm_format& format,
                        const burst_options& options, payload_mode mode)
        : payload_input("ofdm_modulator", mode, sample_size(format)),
          d_transmitter(format, float(std::pow(10, -options.backoff_db / 20))), d_options(options)
    {
        require(std::max(options.gap, options.padding) <= limits::burst_samples,
                "the gap or the padding is over the limit of ", limits::burst_samples, " samples");
        set_link(link);
        // What waits in this buffer delays a change of link.
        set_min_output_buffer(0, 1 << 15);
    }

    void set_link(const pas_link::sptr& link) final
    {
        d_transmitter.shape().check(*given(link, "link"));
        const std::lock_guard lock(d_mutex);
        d_next_link = link;
    }

private:
    std::pair<frame_format&, std::size_t> next_unit() override
    {
        const std::lock_guard lock(d_mutex);
        d_current.use(d_next_link);
        const ofdm::layout& l = d_transmitter.shape();
        const std::size_t symbols =
            std::min<std::size_t>(d_options.payload_symbols, l.most_payload_symbols());
        const std::size_t frames = 2 * symbols * l.data.size() / d_current.link->slots();
        return {*d_current.format, std::max<std::size_t>(frames, 1)};
    }

    void send(std::size_t frames) override
    {
        const pas_link& link = *d_current.link;
        uint8_t* bits = at_least(d_bits, frames * link.data_bits());
        for (std::size_t f = 0; f < frames; f++)
            write_frame(*d_current.format, bits + f * link.data_bits());
        output_queue& out = d_queues[0];
        const std::size_t samples = d_transmitter.samples_for(link, frames);
        const std::size_t before = std::exchange(d_first, false) ? d_options.padding : 0;
        const std::size_t after = d_options.gap + (stream_ended() ? d_options.padding : 0);
        const auto zeros = [&](std::size_t count) {
            std::fill_n(out.append<char>(count), count * sample_size(d_transmitter.shape().format),
                        0);
        };
        // gr-uhd's sink goes by the start and end tags, and gr-soapy's by the length.
        out.tag(key().tx_sob, pmt::PMT_T);
        out.tag(key().packet_len, pmt::from_long(long(before + samples + after)));
        zeros(before);
        d_transmitter.modulate(link, bits, frames, out.append<float>(samples));
        zeros(after);
        out.tag(key().tx_eob, pmt::PMT_T, 1);
    }

    ofdm::transmitter d_transmitter;
    burst_options d_options;
    bool d_first = true;
    std::mutex d_mutex;
    pas_link::sptr d_next_link;
    framed_link d_current;
    std::vector<uint8_t> d_bits;
};

class ofdm_demodulator_impl final : public queued_block<ofdm_demodulator>
{
public:
    explicit ofdm_demodulator_impl(const link_set::sptr& links)
        : queued_block("ofdm_demodulator", one_stream(sample_size(links->format())),
                       one_stream(sizeof(gr_complex))),
          d_links(links), d_receiver(links->format())
    {
        message_port_register_out(key().report);
        // A burst is demodulated in one go. This makes the input buffer large enough to fill
        // meanwhile.
        set_relative_rate(1, 1 << 15);
    }

private:
    void begin_stream() override
    {
        d_receiver.reset();
        d_finished = false;
    }

    bool step(input_window& input) override
    {
        if (const ofdm::burst* found = d_receiver.next()) {
            const char* status = hand_on(*found);
            if (has_listener(*this, key().report))
                message_port_pub(key().report, describe(*found, status));
            return true;
        }
        const std::size_t count = std::min<std::size_t>(input.count, 1 << 14);
        if (count > 0) {
            d_receiver.push(input.as<float>(), count);
            input.advance(count);
            return true;
        }
        if (!input.final || std::exchange(d_finished, true))
            return false;
        d_receiver.finish();
        return true;
    }

    const char* hand_on(const ofdm::burst& burst)
    {
        if (burst.header && burst.header->version != ofdm::burst_header::current_version)
            return "unknown_version";
        if (!burst.has_payload)
            return "bad_header";
        const pas_link::sptr link = d_links->find(burst.header->link_id);
        if (link == nullptr)
            return "unknown_link";
        const std::size_t frames = burst.header->frames;
        if (d_receiver.shape().symbols_for(*link, frames) != burst.header->payload_symbols)
            return "bad_header";
        const auto floats = [](const std::vector<float>& v) {
            return pmt::init_f32vector(v.size(), v);
        };
        d_queues[0].tag(key().burst,
                        pmt::make_tuple(pmt::from_uint64(link->spec().id), pmt::from_uint64(frames),
                                        floats(burst.carrier_noise), floats(burst.symbol_noise)));
        const std::size_t count = frames * link->slots() / 2;
        std::copy_n(burst.values.data(), count, d_queues[0].append<gr_complex>(count));
        return "ok";
    }

    static pmt::pmt_t describe(const ofdm::burst& burst, const char* status)
    {
        pmt::pmt_t report = make_dict({{key().status, pmt::intern(status)}});
        const auto add = [&](const char* name, const pmt::pmt_t& value) {
            report = pmt::dict_add(report, pmt::intern(name), value);
        };
        std::vector<float> snr_db;
        double mean = 0;
        for (const float variance : burst.carrier_noise) {
            const double snr = variance > 0 ? std::max(1 / double(variance), 1e-6) : 1e-6;
            snr_db.push_back(float(10 * std::log10(snr)));
            mean += snr / double(burst.carrier_noise.size());
        }
        add("carrier_snr_db", pmt::init_f32vector(snr_db.size(), snr_db));
        add("snr_db", pmt::from_double(10 * std::log10(mean)));
        add("level_db", pmt::from_double(20 * std::log10(burst.level)));
        add("carrier_offset", pmt::from_double(burst.carrier_offset));
        add("clock_offset_ppm", pmt::from_double(burst.clock_offset * 1e6));
        add("dc", pmt::from_complex(burst.dc));
        add("position", pmt::from_long(burst.position));
        if (burst.has_payload) {
            add("evm_db", pmt::from_double(20 * std::log10(burst.evm + 1e-10)));
            add("link_id", pmt::from_uint64(burst.header->link_id));
            add("sequence", pmt::from_uint64(burst.header->sequence));
            add("frames", pmt::from_uint64(burst.header->frames));
        }
        return report;
    }

    link_set::sptr d_links;
    ofdm::receiver d_receiver;
    bool d_finished = false;
};

class burst_decoder_impl final : public payload_output<burst_decoder>
{
public:
    burst_decoder_impl(const link_set::sptr& links, const decoder_options& options)
        : payload_output("burst_decoder", one_stream(sizeof(gr_complex))), d_links(links),
          d_options(options)
    {
        options.check();
    }

private:
    void begin_stream() override { d_wanted = d_values.size(); }

    bool step(input_window& input) override
    {
        if (input.count == 0)
            return false;
        if (d_values.size() == d_wanted)
            return open_burst(input);
        const std::size_t taken = std::min(input.count, d_wanted - d_values.size());
        d_values.insert(d_values.end(), input.as<gr_complex>(), input.as<gr_complex>() + taken);
        input.advance(taken);
        if (d_values.size() == d_wanted)
            decode();
        return true;
    }

    /// Skip to the next burst's tag, and take it in if it is sound.
    bool open_burst(input_window& input)
    {
        get_tags_in_range(d_tags, 0, input.offset, input.offset + input.count, key().burst);
        if (d_tags.empty()) {
            input.advance(input.count);
            return true;
        }
        input.advance(d_tags[0].offset - input.offset);
        try {
            const pmt::pmt_t& fields = d_tags[0].value;
            const pas_link::sptr link = d_links->find(pmt::to_uint64(pmt::tuple_ref(fields, 0)));
            const std::size_t frames = pmt::to_uint64(pmt::tuple_ref(fields, 1));
            d_carrier_noise = pmt::f32vector_elements(pmt::tuple_ref(fields, 2));
            d_symbol_noise = pmt::f32vector_elements(pmt::tuple_ref(fields, 3));
            require(link != nullptr, "its link is unknown");
            require(d_carrier_noise.size() == d_links->format().data_carriers.size() &&
                        frames >= 1 && frames <= limits::burst_samples / (link->slots() / 2) &&
                        frames * link->slots() / 2 <=
                            d_carrier_noise.size() * d_symbol_noise.size(),
                    "its sizes do not agree");
            d_current.use(link);
            d_wanted = frames * link->slots() / 2;
            d_values.clear();
        } catch (const std::exception& error) {
            d_logger->warn("skipped a burst: {:s}", error.what());
            input.advance(1);
        }
        return true;
    }

    void decode()
    {
        const pas_link& link = *d_current.link;
        const std::size_t carriers = d_carrier_noise.size();
        const std::size_t frames = 2 * d_wanted / link.slots();
        d_slots.drop(d_slots.y.size());
        for (std::size_t i = 0; i < d_wanted; i += carriers)
            d_slots.append(link, &d_values[i], d_carrier_noise.data(), d_symbol_noise[i / carriers],
                           std::min(carriers, d_wanted - i));
        link.receive(d_slots.y.data(), d_slots.noise(), at_least(d_bits, frames * link.data_bits()),
                     at_least(d_ok, frames), at_least(d_iterations, frames), frames, d_options);
        for (std::size_t f = 0; f < frames; f++)
            deliver(*d_current.format, &d_bits[f * link.data_bits()],
                    {d_ok[f] != 0, d_iterations[f]});
    }

    link_set::sptr d_links;
    decoder_options d_options;
    framed_link d_current;
    std::size_t d_wanted = 0;
    std::vector<gr_complex> d_values;
    std::vector<float> d_carrier_noise, d_symbol_noise;
    ofdm::slot_buffer d_slots;
    std::vector<uint8_t> d_bits, d_ok;
    std::vector<int32_t> d_iterations;
    std::vector<tag_t> d_tags;
};

} // namespace

ofdm_modulator::sptr ofdm_modulator::make(const pas_link::sptr& link, const ofdm_format& format,
                                          const burst_options& options, payload_mode mode)
{
    return make_block_sptr<ofdm_modulator_impl>(link, format, options, mode);
}

ofdm_demodulator::sptr ofdm_demodulator::make(const link_set::sptr& links)
{
    return make_block_sptr<ofdm_demodulator_impl>(given(links, "links"));
}

burst_decoder::sptr burst_decoder::make(const link_set::sptr& links, const decoder_options& options)
{
    return make_block_sptr<burst_decoder_impl>(given(links, "links"), options);
}

} // namespace gr::pdm
