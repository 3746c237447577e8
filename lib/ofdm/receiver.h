// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst/link_powers.h"
#include "ofdm/demodulator.h"
#include "ofdm/detector.h"
#include "ofdm/monitor.h"

namespace gr::pdm::ofdm {

/// Samples to bursts. The result does not depend on how the samples are cut into pieces.
class receiver
{
public:
    explicit receiver(const link_set::sptr& links);

    const layout& shape() const { return d_layout; }

    /// Start on a new stream.
    void reset();

    /// Floats in DMT mode, and pairs of them otherwise.
    void push(const float* samples, std::size_t count);
    /// No more samples will come: what is missing of a burst counts as silence.
    void finish() { d_finished = true; }

    /// The next burst that the samples so far hold, valid until the next call; or null.
    const burst* next();

    input_state input() const;

private:
    bool has(double position) const { return d_finished || position <= double(d_samples.end()); }
    double end_of(std::size_t symbols) const;
    bool search();
    const burst* complete(std::size_t symbols);

    link_set::sptr d_links;
    link_powers d_powers;
    layout d_layout;
    sample_buffer d_samples;
    symbol_reader d_reader;
    detector d_detector;
    demodulator d_demodulator;
    monitor d_monitor;

    enum class stage { searching, header, payload };
    stage d_stage = stage::searching;
    bool d_finished = false;
    /// The next block to probe, and the earliest start that a new burst may have.
    int64_t d_scan = 0;
    double d_earliest = 0;
    acquisition d_found;
    burst d_burst;
};

} // namespace gr::pdm::ofdm
