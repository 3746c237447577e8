// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/burst_common.h"
#include "blocks/queued_block.h"
#include "burst/burst_watch.h"
#include "ofdm/diagnosis.h"
#include "ofdm/receiver.h"

#include <atomic>
#include <cstring>

namespace gr::pdm {
namespace {

/// Adds the SNR of each carrier, and their mean.
void add_snr(report_builder& report, const char* each_name, const char* mean_name,
             const std::vector<float>& noise)
{
    constexpr float least_snr = 1e-6F;
    std::vector<float> snr_db;
    snr_db.reserve(noise.size());
    double mean = 0;
    for (const float variance : noise) {
        const float snr = variance > 0 ? std::max(1 / variance, least_snr) : least_snr;
        snr_db.push_back(10 * std::log10(snr));
        mean += snr / double(noise.size());
    }
    report.add(each_name, pmt::init_f32vector(snr_db.size(), snr_db));
    report.decibels(mean_name, mean);
}

void describe_preamble(report_builder& report, const ofdm::burst& burst)
{
    add_snr(report, "carrier_snr_db", "snr_db", burst.preamble_noise);
    report.number("level_db", 20 * std::log10(burst.level));
    report.number("clipped", burst.peaks.clipped);
    report.number("carrier_offset", burst.carrier_offset);
    report.number("clock_offset_ppm", burst.clock_offset * 1e6);
    report.add("inverted", pmt::from_bool(burst.inverted));
    report.add("dc", pmt::from_complex(burst.dc));
    report.add("position", pmt::from_long(burst.position));
}

void describe_payload(report_builder& report, const ofdm::burst& burst)
{
    report.count("link_id", burst.header->link_id);
    report.count("sequence", burst.header->sequence);
    report.count("frames", burst.header->frames);
    add_snr(report, "payload_carrier_snr_db", "payload_snr_db", burst.payload.mean_noise());
    report.decibels("evm_db", burst.evm * burst.evm);
    report.decibels("gain_change_db", burst.gain_change);
    report.decibels("channel_change_db", burst.channel_change);
    report.decibels("interference_db", burst.interference);
    report.decibels("rx_image_db", burst.rx_image);
    report.decibels("tx_image_db", burst.tx_image);
    report.count("impulses", burst.impulses);
    report.add("slipped", pmt::from_bool(burst.end == ofdm::burst::ending::slipped));
}

class ofdm_demodulator_impl final : public queued_block<ofdm_demodulator>
{
public:
    explicit ofdm_demodulator_impl(const link_set::sptr& links)
        : queued_block("ofdm_demodulator", one_stream(sample_size(links->format())),
                       one_stream(sizeof(gr_complex))),
          d_links(links), d_receiver(links)
    {
        message_port_register_out(key().report);
        // A burst is demodulated in one go. This makes the input buffer large enough to fill
        // meanwhile.
        set_relative_rate(1, 1 << 15);
    }

    input_state input() const final
    {
        const std::lock_guard lock(d_mutex);
        return d_input;
    }

    void report_pauses() final { d_reports_pauses = true; }

private:
    void begin_stream() override
    {
        d_receiver.reset();
        d_sequence = {};
        d_watch = {};
        d_finished = false;
        note_input();
    }

    bool step(input_window& input) override
    {
        const ofdm::burst* found = d_receiver.next();
        note_input();
        if (found != nullptr) {
            d_watch.heard(found->position, d_input.samples);
            hand_on(*found);
            return true;
        }
        if (d_reports_pauses && std::strcmp(d_input.cause, "none") != 0 &&
            d_watch.overdue(d_input.samples))
            report_pause();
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

    void note_input()
    {
        const std::lock_guard lock(d_mutex);
        d_input = d_receiver.input();
    }

    /// It has the fields that every report has, with the lowest SNR on each carrier.
    void report_pause()
    {
        ofdm::burst none;
        none.preamble_noise.resize(d_receiver.shape().data.size());
        none.level = std::pow(10, d_input.level_db / 20);
        none.peaks.clipped = d_input.clipped;
        none.position = int64_t(d_input.samples);
        report_builder report;
        report.add("status", pmt::intern("no_burst"));
        describe_preamble(report, none);
        report.add("cause", pmt::intern(d_input.cause));
        message_port_pub(key().report, report.dict());
    }

    void hand_on(const ofdm::burst& burst)
    {
        const char* status = "ok";
        const pas_link::sptr link =
            burst.has_payload ? d_links->find(burst.header->link_id) : nullptr;
        if (burst.header && burst.header->version != burst_header::current_version)
            status = "unknown_version";
        else if (burst.has_payload && link == nullptr)
            status = "unknown_link";
        else if (!burst.has_payload ||
                 d_receiver.shape().symbols_for(*link, burst.header->frames) !=
                     burst.header->payload_symbols)
            status = "bad_header";
        const bool ok = std::strcmp(status, "ok") == 0;
        // The report must be on its way before the decoder can see the burst.
        if (has_listener(*this, key().report))
            message_port_pub(key().report, describe(burst, status, ok ? link.get() : nullptr));
        if (!ok)
            return;

        const soft_payload& payload = burst.payload;
        const auto floats = [](const std::vector<float>& v) {
            return pmt::init_f32vector(v.size(), v);
        };
        const auto complexes = [](const std::vector<gr_complex>& v) {
            return pmt::init_c32vector(v.size(), v);
        };
        d_queues[0].tag(key().burst,
                        pmt::make_tuple(pmt::from_uint64(link->spec().id),
                                        pmt::from_uint64(burst.header->frames),
                                        floats(payload.carrier_noise), floats(payload.symbol_noise),
                                        pmt::from_uint64(burst.header->sequence),
                                        complexes(payload.gains), complexes(payload.first_errors)));
        const std::size_t count = burst.header->frames * link->slots() / 2;
        // There is no next step, and so no next burst, until this one has left.
        d_queues[0].lend(payload.values.data(), count);
    }

    /// `link` is null unless the burst goes on to the decoder.
    pmt::pmt_t describe(const ofdm::burst& burst, const char* status, const pas_link* link)
    {
        report_builder report;
        report.add("status", pmt::intern(status));
        describe_preamble(report, burst);
        if (burst.has_payload) {
            describe_payload(report, burst);
            report.count("lost_bursts", d_sequence.lost_before(burst.header->sequence));
        }
        const char* cause = status;
        if (link != nullptr) {
            const double bits =
                burst.payload.least_capacity(burst.header->frames, link->slots() / 2);
            report.decibels("worst_frame_snr_db", std::exp2(bits) - 1);
            cause = ofdm::cause_of_bad_frames(burst, *link, bits);
        } else if (std::strcmp(status, "bad_header") == 0) {
            cause = burst.header ? "unknown" : ofdm::cause_of_bad_header(burst, d_input.bursts > 0);
        }
        report.add("cause", pmt::intern(cause));
        return report.dict();
    }

    link_set::sptr d_links;
    ofdm::receiver d_receiver;
    burst_sequence d_sequence;
    burst_watch d_watch;
    std::atomic<bool> d_reports_pauses = false;
    bool d_finished = false;
    mutable std::mutex d_mutex;
    input_state d_input;
};

} // namespace

ofdm_demodulator::sptr ofdm_demodulator::make(const link_set::sptr& links)
{
    return make_block_sptr<ofdm_demodulator_impl>(given(links, "links"));
}

} // namespace gr::pdm
