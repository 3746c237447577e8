// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/pdm/instrument_blocks.h>

#include "blocks/queued_block.h"

#include <gnuradio/random.h>

#include <atomic>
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
        for (const float gain : gains)
            d_gains.insert(d_gains.end(), is_complex ? 1 : 2, gain);
        set_noise_var(noise_var);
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

    void begin_run() override { d_noise = std::make_unique<gr::random>(d_seed); }
    void realign() override { d_turn = 0; }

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

private:
    void begin_stream() override {}

    void begin_run() override
    {
        const std::lock_guard lock(d_mutex);
        d_window.clear();
        d_waiting.clear();
        d_failures = 0;
    }

    bool step(input_window&) override
    {
        const std::lock_guard lock(d_mutex);
        if (d_waiting.empty())
            return false;
        *d_queues[0].append<float>(1) = d_waiting.front();
        d_waiting.pop_front();
        return true;
    }

    void take(pmt::pmt_t status)
    {
        for (; pmt::is_pair(status); status = pmt::cdr(status)) {
            const pmt::pmt_t entry = pmt::car(status);
            if (pmt::is_pair(entry) && pmt::car(entry) == key().ok && pmt::is_bool(pmt::cdr(entry)))
                return count(!pmt::to_bool(pmt::cdr(entry)));
        }
    }

    void count(bool failed)
    {
        const std::lock_guard lock(d_mutex);
        d_window.push_back(failed);
        d_failures += failed;
        if (d_window.size() > d_frames) {
            d_failures -= d_window.front();
            d_window.pop_front();
        }
        if (d_waiting.size() == most_waiting)
            d_waiting.pop_front();
        d_waiting.push_back(float(d_failures) / float(d_window.size()));
    }

    std::size_t d_frames, d_failures = 0;
    std::mutex d_mutex;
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
