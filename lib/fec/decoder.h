// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/llr_scale.h"
#include "fec/tanner_graph.h"

namespace gr::pdm {

/// Where a decoder puts its results, a frame after another.
struct decoded_words {
    /// The info bits, one to a byte, picked from the word by column; or without `info`, those words
    /// whole and packed.
    uint8_t* bits;
    const index_map* info;
    uint8_t* ok;
    int32_t* iterations;
};

/// The working state of one message-passing decoder, for one thread and one batch of
/// graph.frames frames. Subclasses hold the arithmetic; this class holds the schedule.
/// Inside, LLRs are negated, so that a sign bit is the code bit.
class decoder
{
public:
    decoder(const tanner_graph& graph, std::size_t info_bits);
    virtual ~decoder() = default;

    /// Each frame's result is what it would be alone. `following` frames lie after these in `llr`,
    /// and may be drawn into the cache meanwhile.
    void decode(const float* llr, const decoded_words& out, std::size_t count,
                std::size_t following, const decoder_options& options);

protected:
    /// Iterate on what is loaded, until every frame has its result.
    void run(const decoded_words& out, std::size_t count, const decoder_options& options);

    virtual void load(const float* llr, std::size_t count) = 0;
    virtual void iterate() = 0;
    /// Set the top bit of failed[lane] where a check of this block row fails.
    virtual void check_row(uint32_t row, uint8_t* failed) = 0;
    /// Write the hard decisions of a frame, by column and packed. False if a bit is undecided.
    virtual bool decide(std::size_t frame, uint8_t* word) = 0;

    /// scale_of_llrs for a frame.
    float llr_scale(const float* llr, float too_strong) const;

    const tanner_graph& d_graph;
    /// The LLRs of the next batch.
    const float* d_ahead = nullptr;
    std::size_t d_ahead_count = 0;

private:
    /// Of the frames in the bit set `wanted`, those whose checks all hold.
    uint64_t satisfied(uint64_t wanted);

    float d_rate;
    aligned_vector<uint8_t> d_failed, d_word, d_info;
};

} // namespace gr::pdm
