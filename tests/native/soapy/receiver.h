// SPDX-License-Identifier: GPL-3.0-or-later
// A radio that hears the file, with noise before it exists and after it has ended.
#pragma once

#include "stream.h"

#include <SoapySDR/Errors.h>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <random>
#include <utility>

namespace mock {

class receiver
{
public:
    receiver(const profile& kind, const tuning& settings, const scene& given)
        : d_kind(kind), d_side(kind.rx), d_settings(settings), d_scene(given),
          d_front(settings, given, -1), d_noise(1 << 16), d_next(now() + period())
    {
        std::normal_distribution<float> normal(0, noise_rms);
        for (sample& value : d_noise)
            value = {normal(d_random), normal(d_random)};
    }
    receiver(const receiver&) = delete;
    receiver& operator=(const receiver&) = delete;
    ~receiver()
    {
        if (d_file >= 0)
            close(d_file);
    }

    int read(sample* out, std::size_t count, double timeout)
    {
        if (d_used == d_block.size()) {
            if (const int error = fetch(now() + timeout))
                return error;
        }
        count = std::min(count, d_block.size() - d_used);
        std::copy_n(&d_block[d_used], count, out);
        d_used += count;
        return int(count);
    }

private:
    /// Of I or Q, before the amplifier: 35 dB under the modem's signal.
    static constexpr float noise_rms = 0.00316F, dc = 0.01F;
    /// This gain, in dB, leaves the level as it is in the file.
    static constexpr double unit_gain = 20;

    double period() const { return double(d_side.buffer) / d_settings.rate; }

    int fetch(double deadline)
    {
        if (d_scene.failure == "error" && d_position >= d_scene.fail_at)
            return SOAPY_SDR_STREAM_ERROR;
        if (d_scene.failure == "timeout" && d_position >= d_scene.fail_at) {
            wait_until(deadline);
            return SOAPY_SDR_TIMEOUT;
        }
        const bool patient = d_scene.patient || d_kind.is_plain;
        const bool full = !patient && now() - d_next > double(d_side.buffers) * period();
        if (full || (d_position >= d_scene.drop_at && !std::exchange(d_dropped, true))) {
            const std::size_t lost = (full ? d_side.buffers : 1) * d_side.buffer;
            d_offset += d_offset > 0 ? lost : 0;
            d_next += double(lost) / d_settings.rate;
            if (d_kind.reports_overflow)
                return SOAPY_SDR_OVERFLOW;
        }
        if (d_file < 0)
            d_file = open(d_scene.path.c_str(), O_RDONLY | O_CLOEXEC);
        std::vector<sample> block(d_side.buffer);
        std::size_t heard = 0;
        // A transmitter's file lags behind its clock, so this radio's clock waits for it.
        while (!listen(block, heard)) {
            if (now() >= deadline)
                return SOAPY_SDR_TIMEOUT;
            wait_until(now() + 0.005);
            d_next = std::max(d_next, now());
        }
        if (patient && heard > 0)
            d_next = now();
        wait_until(std::min(d_next, deadline));
        if (d_next > deadline)
            return SOAPY_SDR_TIMEOUT;
        d_next += period();
        d_offset += heard;
        d_position += block.size();
        if (!d_kind.is_plain)
            digitise(block);
        d_block = std::move(block);
        d_used = 0;
        return 0;
    }

    /// Returns false if the rest of the block is still to be sent.
    bool listen(std::vector<sample>& block, std::size_t& heard) const
    {
        if (d_file < 0)
            return true;
        const bool ended = flock(d_file, LOCK_SH | LOCK_NB) == 0 && flock(d_file, LOCK_UN) == 0;
        const ssize_t bytes = pread(d_file, block.data(), block.size() * sizeof(sample),
                                    off_t(d_offset * sizeof(sample)));
        heard = std::max<ssize_t>(bytes, 0) / sizeof(sample);
        return ended || heard == block.size() || d_offset + heard == 0;
    }

    void digitise(std::vector<sample>& block)
    {
        d_front.apply(block);
        const auto half = float(1 << (d_side.bits - 1));
        const auto scale = float(d_side.scale);
        const auto convert = [&](float value) {
            return std::clamp(std::nearbyint(value * scale), -half, half - 1) / scale;
        };
        // The AGC aims at an RMS of 1/4, within 30 dB, with a time constant of 2 ms.
        const auto pace = float(1 / (0.002 * d_settings.rate));
        auto gain = float(std::pow(10, (d_settings.gain - unit_gain) / 20));
        for (sample& x : block) {
            x += d_noise[d_random() % d_noise.size()];
            if (d_settings.agc) {
                d_power += pace * (std::norm(x) - d_power);
                gain = std::min(0.25F / std::sqrt(d_power), 31.6F);
            }
            x = {convert(gain * x.real() + dc), convert(gain * x.imag())};
        }
    }

    const profile& d_kind;
    const side& d_side;
    const tuning& d_settings;
    const scene& d_scene;
    front_end d_front;
    std::minstd_rand d_random;
    std::vector<sample> d_noise, d_block;
    std::size_t d_used = 0;
    /// Samples taken from the file, and samples made.
    uint64_t d_offset = 0, d_position = 0;
    bool d_dropped = false;
    float d_power = 1;
    /// When the next buffer is full.
    double d_next;
    int d_file = -1;
};

} // namespace mock
