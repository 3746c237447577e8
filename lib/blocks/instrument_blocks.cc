// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/pdm/instrument_blocks.h>

#include "blocks/frame_tally.h"
#include "blocks/queued_block.h"

#include <gnuradio/random.h>

#include <atomic>
#include <chrono>
#include <cmath>
#include <mutex>

namespace gr::pdm {
namespace {

template <class Sample>
class parallel_channel_impl final : public restartable<parallel_channel>
{
public:
    parallel_channel_impl(const std::vector<float>& gains, double noise_var, uint64_t seed)
        : restartable("parallel_channel", one_stream(sizeof(Sample)), one_stream(sizeof(Sample))),
          d_seed(seed)
    {
        require(!gains.empty(), "gains must list one or more amplitude gains");
        d_gains.resize(gains.size() * items_per_gain);
        set_gains(gains);
        set_noise_var(noise_var);
    }

    void set_gains(const std::vector<float>& gains) final
    {
        require(gains.size() * items_per_gain == d_gains.size(), "gains lists ", gains.size(),
                " channels; it must keep their number, ", d_gains.size() / items_per_gain);
        const std::lock_guard lock(d_mutex);
        for (std::size_t i = 0; i < d_gains.size(); i++)
            d_gains[i] = gains[i / items_per_gain];
    }

    void set_noise_var(double noise_var) final
    {
        require(noise_var >= 0, "noise_var is ", noise_var, "; a variance is 0 or more");
        d_sigma = float(std::sqrt(noise_var)) / (is_complex ? std::sqrt(2.0F) : 1);
    }

    int general_work(int room, gr_vector_int& inputs, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const int count = std::min(room, inputs[0]);
        const auto* x = static_cast<const Sample*>(in[0]);
        auto* y = static_cast<Sample*>(out[0]);
        const float sigma = d_sigma;
        const std::lock_guard lock(d_mutex);
        for (int i = 0; i < count; i++) {
            if constexpr (is_complex)
                y[i] = d_gains[d_turn] * x[i] + sigma * d_noise->rayleigh_complex();
            else
                y[i] = d_gains[d_turn] * x[i] + sigma * d_noise->gasdev();
            d_turn = d_turn + 1 == d_gains.size() ? 0 : d_turn + 1;
        }
        consume_each(count);
        return count;
    }

private:
    static constexpr bool is_complex = std::is_same_v<Sample, gr_complex>;
    static constexpr std::size_t items_per_gain = is_complex ? 1 : 2;

    void begin_run() override { d_noise = std::make_unique<gr::random>(d_seed); }
    void realign() override { d_turn = 0; }

    std::mutex d_mutex;
    std::vector<float> d_gains;
    std::size_t d_turn = 0;
    /// Of the noise on each real dimension.
    std::atomic<float> d_sigma{0};
    uint64_t d_seed;
    std::unique_ptr<gr::random> d_noise;
};

class frame_error_meter_impl final : public queued_block<frame_error_meter>
{
public:
    explicit frame_error_meter_impl(std::size_t frames)
        : queued_block("frame_error_meter", io_signature::make(0, 0, 0), one_stream(sizeof(float))),
          d_frames(frames)
    {
        require(frames >= 1, "frames must be 1 or more");
        open_inbox(key().status, [this](const pmt::pmt_t& status) { take(status); });
        // What waits in this buffer delays the display.
        set_min_output_buffer(0, 0);
    }

    void set_timeout(double seconds) override
    {
        require(seconds >= 0, "timeout is ", seconds, "; it must be 0 or more");
        const std::lock_guard lock(d_mutex);
        d_timeout = seconds;
    }

private:
    static double now()
    {
        const auto time = std::chrono::steady_clock::now().time_since_epoch();
        return std::chrono::duration<double>(time).count();
    }

    void begin_stream() override {}

    void begin_run() override
    {
        const std::lock_guard lock(d_mutex);
        d_window.clear();
        d_waiting.clear();
        d_failures = 0;
        d_tally = {};
        d_last_message = now();
        d_longest_pause = 0;
    }

    // The scheduler calls an idle source about four times a second.
    bool step(input_window&) override
    {
        constexpr double least_timeout = 1, pauses = 4, least_interval = 0.1;
        const std::lock_guard lock(d_mutex);
        if (d_waiting.empty()) {
            const double time = now();
            const double timeout =
                d_timeout > 0 ? d_timeout : std::max(least_timeout, pauses * d_longest_pause);
            if (time < std::max(d_last_message + timeout, d_last_alarm + least_interval))
                return false;
            d_last_alarm = time;
            d_waiting.push_back(1);
        }
        *d_queues[0].append<float>(1) = d_waiting.front();
        d_waiting.pop_front();
        return true;
    }

    void take(const pmt::pmt_t& status)
    {
        // An outage is a long pause too, and must soon be forgotten.
        constexpr double memory = 0.8, most_growth = 2, shortest_pause = 0.25, same_burst = 0.005;
        const std::lock_guard lock(d_mutex);
        const auto frame = d_tally.read(status);
        if (!frame)
            return;
        const double time = now(), pause = time - std::exchange(d_last_message, time);
        if (pause > same_burst && frame->missing == 0)
            d_longest_pause = std::clamp(pause, memory * d_longest_pause,
                                         most_growth * std::max(d_longest_pause, shortest_pause));
        for (uint64_t i = 0; i < std::min<uint64_t>(frame->missing, d_frames); i++)
            count(true);
        count(!frame->ok);
        if (d_waiting.size() == most_waiting)
            d_waiting.pop_front();
        d_waiting.push_back(float(d_failures) / float(d_window.size()));
    }

    void count(bool failed)
    {
        d_window.push_back(failed);
        d_failures += failed;
        if (d_window.size() > d_frames) {
            d_failures -= d_window.front();
            d_window.pop_front();
        }
    }

    std::size_t d_frames, d_failures = 0;
    /// In seconds.
    double d_timeout = 0, d_last_message = 0, d_last_alarm = 0, d_longest_pause = 0;
    std::mutex d_mutex;
    frame_tally d_tally;
    std::deque<bool> d_window;
    std::deque<float> d_waiting;
};

} // namespace

parallel_channel::sptr parallel_channel::make(const std::vector<float>& gains, double noise_var,
                                              bool is_complex, uint64_t seed)
{
    if (is_complex)
        return make_block_sptr<parallel_channel_impl<gr_complex>>(gains, noise_var, seed);
    return make_block_sptr<parallel_channel_impl<float>>(gains, noise_var, seed);
}

frame_error_meter::sptr frame_error_meter::make(std::size_t frames)
{
    return make_block_sptr<frame_error_meter_impl>(frames);
}

} // namespace gr::pdm
