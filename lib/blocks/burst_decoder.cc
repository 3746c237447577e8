// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/burst_common.h"
#include "blocks/payload_output.h"
#include "burst/payload_decoder.h"
#include "ofdm/second_try.h"

namespace gr::pdm {
namespace {

class burst_decoder_impl final : public payload_output<burst_decoder>
{
public:
    burst_decoder_impl(const link_set::sptr& links, const decoder_options& options)
        : payload_output("burst_decoder", one_stream(sizeof(gr_complex))), d_links(links),
          d_decoder(options), d_second_try(links->format())
    {
        options.check();
        d_payload.carriers = links->format().data_carriers.size();
        message_port_register_out(key().report);
        message_port_register_in(d_bursts_port);
        set_msg_handler(d_bursts_port, [this](const pmt::pmt_t& report) { take_report(report); });
    }

private:
    void begin_stream() override
    {
        d_missing = 0;
        d_reports.clear();
    }

    bool step(input_window& input) override
    {
        std::vector<gr_complex>& values = d_payload.values;
        if (input.count == 0) {
            if (input.final)
                fetch_reports();
            return false;
        }
        if (d_missing == 0)
            return open_burst(input);
        const std::size_t taken = std::min(input.count, d_missing);
        std::copy_n(input.as<gr_complex>(), taken, &values[values.size() - d_missing]);
        input.advance(taken);
        d_missing -= taken;
        if (d_missing == 0)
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
            read_tag(d_tags[0].value);
        } catch (const std::exception& error) {
            d_logger->warn("skipped a burst: {:s}", error.what());
            input.advance(1);
            complete_report(0, 0);
        }
        return true;
    }

    /// The link's id, the frames, and the noise; then, or not, the sequence number, the gains and
    /// their first errors.
    void read_tag(const pmt::pmt_t& fields)
    {
        const auto field = [&](std::size_t index) { return pmt::tuple_ref(fields, index); };
        const auto copy = [](const pmt::pmt_t& from, std::vector<float>& to) {
            std::size_t count = 0;
            const float* values = pmt::f32vector_elements(from, count);
            to.assign(values, values + count);
        };
        const pas_link::sptr link = d_links->find(pmt::to_uint64(field(0)));
        const std::size_t frames = pmt::to_uint64(field(1));
        copy(field(2), d_payload.carrier_noise);
        copy(field(3), d_payload.symbol_noise);
        d_sequence = nullptr;
        d_payload.gains.clear();
        d_payload.first_errors.clear();
        if (pmt::length(fields) > 4) {
            std::size_t count = 0;
            const gr_complex* gains = pmt::c32vector_elements(field(5), count);
            d_payload.gains.assign(gains, gains + count);
            d_payload.first_errors = pmt::c32vector_elements(field(6));
            d_sequence = field(4);
        }
        require(link != nullptr, "its link is unknown");
        require(frames >= 1 && frames <= limits::burst_samples / (link->slots() / 2) &&
                    d_payload.covers(frames * link->slots() / 2),
                "its sizes do not agree");
        d_current.use(link);
        d_missing = frames * link->slots() / 2;
        d_payload.values.resize(d_missing);
    }

    void decode()
    {
        const std::size_t frames = 2 * d_payload.values.size() / d_current.link->slots();
        d_decoder.decode(*d_current.link, d_payload, frames);
        d_second_try.rescue(*d_current.link, d_payload, frames, d_decoder);
        if (d_sequence != nullptr)
            d_queues[0].tag(key().burst, d_sequence);
        const uint64_t good_before = counts().good;
        for (std::size_t f = 0; f < frames; f++)
            deliver(*d_current.format, d_decoder.data(f),
                    {d_decoder.ok(f), d_decoder.iterations(f)});
        complete_report(frames, counts().good - good_before);
    }

    // A report with the status "ok" waits for its burst, and the others wait only for their turn.
    void take_report(const pmt::pmt_t& report)
    {
        if (pmt::is_dict(report) && has_listener(*this, key().report))
            d_reports.push_back(report);
        pass_on_reports();
    }

    void pass_on_reports()
    {
        const auto waits = [](const pmt::pmt_t& report) {
            return pmt::dict_ref(report, key().status, pmt::PMT_NIL) == key().ok;
        };
        for (; !d_reports.empty() && !waits(d_reports.front()); d_reports.pop_front())
            message_port_pub(key().report, d_reports.front());
    }

    /// The scheduler hands over messages only between calls to work.
    void fetch_reports()
    {
        while (const pmt::pmt_t report = delete_head_nowait(d_bursts_port))
            take_report(report);
    }

    void complete_report(std::size_t frames, std::size_t good)
    {
        fetch_reports();
        if (d_reports.empty())
            return;
        pmt::pmt_t known = d_reports.front();
        d_reports.pop_front();
        if (good == frames)
            known = pmt::dict_add(known, pmt::intern("cause"),
                                  pmt::intern(frames > 0 ? "none" : "unknown_link"));
        double sum = 0;
        int32_t most = 0;
        for (std::size_t f = 0; f < frames; f++) {
            sum += d_decoder.iterations(f);
            most = std::max(most, d_decoder.iterations(f));
        }
        report_builder report(known);
        report.count("good_frames", good);
        report.number("iterations", sum / double(std::max<std::size_t>(frames, 1)));
        report.count("most_iterations", most);
        message_port_pub(key().report, report.dict());
        pass_on_reports();
    }

    const pmt::pmt_t d_bursts_port = pmt::intern("bursts");
    link_set::sptr d_links;
    payload_decoder d_decoder;
    ofdm::second_try d_second_try;
    framed_link d_current;
    /// Of the values of the open burst.
    std::size_t d_missing = 0;
    soft_payload d_payload;
    pmt::pmt_t d_sequence;
    std::deque<pmt::pmt_t> d_reports;
    std::vector<tag_t> d_tags;
};

} // namespace

burst_decoder::sptr burst_decoder::make(const link_set::sptr& links, const decoder_options& options)
{
    return make_block_sptr<burst_decoder_impl>(given(links, "links"), options);
}

} // namespace gr::pdm
