// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/frame_layout.h"
#include "mapping/ask_demapper.h"

namespace gr::pdm {

/// The sign mapper and the soft demapper: codewords to the slots of a frame, and back to LLRs.
class modulator
{
public:
    explicit modulator(const frame_layout& layout);

    void map(const uint8_t* words, float* x, std::size_t frames, float scale) const;
    void demap(const float* y, noise_view noise, float* llr, std::size_t frames, float scale) const;

private:
    /// Ranks with the same constellation and priors.
    struct group {
        std::size_t first, count;
        ask_demapper demapper;
    };
    /// By rank and padded, but for the planes.
    struct workspace {
        aligned_vector<uint8_t> labels;
        aligned_vector<float> llr_planes, samples, noise_var;
    };

    const frame_layout& d_layout;
    std::vector<group> d_groups;
    /// By rank, as sent and as received.
    aligned_vector<float> d_spacing, d_received_spacing;
    workspace_pool<workspace> d_workspaces;
};

} // namespace gr::pdm
