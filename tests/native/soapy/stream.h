// SPDX-License-Identifier: GPL-3.0-or-later
// What both directions share: the settings, the clock, and the mixer and filter.
#pragma once

#include "profiles.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <complex>
#include <thread>

namespace mock {

using sample = std::complex<float>;
constexpr double pi = 3.141592653589793;

/// The settings of one direction.
struct tuning {
    double rate = 1e6, frequency = 0, bandwidth = 0, gain = 0;
    bool agc = false;
    std::string antenna;
};

/// The device's arguments; device.cc describes them.
struct scene {
    std::string path, failure;
    bool patient = false;
    double centre = 0, crystal_ppm = 0;
    uint64_t fail_at = 0, drop_at = UINT64_MAX;
};

inline double now()
{
    const auto since = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(since).count();
}

inline void wait_until(double time)
{
    std::this_thread::sleep_for(std::chrono::duration<double>(time - now()));
}

/// The analogue part: the antenna switch, the oscillator's error, and a filter that is too narrow.
class front_end
{
public:
    front_end(const tuning& settings, const scene& given, int sign)
        : d_settings(settings), d_scene(given), d_sign(sign)
    {
    }

    void apply(std::vector<sample>& block)
    {
        if (d_settings.antenna == "NONE")
            std::fill(block.begin(), block.end(), 0);
        if (d_scene.centre != 0) {
            const double tuned = d_settings.frequency * (1 + d_scene.crystal_ppm * 1e-6);
            const auto turn =
                std::polar(1.0, d_sign * 2 * pi * (tuned - d_scene.centre) / d_settings.rate);
            for (sample& x : block)
                x *= sample(d_phase *= turn);
        }
        if (d_settings.bandwidth > 0 && d_settings.bandwidth < d_settings.rate / 2) {
            const auto share = float(1 - std::exp(-pi * d_settings.bandwidth / d_settings.rate));
            for (sample& x : block) {
                for (sample& pole : d_poles)
                    x = pole += share * (x - pole);
            }
        }
    }

private:
    const tuning& d_settings;
    const scene& d_scene;
    int d_sign;
    std::complex<double> d_phase = 1;
    std::array<sample, 4> d_poles{};
};

} // namespace mock
