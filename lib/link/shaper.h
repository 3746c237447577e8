// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/frame_layout.h"
#include "shaping/forest.h"

#include <optional>

namespace gr::pdm {

/// The PDM encoder and decoder: data bits to the labels of a frame, and back.
///
/// The matchers want many frames at once, which wait here. Labels are made or taken one frame at a
/// time, so that they stay in the cache. Both are packed.
class shaper
{
public:
    struct workspace {
        forest::workspace trees;
        aligned_vector<uint8_t> data, piece, piece_bits, symbols;
    };

    explicit shaper(const frame_layout& layout);

    std::size_t frames_at_once() const;

    /// Add the check bits, scramble, and run the binary matchers.
    void match(workspace& w, const uint8_t* data, packing form, std::size_t frames) const;
    /// Then: every label bit of a frame but the parity.
    void write_labels(workspace& w, std::size_t frame, uint8_t* labels) const;

    void begin_dematching(workspace& w, std::size_t frames) const;
    /// Then, for each frame. It spoils the labels, and is false if no data gives them.
    bool read_labels(workspace& w, std::size_t frame, uint8_t* labels) const;
    /// Then: the data. Clears ok[frame] where the transmitter cannot have sent the labels.
    void dematch(workspace& w, uint8_t* data, packing form, uint8_t* ok, std::size_t frames) const;

private:
    struct stage {
        const link_spec::shaping* shaping;
        std::size_t first_bit;
        unsigned levels;
        /// Its number in the forest, if it is made of binary matchers.
        std::optional<std::size_t> tree;
    };

    forest plant();
    /// The first bit of a plane of a stage, among the labels.
    std::size_t plane(const stage& s, unsigned index) const;
    void toggle_gray(unsigned level, uint8_t* labels) const;
    uint32_t check_of(const uint8_t* data) const;

    const frame_layout& d_layout;
    std::vector<stage> d_stages;
    forest d_forest;
    /// The bytes of a frame's packed data.
    std::size_t d_stride;
    std::vector<uint8_t> d_scrambler, d_shaped;
};

} // namespace gr::pdm
