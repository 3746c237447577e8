// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/code_parts.h"
#include "link/modulator.h"
#include "link/shaper.h"

namespace gr::pdm {

/// The stages of a link, and the steps between them that its calls share.
struct pas_link::parts {
    explicit parts(link_spec spec);

    /// Labels and words are packed. They and their steps hold `coded_at_once` frames.
    struct workspace {
        shaper::workspace shaping;
        modulator::workspace mapping;
        aligned_vector<uint8_t> labels, words, word_ok, stage_bits;
        aligned_vector<int8_t> label_steps, steps;
        aligned_vector<float> soft_labels, llr;
        std::vector<int32_t> word_iterations;
    };
    workspace_pool<workspace>::lease borrow() const;

    uint8_t* labels_of(workspace& w, std::size_t frame) const;
    /// The symbols of up to `coded_at_once` matched frames.
    void modulate(workspace& w, std::size_t first, std::size_t frames, float* x, float scale) const;
    /// One frame to exact LLRs, with its windows after them. The noise has been set.
    void demap(workspace& w, const float* y, float* llr, float scale) const;
    /// One frame to the layered decoder's steps. The tables have been chosen.
    void demap_to_steps(workspace& w, const float* y, std::size_t frame) const;

    /// Decode the soft values of `frames` frames, or the steps of the workspace, to its words.
    void decode(workspace& w, const float* llr, std::size_t frames,
                const decoder_options& options) const;
    void decode_steps(workspace& w, std::size_t frames, const decoder_options& options) const;

    struct verdict {
        int32_t failed_words = 0, iterations = 0;
        bool ok = true;
    };
    /// Then: the labels of a frame.
    verdict take_words(workspace& w, std::size_t frame) const;

    frame_layout layout;
    const ldpc_code::parts& code;
    shaper pdm;
    modulator ask;
    /// The codewords' bits in a frame, and with the padding of words by column.
    std::size_t coded_bits, word_bits;
    /// The matchers want many frames at once. The other stages take as few as fill the code's
    /// lanes, so that a frame stays in cache from one stage to the next.
    std::size_t coded_at_once;

private:
    uint8_t* words_of(workspace& w, std::size_t frame) const;
    /// The labels of a frame in the decoder's steps, with its windows.
    int8_t* label_steps_of(workspace& w, std::size_t frame) const;
    decoded_words words_in(workspace& w, std::size_t first_frame) const;

    workspace_pool<workspace> d_workspaces;
};

} // namespace gr::pdm
