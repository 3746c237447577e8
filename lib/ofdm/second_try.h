// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst/payload_decoder.h"
#include "ofdm/decision_tracker.h"

namespace gr::pdm::ofdm {

/// Gives the frames that failed a second try, with what their good neighbours show.
///
/// A decoded frame is a pilot on every carrier. So it shows what falls between the real pilots: an
/// echo that they take for another, or noise on a few carriers. A frame that is saved helps the
/// next in turn. Where the channel moves too fast for that, the nearest points stand in for the
/// frames that failed.
class second_try
{
public:
    explicit second_try(const ofdm_format& format);

    /// `decoder` has just decoded these frames. It keeps the iterations of the first try.
    void rescue(const pas_link& link, const soft_payload& payload, std::size_t frames,
                payload_decoder& decoder);

private:
    struct frame_range {
        std::size_t first, end;
    };
    /// Weighted sums for one carrier's error of gain, as a line over time.
    struct carrier_sums {
        double count = 0, w = 0, t = 0, tt = 0, left = 0;
        wide y = 0, ty = 0;
    };

    bool follow_decisions(std::size_t frames);
    void work_out_points(std::size_t frame);
    void retry(frame_range failed, frame_range near);
    bool gather(frame_range near);
    double fit_gains();
    bool fit_noise();
    double smooth(std::vector<wide>& values);
    void patch(std::size_t frame);
    /// Calls use(index, symbol, carrier) for each value of a frame.
    template <class Use>
    void for_each_value(std::size_t frame, const Use& use) const;

    layout d_layout;
    const pas_link* d_link = nullptr;
    const soft_payload* d_payload = nullptr;
    payload_decoder* d_decoder = nullptr;
    /// The points that were sent, for the frames that have been worked out.
    std::vector<sample> d_points;
    std::vector<uint8_t> d_has_points;
    /// For each data carrier. Time counts in symbols from d_origin.
    std::vector<carrier_sums> d_sums;
    double d_origin = 0;
    /// By index into a spectrum: the error of the gain at d_origin, and its change in a symbol.
    std::vector<wide> d_offsets, d_slopes;
    std::vector<double> d_weights, d_ratios;
    /// For each data carrier, its noise over what was thought.
    std::vector<float> d_factors;
    running_mean d_window;
    smoother<4, 2> d_smoother;
    decision_tracker d_decisions;
    std::vector<float> d_scatter;
    soft_payload d_patched;
};

} // namespace gr::pdm::ofdm
