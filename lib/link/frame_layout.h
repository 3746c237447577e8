// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/index_map.h"

#include <gnuradio/pdm/limits.h>
#include <gnuradio/pdm/pas_link.h>

#include <array>

namespace gr::pdm {

/// A checked link_spec, and where each bit of a frame goes.
///
/// The labels of a frame are kept as planes, one for each level, in the order of the slots' ranks.
/// The slots that have a level are the first ranks, so each plane is contiguous.
struct frame_layout {
    explicit frame_layout(link_spec source);

    static unsigned levels_of(const matcher& m) { return __builtin_ctzll(m.distribution().size()); }

    /// The plane pointers of the slots from `rank` on.
    template <class T>
    std::array<T*, limits::ask_bits> planes_at(T* labels, std::size_t rank) const
    {
        std::array<T*, limits::ask_bits> planes{};
        for (unsigned level = 1; level <= limits::ask_bits && rank < ranks_with[level]; level++)
            planes[level - 1] = labels + plane_start[level] + rank;
        return planes;
    }

    link_spec spec;
    std::size_t slots = 0;
    /// The slot and channel of each rank. Slots that are off have no rank.
    std::vector<uint32_t> slot_of, channel_of;
    /// Whether every rank is its slot.
    bool in_order = true;
    /// By level: how many slots have it, and where its plane starts. Planes are padded.
    std::array<std::size_t, limits::ask_bits + 2> ranks_with{}, plane_start{};
    std::size_t label_size = 0;

    /// The matchers take the first data bits, in their order.
    std::size_t matcher_bits = 0;
    std::size_t data_bits = 0;
    std::size_t info_bits = 0;
    std::size_t code_bits = 0;

    index_map code_to_label;
    /// Info bits to the label bits that matchers shape, and to the other data bits.
    index_map info_to_label, info_to_data;
    /// (first, count) of the shortened bits, which are 0, among the info bits and the code bits.
    std::vector<std::pair<std::size_t, std::size_t>> shortened_info, shortened_code;

private:
    void rank_slots();
    std::vector<bool> shaped_labels();
    std::vector<uint32_t> placed_labels() const;
    void place(const std::vector<uint32_t>& order, const std::vector<bool>& shaped);
};

} // namespace gr::pdm
