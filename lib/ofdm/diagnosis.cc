// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/diagnosis.h"

namespace gr::pdm::ofdm {
namespace {

double mean_capacity(const std::vector<float>& noise)
{
    double bits = 0;
    for (const float variance : noise)
        bits += std::log2(1 + 1 / (double(variance) + tiny));
    return bits / double(noise.size());
}

} // namespace

const char* cause_of_bad_header(const burst& received, bool any_was_good)
{
    // The header needs less than this; so if the preamble had it, the header was not where it
    // belongs.
    constexpr double ample_bits = 3;
    if (received.wrong_rate)
        return "sample_rate";
    if (received.peaks.clipped > heavy_clipping)
        return "clipping";
    if (received.impulses > 0)
        return "impulses";
    if (mean_capacity(received.preamble_noise) < ample_bits)
        return "noise";
    return any_was_good ? "dropped_samples" : "format";
}

const char* cause_of_bad_frames(const burst& received, const pas_link& link, double least_capacity)
{
    // Bits a carrier between a link's rate and the capacity at which it works. The best links need
    // 0.5 dB, and a short code without shaping needs up to 4.5 dB.
    constexpr double least_gap = 0.17;
    constexpr double widest_gap = 1.5;
    // A frame that has 1.5 dB less than the preamble had.
    constexpr double clearly_worse = 0.5;

    if (received.wrong_rate)
        return "sample_rate";
    if (received.peaks.clipped > heavy_clipping)
        return "clipping";
    if (received.end == burst::ending::slipped)
        return "dropped_samples";
    if (received.end == burst::ending::cut_short)
        return "cut_short";
    const std::size_t frame = link.slots() / 2;
    const double rate = double(link.data_bits()) / double(frame);
    const double at_first = mean_capacity(received.preamble_noise) - rate;
    const double at_worst = least_capacity - rate;
    // From 0.1% to 20% of the values clipped, the distortion is a tenth to a third of that share.
    const bool clipping_matters = received.peaks.clipped > received.evm * received.evm;
    if (clipping_matters || received.peaks.compressed)
        return "clipping";
    constexpr std::size_t many_clicks = 4;
    if (received.impulses >= many_clicks && at_first > least_gap)
        return "impulses";
    if (received.interference > received.evm * received.evm / 2)
        return "interference";
    const bool moves = received.channel_change > 0 || received.gain_change > 2;
    if (at_first < least_gap && !moves)
        return "noise";
    if (received.impulses > 0)
        return "impulses";
    if (moves)
        return "fading";
    if (at_worst < at_first - clearly_worse)
        return "interference";
    return at_worst < widest_gap ? "noise" : "unknown";
}

} // namespace gr::pdm::ofdm
