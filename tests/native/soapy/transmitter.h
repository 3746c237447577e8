// SPDX-License-Identifier: GPL-3.0-or-later
// A driver's queue, which a radio empties in real time. Only what has left reaches the file.
#pragma once

#include "stream.h"

#include <SoapySDR/Errors.h>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <deque>
#include <utility>

namespace mock {

class transmitter
{
public:
    transmitter(const profile& kind, const tuning& settings, const scene& given)
        : d_kind(kind), d_side(kind.tx), d_settings(settings), d_scene(given),
          d_front(settings, given, 1), d_flying(d_side.in_flight), d_next(now()),
          d_file(open(given.path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666))
    {
        if (d_file < 0)
            throw std::runtime_error("cannot write " + given.path);
        // The lock tells a receiver that more is to come.
        flock(d_file, LOCK_EX);
    }
    transmitter(const transmitter&) = delete;
    transmitter& operator=(const transmitter&) = delete;
    ~transmitter() { close(d_file); }

    int write(const sample* samples, std::size_t count, double timeout)
    {
        const double deadline = now() + timeout;
        int taken = 0;
        do {
            const int result = write_buffer(samples + taken, count - taken, deadline);
            if (result < 0)
                return taken > 0 ? taken : result;
            taken += result;
        } while (d_kind.writes_all && std::size_t(taken) < count);
        return taken;
    }

    /// Returns how many samples, other than zeros, are thrown away.
    std::size_t finish()
    {
        play();
        d_queue.push_back(d_filling);
        std::size_t lost = 0;
        for (const auto* held : {&d_flying, &d_queue}) {
            for (const std::vector<sample>& block : *held) {
                if (d_kind.is_forgiving)
                    radiate(block);
                else
                    lost += block.size() - std::count(block.begin(), block.end(), sample());
            }
        }
        return lost;
    }

private:
    int write_buffer(const sample* samples, std::size_t count, double deadline)
    {
        if (d_scene.failure == "error" && d_taken >= d_scene.fail_at)
            return SOAPY_SDR_STREAM_ERROR;
        const bool dead = d_scene.failure == "timeout" && d_taken >= d_scene.fail_at;
        for (play(); dead || d_queue.size() >= d_side.buffers; play()) {
            if (now() >= deadline)
                return SOAPY_SDR_TIMEOUT;
            wait_until(dead ? deadline : std::min(deadline, d_next));
        }
        count = std::min(count, d_side.buffer - d_filling.size());
        for (std::size_t i = 0; i < count; i++)
            d_filling.emplace_back(convert(samples[i].real()), convert(samples[i].imag()));
        d_taken += count;
        if (d_kind.is_plain)
            radiate(std::exchange(d_filling, {}));
        else if (d_filling.size() == d_side.buffer)
            d_queue.push_back(std::exchange(d_filling, {}));
        return int(count);
    }

    /// A cast to an integer, of which the converter keeps the low bits.
    float convert(float value) const
    {
        if (d_side.bits == 0)
            return value;
        const int64_t half = int64_t{1} << (d_side.bits - 1);
        const auto whole = int64_t(value * d_side.scale);
        const int64_t kept = d_kind.is_forgiving ? std::clamp(whole, -half, half - 1)
                                                 : ((whole + half) & (2 * half - 1)) - half;
        return float(double(kept) / d_side.scale);
    }

    /// Do what the radio has done since the last call. Without a full buffer it sends zeros.
    void play()
    {
        const double period = double(d_side.buffer) / d_settings.rate;
        for (const double time = now(); !d_kind.is_plain && d_next <= time; d_next += period) {
            if (d_taken >= d_scene.drop_at && d_dry_buffers++ < 4) {
                radiate(std::vector<sample>(d_side.buffer));
                continue;
            }
            if (d_queue.empty() && d_kind.is_forgiving && !d_filling.empty())
                d_queue.push_back(std::exchange(d_filling, {}));
            if (d_queue.empty())
                d_queue.emplace_back(d_scene.patient || d_taken == 0 ? 0 : d_side.buffer);
            d_flying.push_back(std::move(d_queue.front()));
            d_queue.pop_front();
            radiate(std::move(d_flying.front()));
            d_flying.pop_front();
        }
    }

    void radiate(std::vector<sample> block)
    {
        d_front.apply(block);
        const auto size = ssize_t(block.size() * sizeof(sample));
        if (size > 0 && ::write(d_file, block.data(), size) != size)
            throw std::runtime_error("cannot write " + d_scene.path);
    }

    const profile& d_kind;
    const side& d_side;
    const tuning& d_settings;
    const scene& d_scene;
    front_end d_front;
    std::vector<sample> d_filling;
    std::deque<std::vector<sample>> d_queue, d_flying;
    uint64_t d_taken = 0, d_dry_buffers = 0;
    /// When the radio takes its next buffer.
    double d_next;
    int d_file;
};

} // namespace mock
