// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/outage.h"
#include "link/diagnosis.h"

#include <chrono>
#include <limits>

namespace gr::pdm {

/// Two slots of power 1/2 make a complex sample of power 1.
inline float slot_scale(bool is_complex) { return is_complex ? std::sqrt(0.5F) : 1; }

/// Keeps the symbols of the frames that a block fails to decode, and when they fail in a row, says
/// why: in the log, and on the block's port "monitor". While frames are good it only measures
/// their noise now and then, and only if that port is connected.
class symbol_watch
{
public:
    symbol_watch(gr::block& block, bool is_complex) : d_block(block)
    {
        d_settings.is_complex = is_complex;
    }

    void begin_run() { d_run = {}; }

    /// The frames that follow are of this link.
    void use(const pas_link::sptr& link, double needed_snr_db)
    {
        d_settings.needed_snr_db = needed_snr_db;
        if (link == d_run.link)
            return;
        d_run.link = link;
        d_run.evidence.clear();
        d_block.message_port_pub(key().monitor,
                                 make_dict({{key().link_id, pmt::from_uint64(link->spec().id)}}));
    }

    /// A frame's symbols, and its packed data if it decoded, or else null.
    void note(const float* y, const uint8_t* data, const std::vector<float>& noise_var,
              const decoder_options& options)
    {
        // So many failures in a row are no bad luck, and so many slots give the SNR to 0.2 dB.
        constexpr std::size_t fewest_frames = 4, most_frames = 32, enough_slots = 1 << 15;
        run& r = d_run;
        if (data != nullptr) {
            r.failing.succeed();
            r.evidence.clear();
            if (has_listener(d_block, key().monitor) && clock::now() >= r.next_measure)
                measure(y, data);
            return;
        }
        r.failing.fail();
        if (clock::now() < r.next_look ||
            (r.failing.is_explained() && !has_listener(d_block, key().monitor)))
            return;
        const std::size_t slots = r.link->slots();
        if (r.evidence.size() < enough_slots) {
            const float unscale = 1 / slot_scale(d_settings.is_complex);
            for (std::size_t s = 0; s < slots; s++)
                r.evidence.push_back(y[s] * unscale);
        }
        d_settings.noise_var = noise_var;
        d_settings.options = options;
        if (r.failing.failures() >= fewest_frames &&
            r.evidence.size() >= std::min(enough_slots, most_frames * slots))
            explain();
    }

    /// The stream has ended.
    void conclude()
    {
        if (d_run.failing.would_end_in_silence() && !d_run.evidence.empty())
            explain();
    }

    /// For a cause that the block knows without the symbols.
    void fail_for(const finding& found)
    {
        d_run.failing.fail();
        say(found);
    }

private:
    using clock = std::chrono::steady_clock;

    /// A decoded frame can be sent again, and the difference is the noise.
    void measure(const float* y, const uint8_t* data)
    {
        const std::vector<float> noise_var =
            noise_in_frame(*d_run.link, y, data, slot_scale(d_settings.is_complex));
        const pmt::pmt_t values = pmt::init_f32vector(noise_var.size(), noise_var);
        d_block.message_port_pub(key().monitor, make_dict({{key().noise_var, values}}));
        d_run.next_measure = clock::now() + std::chrono::milliseconds(50);
    }

    void explain()
    {
        say(link_examiner(d_run.link).diagnose(d_run.evidence, d_settings));
        d_run.evidence.clear();
        d_run.next_look = clock::now() + std::chrono::seconds(2);
    }

    void say(const finding& found)
    {
        d_run.failing.explain(d_log, found.cause, found.text);
        d_block.message_port_pub(key().monitor, fault_message(found.text));
    }

    struct run {
        pas_link::sptr link;
        outage failing;
        std::vector<float> evidence;
        clock::time_point next_look, next_measure;
    };

    gr::block& d_block;
    gr::logger d_log{"pas_rx"};
    receiver_settings d_settings;
    run d_run;
};

} // namespace gr::pdm
