// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/frame_layout.h"
#include "support/memory.h"

namespace gr::pdm {

class binary_matcher;

/// The PDM encoder and decoder: data bits to the FEC's info bits, and back.
class shaper
{
public:
    explicit shaper(const frame_layout& layout);

    void shape(const uint8_t* data, uint8_t* info, std::size_t frames) const;
    void unshape(const uint8_t* info, uint8_t* data, uint8_t* ok, std::size_t frames) const;

    std::size_t frames_at_once() const { return d_batch; }

private:
    struct stage {
        const link_spec::shaping* shaping;
        /// Null for a matcher of several levels.
        const binary_matcher* binary;
        std::size_t first_bit, first_label;
        unsigned last_level;
    };
    struct workspace {
        aligned_vector<uint8_t> labels, data;
    };

    /// Hand the binary stages of `frames` frames to `run`, as many at a time as share the lanes.
    template <class MakeJob, class Run>
    void in_lanes(std::size_t frames, const MakeJob& make_job, const Run& run) const;
    void toggle_gray(const stage& s, unsigned level, uint8_t* labels) const;
    void to_gray(uint8_t* labels) const;
    void from_gray(uint8_t* labels) const;

    const frame_layout& d_layout;
    std::vector<stage> d_stages;
    /// The binary stages, by length.
    std::vector<stage> d_binary;
    std::vector<uint8_t> d_scrambler, d_ones;
    std::size_t d_batch;
    workspace_pool<workspace> d_workspaces;
};

} // namespace gr::pdm
