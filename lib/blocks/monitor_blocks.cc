// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/pdm/monitor_blocks.h>

#include "blocks/frame_tally.h"
#include "blocks/restartable.h"
#include "blocks/symbol_watch.h"

#include <spdlog/fmt/fmt.h>

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

namespace gr::pdm {
namespace {

/// A block whose messages are handled in their sender's thread, so that none waits in GNU Radio's
/// queue, which has no limit, and none is left there when the flowgraph ends.
template <class Api>
class listening_block : public restartable<Api>
{
public:
    void post(pmt::pmt_t port, pmt::pmt_t message) final
    {
        port == d_port ? hear(message) : Api::post(port, message);
    }

protected:
    listening_block(const std::string& name, const io_signature::sptr& in, const pmt::pmt_t& port)
        : restartable<Api>(name, in, io_signature::make(0, 0, 0)), d_port(port)
    {
        this->message_port_register_in(port);
        this->set_msg_handler(port, [this](const pmt::pmt_t& message) { hear(message); });
    }

    virtual void hear(const pmt::pmt_t& message) = 0;

private:
    pmt::pmt_t d_port;
};

class link_probe_impl final : public listening_block<link_probe>
{
public:
    explicit link_probe_impl(bool is_complex)
        : listening_block("link_probe", io_signature::make(0, 1, is_complex ? 8 : 4),
                          key().monitor),
          d_is_complex(is_complex)
    {
    }

    probe_reading take() override
    {
        std::unique_lock lock(d_mutex);
        probe_reading reading = std::exchange(d_reading, {});
        reading.messages.assign(d_messages.begin(), d_messages.end());
        d_messages.clear();
        lock.unlock();
        const float unscale = 1 / slot_scale(d_is_complex);
        for (float& slot : reading.slots)
            slot *= unscale;
        return reading;
    }

    void forecast(int, gr_vector_int& needed) override
    {
        std::fill(needed.begin(), needed.end(), 1);
    }

    int general_work(int, gr_vector_int& inputs, gr_vector_const_void_star& in,
                     gr_vector_void_star&) override
    {
        if (in.empty())
            return 0;
        const std::size_t count = std::size_t(inputs[0]) * (d_is_complex ? 2 : 1);
        const auto* y = static_cast<const float*>(in[0]);
        {
            const std::lock_guard lock(d_mutex);
            std::vector<float>& slots = d_reading.slots;
            if (slots.empty())
                d_reading.first_slot = d_slots_seen;
            slots.insert(slots.end(), y, y + std::min(count, most_slots - slots.size()));
        }
        d_slots_seen += count;
        consume_each(inputs[0]);
        return 0;
    }

    // Here and not at the start, as a receiver may start, and send, before this block does.
    bool check_topology(int inputs, int outputs) override
    {
        const std::lock_guard lock(d_mutex);
        d_tally = {};
        d_reading.slots.clear();
        d_slots_seen = 0;
        return listening_block::check_topology(inputs, outputs);
    }

private:
    void hear(const pmt::pmt_t& message) override
    {
        const std::lock_guard lock(d_mutex);
        if (const auto frame = d_tally.read(message)) {
            (frame->ok ? d_reading.good : d_reading.damaged)++;
            d_reading.missing += frame->missing;
            d_reading.bytes += frame->bytes;
            d_reading.ended = entry_of(message, key().stream_end) == pmt::PMT_T;
            return;
        }
        // Measurements are many and alike, so they are the first to go.
        if (d_messages.size() == most_messages) {
            const auto report = std::find_if(d_messages.begin(), d_messages.end(), [](auto& m) {
                return entry_of(m, key().status) != nullptr ||
                       entry_of(m, key().noise_var) != nullptr;
            });
            d_messages.erase(report == d_messages.end() ? d_messages.begin() : report);
        }
        d_messages.push_back(message);
    }

    bool d_is_complex;
    uint64_t d_slots_seen = 0;
    std::mutex d_mutex;
    frame_tally d_tally;
    probe_reading d_reading;
    std::deque<pmt::pmt_t> d_messages;
};

class fault_logger_impl final : public listening_block<fault_logger>
{
public:
    fault_logger_impl(ofdm_demodulator::sptr demodulator, std::map<std::string, std::string> advice)
        : listening_block("fault_logger", io_signature::make(0, 0, 0), key().report),
          d_demodulator(std::move(demodulator)), d_advice(std::move(advice))
    {
        message_port_register_out(key().monitor);
    }

    ~fault_logger_impl() override { stop_asking(); }
    fault_logger_impl(const fault_logger_impl&) = delete;
    fault_logger_impl& operator=(const fault_logger_impl&) = delete;

    void expect(uint32_t link_id, double needed_snr_db) override
    {
        constexpr std::size_t most_links = 32;
        const std::lock_guard lock(d_mutex);
        if (d_needs.size() == most_links)
            d_needs.erase(d_needs.begin() + 1);
        d_needs.emplace_back(link_id, needed_snr_db);
    }

    bool start() override
    {
        stop_asking();
        d_asking = true;
        d_asker = std::thread([this] { keep_asking(); });
        return listening_block::start();
    }

    bool stop() override
    {
        stop_asking();
        const std::lock_guard lock(d_mutex);
        if (d_outage.would_end_in_silence())
            explain_bursts();
        else if (const input_state input = d_demodulator->input(); input.samples > 0)
            explain_search(input);
        return true;
    }

    // Here and not at the start, as the decoder may start, and send, before this block does.
    bool check_topology(int inputs, int outputs) override
    {
        const std::lock_guard lock(d_mutex);
        d_outage = {};
        d_search_explained = false;
        return listening_block::check_topology(inputs, outputs);
    }

private:
    void hear(const pmt::pmt_t& report) override
    {
        constexpr std::size_t enough_bursts = 3;
        if (entry_of(report, key().status) == d_no_burst)
            return;
        const std::lock_guard lock(d_mutex);
        const bool had_header = entry_of(report, key().link_id) != nullptr;
        d_search_explained |= had_header;
        if (count_of(report, d_good_frames) > 0)
            return d_outage.succeed();
        d_outage.fail();
        d_last_failure = report;
        if (d_outage.failures() >= enough_bursts && !d_outage.is_explained())
            explain_bursts();
    }

    std::string advice_for(const std::string& cause) const
    {
        const auto found = d_advice.find(cause);
        return found == d_advice.end() ? cause : found->second;
    }

    void explain_bursts()
    {
        const pmt::pmt_t named = entry_of(d_last_failure, pmt::intern("cause"));
        const std::string cause =
            named != nullptr && pmt::is_symbol(named) ? pmt::symbol_to_string(named) : "unknown";
        std::string text = advice_for(cause);
        const pmt::pmt_t snr_db = entry_of(d_last_failure, pmt::intern("snr_db"));
        const auto need = std::find_if(d_needs.rbegin(), d_needs.rend(), [&](const auto& entry) {
            return entry.first == count_of(d_last_failure, key().link_id);
        });
        if ((cause == "noise" || cause == "unknown") && snr_db != nullptr && pmt::is_real(snr_db)) {
            text += fmt::format(". The SNR is {:.1f} dB", pmt::to_double(snr_db));
            if (need != d_needs.rend())
                text += fmt::format(", and the link needs {:.1f} dB", need->second);
        }
        d_search_explained = true;
        d_outage.explain(d_log, cause, text);
    }

    /// A pause after good bursts is no fault for the log, but a display may show its cause.
    void explain_search(const input_state& input)
    {
        const std::string cause = input.cause;
        std::string text = "no burst is found: ";
        text += cause == "none" ? "the input is too short to hold one" : advice_for(cause);
        if (cause == "sample_rate")
            text += fmt::format(": the symbols heard are {:.3f} times as long as this format's",
                                input.symbol_ratio);
        if (cause == "noise")
            text += fmt::format(". The input's level is {:.0f} dB; if that is a signal, it is not "
                                "the Shaped OFDM Transmitter's",
                                input.level_db);
        if (cause != "none")
            message_port_pub(key().monitor, fault_message(text));
        if (input.bursts == 0 && !std::exchange(d_search_explained, true))
            d_log.warn("{:s}", text);
    }

    void keep_asking()
    {
        std::unique_lock lock(d_mutex);
        while (!d_wake.wait_for(lock, std::chrono::seconds(2), [this] { return !d_asking; })) {
            if (const input_state input = d_demodulator->input();
                std::string(input.cause) != "none")
                explain_search(input);
        }
    }

    void stop_asking()
    {
        {
            const std::lock_guard lock(d_mutex);
            d_asking = false;
        }
        d_wake.notify_all();
        if (d_asker.joinable())
            d_asker.join();
    }

    const pmt::pmt_t d_no_burst = pmt::intern("no_burst");
    const pmt::pmt_t d_good_frames = pmt::intern("good_frames");
    ofdm_demodulator::sptr d_demodulator;
    std::map<std::string, std::string> d_advice;
    gr::logger d_log{"ofdm_rx"};
    std::mutex d_mutex;
    std::deque<std::pair<uint32_t, double>> d_needs;
    outage d_outage;
    pmt::pmt_t d_last_failure;
    bool d_search_explained = false;
    bool d_asking = false;
    std::condition_variable d_wake;
    std::thread d_asker;
};

} // namespace

link_probe::sptr link_probe::make(bool is_complex)
{
    return make_block_sptr<link_probe_impl>(is_complex);
}

fault_logger::sptr fault_logger::make(const ofdm_demodulator::sptr& demodulator,
                                      const std::map<std::string, std::string>& advice)
{
    return make_block_sptr<fault_logger_impl>(given(demodulator, "demodulator"), advice);
}

} // namespace gr::pdm
