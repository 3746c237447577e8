// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/pdm/radio_blocks.h>

#include "blocks/common.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>

namespace gr::pdm {
namespace {

// A driver tells nothing of its queue, so the feeder keeps a model of it: d_due is the time at
// which the radio will have sent all that it was given.
class radio_feeder_impl final : public radio_feeder
{
public:
    radio_feeder_impl(double sample_rate, uint64_t buffer, uint64_t queue, bool keep_fed)
        : radio_feeder("radio_feeder", one_stream(sizeof(gr_complex)),
                       one_stream(sizeof(gr_complex))),
          d_rate(sample_rate), d_lead(double(buffer) / sample_rate + host_jitter),
          d_flush(queue + buffer), d_keep_fed(keep_fed)
    {
        // A short queue adds no delay when it is full, so keep it full, be the radio's clock fast.
        if (double(queue) / sample_rate < d_lead)
            d_rate *= 1.001;
        set_tag_propagation_policy(TPP_DONT);
        set_min_output_buffer(0, long(std::clamp(sample_rate * host_jitter, 0x1p13, 0x1p20)));
    }

    /// The radio's stream is opened anew at every start, even after a mere lock and unlock.
    bool start() override
    {
        d_owed = uint64_t(std::max(settling, d_lead) * d_rate);
        d_due.reset();
        d_leave_at.reset();
        if (nitems_read(0) == 0) {
            d_in_burst = false;
            d_underruns = 0;
        }
        return true;
    }

    void forecast(int, gr_vector_int& needed) override
    {
        needed[0] = d_owed > 0 || (d_keep_fed && !d_in_burst) || input_ended(*this) ? 0 : 1;
    }

    int general_work(int room, gr_vector_int& inputs, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const auto since = std::chrono::steady_clock::now().time_since_epoch();
        const double now = std::chrono::duration<double>(since).count();
        if (d_in_burst && d_due && now - *d_due > host_jitter / 2)
            d_underruns++;
        const double due = std::max(d_due.value_or(now), now);

        int count = 0;
        if (d_owed == 0 && inputs[0] > 0) {
            count = std::min(room, inputs[0]);
            pass(static_cast<const float*>(in[0]), static_cast<float*>(out[0]), count);
        } else {
            if (d_owed == 0 && !d_leave_at && input_ended(*this, 0)) {
                // Either condition would do alone: the count if the queue is as stated, and the
                // time if the radio keeps up with the clock.
                d_owed = d_flush;
                d_leave_at = due + d_lead;
                d_in_burst = false;
            }
            if (d_owed == 0 && d_leave_at && now >= *d_leave_at)
                return WORK_DONE;
            const bool may_fill = d_leave_at || (d_keep_fed && !d_in_burst);
            const double short_by = may_fill ? d_lead - (due - now) : 0;
            const double wanted = d_owed > 0        ? double(d_owed)
                                  : short_by < step ? 0
                                                    : short_by * d_rate;
            count = int(std::min<double>(room, wanted));
            d_owed -= std::min<uint64_t>(d_owed, count);
            std::fill_n(static_cast<gr_complex*>(out[0]), count, 0);
            if (count == 0)
                std::this_thread::sleep_for(std::chrono::duration<double>(step));
        }
        d_due = due + count / d_rate;
        return count;
    }

    uint64_t underruns() const final { return d_underruns; }

private:
    /// In seconds: how late a busy host may wake a thread, how long a radio's oscillator and gain
    /// take to settle, and how often an idle feeder looks for a burst.
    static constexpr double host_jitter = 0.05, settling = 0.1, step = 0.002;

    void pass(const float* in, float* out, int count)
    {
        for (std::size_t i = 0; i < 2 * std::size_t(count); i++)
            out[i] = std::isnan(in[i]) ? 0 : std::min(std::max(in[i], -full_scale), full_scale);
        // One past the offset of the last such tag, or 0 if there is none.
        const auto latest = [&](const pmt::pmt_t& name) {
            get_tags_in_window(d_tags, 0, 0, count, name);
            uint64_t after = 0;
            for (const tag_t& tag : d_tags)
                after = std::max(after, tag.offset + 1);
            return after;
        };
        const uint64_t start = latest(key().tx_sob);
        const uint64_t end = latest(key().tx_eob);
        if (start > 0 || end > 0)
            d_in_burst = start > end;
        consume_each(count);
    }

    double d_rate;
    /// How far ahead of the radio the silence keeps, in seconds.
    double d_lead;
    uint64_t d_flush;
    bool d_keep_fed;
    /// Zeros that go out before anything else, as fast as the driver takes them.
    uint64_t d_owed = 0;
    std::optional<double> d_due, d_leave_at;
    bool d_in_burst = false;
    std::atomic<uint64_t> d_underruns = 0;
    std::vector<tag_t> d_tags;
};

class radio_monitor_impl final : public radio_monitor
{
public:
    radio_monitor_impl()
        : radio_monitor("radio_monitor", one_stream(sizeof(gr_complex)),
                        io_signature::make(0, 0, 0))
    {
    }

    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        if (nitems_read(0) == 0) {
            d_counts = d_window_start = {};
            d_warned = false;
        }
        d_tuning = pmt::PMT_NIL;
        return true;
    }

    void forecast(int, gr_vector_int& needed) override { needed[0] = 1; }

    int general_work(int, gr_vector_int& inputs, gr_vector_const_void_star& in,
                     gr_vector_void_star&) override
    {
        // An RTL-SDR's values end at -127.4 and 127.6 over 128.
        constexpr float rail = 0.994F;
        const auto* parts = static_cast<const float*>(in[0]);
        const auto clipped = std::count_if(parts, parts + 2 * std::size_t(inputs[0]),
                                           [](float part) { return std::abs(part) >= rail; });
        const std::lock_guard lock(d_mutex);
        d_counts.samples += inputs[0];
        d_counts.clipped += clipped;
        count_overflows(inputs[0]);
        watch_clipping();
        consume_each(inputs[0]);
        return 0;
    }

    radio_counts counts() const final
    {
        const std::lock_guard lock(d_mutex);
        return d_counts;
    }

private:
    /// gr-soapy tags the frequency at the start, after tuning, and after an overflow.
    void count_overflows(int count)
    {
        get_tags_in_window(d_tags, 0, 0, count, d_frequency_key);
        for (const tag_t& tag : d_tags) {
            if (pmt::equal(std::exchange(d_tuning, tag.value), tag.value) &&
                d_counts.overflows++ == 0)
                d_logger->warn("the radio dropped samples; lower the sample rate");
        }
    }

    void watch_clipping()
    {
        constexpr uint64_t window = 1 << 16;
        const uint64_t samples = d_counts.samples - d_window_start.samples;
        if (samples < window)
            return;
        const double share =
            double(d_counts.clipped - d_window_start.clipped) / double(2 * samples);
        if (share > harmful_clipping && !std::exchange(d_warned, true))
            d_logger->warn("the radio clips {:.1f}% of its samples; lower the gain", 100 * share);
        d_window_start = d_counts;
    }

    const pmt::pmt_t d_frequency_key = pmt::intern("rx_freq");
    mutable std::mutex d_mutex;
    radio_counts d_counts, d_window_start;
    bool d_warned = false;
    pmt::pmt_t d_tuning = pmt::PMT_NIL;
    std::vector<tag_t> d_tags;
};

} // namespace

radio_feeder::sptr radio_feeder::make(double sample_rate, uint64_t buffer, uint64_t queue,
                                      bool keep_fed)
{
    require(sample_rate >= 1 && sample_rate <= 1e12, "the sample rate must be from 1 to 1e12 Hz");
    return make_block_sptr<radio_feeder_impl>(sample_rate, buffer, queue, keep_fed);
}

radio_monitor::sptr radio_monitor::make() { return make_block_sptr<radio_monitor_impl>(); }

} // namespace gr::pdm
