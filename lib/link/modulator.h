// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/frame_layout.h"
#include "mapping/ask_mapper.h"
#include "mapping/table_demapper.h"

#include <deque>

namespace gr::pdm {

/// The labels of one frame to its slots, and slots to soft labels: LLRs, and windows for slicing.
class modulator
{
public:
    /// Some slots of one group, with the same SNR.
    struct probe {
        const table_demapper* table;
        int step, count;
    };
    /// By rank, and padded.
    struct workspace {
        aligned_vector<float> samples, noise_var, factor;
        aligned_vector<int32_t> middle;
        std::vector<probe> probes;
        int halvings = 0;
        /// What the tables were chosen for. It is empty if that was a variance for each slot.
        std::vector<float> chosen_noise;
        float chosen_scale = 0;
    };

    explicit modulator(const frame_layout& layout);

    void map(workspace& w, const uint8_t* labels, float* x, float scale) const;

    /// Take the noise of the frames that follow, or with one for each slot, that of the next.
    void set_noise(workspace& w, noise_view noise) const;
    /// Then: exact LLRs.
    void demap(workspace& w, const float* y, float* labels, float scale) const;

    /// Tables do not pay where many channels have a distribution of their own.
    bool has_tables() const { return !d_tables.empty(); }
    /// It takes the noise as set_noise does, and is quick if that is the same as last time.
    void choose_tables(workspace& w, noise_view noise, float scale) const;
    /// Then: LLRs in the layered decoder's steps.
    void demap_to_steps(workspace& w, const float* y, int8_t* labels) const;

    /// With the coded bits in place, decide those that are not coded.
    void slice(uint8_t* labels, const uint8_t* windows) const;

private:
    /// Ranks with the same constellation and priors.
    struct group {
        std::size_t first, count;
        ask_demapper demapper;
    };

    void by_rank(const float* slots, float* out) const;
    /// Returns the slots in all its probes.
    std::size_t take_probes(workspace& w) const;
    table_demapper::correction correction_for(workspace& w) const;

    const frame_layout& d_layout;
    std::vector<ask_slots> d_constellations;
    std::vector<group> d_groups;
    std::deque<table_demapper> d_tables;
    /// The two slots of a QAM symbol are neighbours in rank too. Those that are off get the rank
    /// after the last. Empty if the slots are in order.
    std::vector<uint32_t> d_rank_of_symbol;
    /// By rank, as sent and as received.
    aligned_vector<float> d_spacing, d_received_spacing;
};

} // namespace gr::pdm
