// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/burst_common.h"
#include "blocks/payload_input.h"
#include "ofdm/transmitter.h"
#include "support/memory.h"

namespace gr::pdm {
namespace {

ofdm::waveform waveform_of(const burst_options& options)
{
    // Samples whose RMS is over full scale are not meant for a converter.
    return {float(std::pow(10, -options.backoff_db / 20)), options.window,
            options.clip && options.backoff_db >= 0};
}

class ofdm_modulator_impl final : public payload_input<ofdm_modulator>
{
public:
    ofdm_modulator_impl(const pas_link::sptr& link, const ofdm_format& format,
                        const burst_options& options, payload_mode mode)
        : payload_input("ofdm_modulator", mode, sample_size(format)),
          d_transmitter(format, waveform_of(options)), d_options(options),
          d_sequence(options.first_burst)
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
    void restart() override
    {
        d_sequence = d_options.first_burst;
        d_first = true;
    }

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
        uint8_t* data = at_least(d_data, frames * link.data_bytes());
        for (std::size_t f = 0; f < frames; f++)
            write_frame(*d_current.format, data + f * link.data_bytes());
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
        d_transmitter.modulate(link, d_sequence++, data, frames, out.append<float>(samples));
        zeros(after);
        out.tag(key().tx_eob, pmt::PMT_T, 1);
    }

    ofdm::transmitter d_transmitter;
    burst_options d_options;
    uint32_t d_sequence;
    bool d_first = true;
    std::mutex d_mutex;
    pas_link::sptr d_next_link;
    framed_link d_current;
    std::vector<uint8_t> d_data;
};

} // namespace

ofdm_modulator::sptr ofdm_modulator::make(const pas_link::sptr& link, const ofdm_format& format,
                                          const burst_options& options, payload_mode mode)
{
    return make_block_sptr<ofdm_modulator_impl>(link, format, options, mode);
}

} // namespace gr::pdm
