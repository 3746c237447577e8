// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/index_map.h"

#include <gnuradio/pdm/limits.h>
#include <gnuradio/pdm/pas_link.h>

#include <array>

namespace gr::pdm {

/// A checked link_spec, and where each bit of a frame goes.
///
/// Every stage works on the *labels* of a frame: packed bits, or a soft value for each bit. They
/// are kept as planes, one for each level, in the order of the slots' ranks. The slots that have a
/// level are the first ranks, so each plane is contiguous. After the planes come the window of each
/// sliced slot, which only soft labels use, and the *direct* bits: the data that no matcher takes.
/// Last, if a frame has several codewords, come the coded labels again, as they are *dealt* to
/// each.
struct frame_layout {
    explicit frame_layout(link_spec source);

    static unsigned levels_of(const matcher& m) { return __builtin_ctzll(m.distribution().size()); }

    unsigned bits_at(std::size_t rank) const { return spec.channels[channel_of[rank]].bits; }
    /// How many bits of a label the code protects. The others are levels 2, 3, ...
    unsigned coded_of(unsigned bits) const
    {
        return spec.coded_bits == 0 ? bits : std::min(bits, spec.coded_bits);
    }

    /// The planes of packed labels.
    template <class Byte>
    std::array<Byte*, limits::ask_bits> planes_of(Byte* labels) const
    {
        std::array<Byte*, limits::ask_bits> planes{};
        for (unsigned level = 1; level <= limits::ask_bits; level++)
            planes[level - 1] = labels + plane_start[level] / 8;
        return planes;
    }

    /// What the demapper writes, from `rank` on: the coded levels, and then any window.
    template <class T>
    std::array<T*, limits::ask_bits> soft_planes_at(T* labels, std::size_t rank) const
    {
        const unsigned bits = bits_at(rank);
        const unsigned coded = coded_of(bits);
        std::array<T*, limits::ask_bits> planes{labels + rank};
        for (unsigned j = 1; j < coded; j++)
            planes[j] = labels + plane_start[1 + bits - coded + j] + rank;
        if (coded < bits)
            planes[coded] = labels + window_start + rank;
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
    /// The slots with bits that are not coded are the first ranks too.
    std::size_t sliced_slots = 0;
    std::size_t window_start = 0, direct_start = 0, label_size = 0;
    /// Which bits of the planes come from matchers.
    std::vector<bool> shaped;

    /// The matchers take the first data bits, in their order. The check bits are the last direct
    /// bits, and not part of data_bits.
    std::size_t matcher_bits = 0, direct_bits = 0, data_bits = 0;
    /// From one word by column to the next.
    std::size_t word_size = 0;

    /// To the labels: from the direct bits that are sent, the info bits, the code bits that are
    /// sent, and the label bits that are not coded.
    index_map direct_to_label, info_to_label, code_to_label, uncoded_to_label;
    /// The same from the info and the parity of the words by column. With several codewords these
    /// lead to the dealt labels, and the next two from there to the planes. That makes one
    /// transposition and long runs out of many runs with a stride.
    index_map word_info_to_label, word_parity_to_label;
    index_map dealt_info_to_label, dealt_parity_to_label;
    /// The shortened bits, which are 0, among the info bits, the code bits and the words.
    run_list shortened_info, shortened_code, shortened_words;
    run_list punctured_code, punctured_words;

private:
    void rank_slots();
    void mark_shaped();
    std::vector<uint32_t> placed_labels() const;
    void place(const std::vector<uint32_t>& order);
    std::vector<uint32_t> deal(const uint32_t* order, std::size_t count, index_map& dealt_to_label);
    void place_uncoded();
};

} // namespace gr::pdm
