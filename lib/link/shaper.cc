// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/shaper.h"

#include "mapping/scrambler.h"
#include "shaping/tree_matcher.h"
#include "support/packed_bits.h"

#include <zlib.h>

#include <algorithm>

namespace gr::pdm {

shaper::shaper(const frame_layout& layout)
    : d_layout(layout), d_forest(plant()),
      d_stride(packed::size(layout.matcher_bits + layout.direct_bits)), d_scrambler(d_stride),
      d_ones(layout.ranks_with[2], 1)
{
    keystream source(0);
    for (std::size_t i = 0; i < d_stride; i += 8)
        store_word(source.next(), &d_scrambler[i]);
}

forest shaper::plant()
{
    std::vector<forest::member> trees;
    std::size_t first_bit = 0;
    for (const link_spec::shaping& s : d_layout.spec.matchers) {
        d_stages.push_back({&s, first_bit, frame_layout::levels_of(*s.source), {}});
        if (const auto* binary = dynamic_cast<const tree_matcher*>(s.source.get())) {
            d_stages.back().tree = trees.size();
            trees.push_back({&binary->tree(), first_bit});
        }
        first_bit += s.source->k();
    }
    return forest(std::move(trees));
}

std::size_t shaper::frames_at_once() const
{
    return std::clamp<std::size_t>(limits::frame_bits / d_layout.window_start, 1,
                                   d_forest.frames_at_once());
}

uint8_t* shaper::plane(const stage& s, unsigned index, uint8_t* labels) const
{
    return labels + d_layout.plane_start[s.shaping->level + index] + s.shaping->first_rank;
}

// A matcher's symbols count outwards, so their bits are the complement of the natural label.
// Gray bit j is then bit j XOR bit j - 1, with ones above the top level.
void shaper::toggle_gray(const stage& s, unsigned index, uint8_t* labels) const
{
    const unsigned level = s.shaping->level + index;
    const uint8_t* above = labels + d_layout.plane_start[level - 1] + s.shaping->first_rank;
    xor_bits(plane(s, index, labels), level == 2 ? d_ones.data() : above, plane(s, index, labels),
             s.shaping->source->n());
}

/// Of packed data whose last byte is filled up with zeros.
uint32_t shaper::check_of(const uint8_t* data) const
{
    return crc32_z(0, data, divide_up(d_layout.data_bits, 8)) &
           packed::low_bits(d_layout.spec.check_bits);
}

void shaper::match(workspace& w, const uint8_t* data, std::size_t frames) const
{
    const std::size_t bits = d_layout.data_bits;
    at_least(w.data, frames * d_stride);
    for (std::size_t f = 0; f < frames; f++) {
        uint8_t* own = &w.data[f * d_stride];
        store_word(0, own + bits / 8);
        pack_bits(data + f * bits, bits, own);
        if (d_layout.spec.check_bits > 0)
            store_word(load_word(own + bits / 8) | uint64_t{check_of(own)} << bits % 8,
                       own + bits / 8);
        packed::add(own, d_scrambler.data(), bits + d_layout.spec.check_bits);
    }
    d_forest.reserve(w.trees, frames);
    d_forest.match(w.trees, w.data.data(), d_stride, frames);
}

void shaper::write_labels(workspace& w, std::size_t frame, uint8_t* labels) const
{
    const auto unpack = [&](std::size_t first, std::size_t count, uint8_t* bits) {
        packed::extract(&w.data[frame * d_stride], first, count, at_least(w.piece, d_stride));
        unpack_bits(w.piece.data(), count, bits);
    };
    for (const stage& s : d_stages) {
        const matcher& source = *s.shaping->source;
        const std::size_t n = source.n();
        if (s.tree) {
            d_forest.join(w.trees, frame, *s.tree);
            for (unsigned i = 0; i < s.levels; i++)
                unpack_bits(d_forest.plane(w.trees, frame, *s.tree, i), n, plane(s, i, labels));
            continue;
        }
        // The whole symbols go to the top plane, which then hands their low bits down.
        uint8_t* __restrict symbols = plane(s, 0, labels);
        unpack(s.first_bit, source.k(), at_least(w.piece_bits, source.k() + 1));
        source.match(w.piece_bits.data(), symbols, 1);
        for (unsigned index = s.levels - 1; index > 0; index--) {
            uint8_t* __restrict lower = plane(s, index, labels);
            for (std::size_t i = 0; i < n; i++) {
                lower[i] = symbols[i] & 1;
                symbols[i] >>= 1;
            }
        }
    }
    for (auto s = d_stages.rbegin(); s != d_stages.rend(); ++s) {
        for (unsigned index = s->levels; index-- > 0;)
            toggle_gray(*s, index, labels);
    }
    unpack(d_layout.matcher_bits, d_layout.direct_bits, labels + d_layout.direct_start);
    d_layout.direct_to_label.a_to_b(labels, labels);
}

void shaper::begin_dematching(workspace& w, std::size_t frames) const
{
    // The bits are XORed in, which descrambles them.
    at_least(w.data, frames * d_stride);
    for (std::size_t f = 0; f < frames; f++)
        std::copy(d_scrambler.begin(), d_scrambler.end(), &w.data[f * d_stride]);
    d_forest.reserve(w.trees, frames);
}

bool shaper::read_labels(workspace& w, std::size_t frame, uint8_t* labels) const
{
    const auto pack = [&](const uint8_t* bits, std::size_t count, std::size_t first) {
        pack_bits(bits, count, at_least(w.piece, d_stride));
        packed::insert(w.piece.data(), count, &w.data[frame * d_stride], first);
    };
    d_layout.direct_to_label.b_to_a(labels, labels);
    pack(labels + d_layout.direct_start, d_layout.direct_bits, d_layout.matcher_bits);
    for (const stage& s : d_stages) {
        for (unsigned index = 0; index < s.levels; index++)
            toggle_gray(s, index, labels);
    }
    bool all_valid = true;
    for (const stage& s : d_stages) {
        const matcher& source = *s.shaping->source;
        const std::size_t n = source.n();
        if (s.tree) {
            for (unsigned i = 0; i < s.levels; i++)
                pack_bits(plane(s, i, labels), n, d_forest.plane(w.trees, frame, *s.tree, i));
            d_forest.divide(w.trees, frame, *s.tree);
            continue;
        }
        uint8_t* __restrict symbols = plane(s, 0, labels);
        for (unsigned index = 1; index < s.levels; index++) {
            const uint8_t* __restrict lower = plane(s, index, labels);
            for (std::size_t i = 0; i < n; i++)
                symbols[i] = uint8_t(2 * symbols[i] + lower[i]);
        }
        uint8_t valid = 1;
        source.dematch(symbols, at_least(w.piece_bits, source.k() + 1), &valid, 1);
        pack(w.piece_bits.data(), source.k(), s.first_bit);
        all_valid &= valid != 0;
    }
    return all_valid;
}

void shaper::dematch(workspace& w, uint8_t* data, uint8_t* ok, std::size_t frames) const
{
    const std::size_t bits = d_layout.data_bits;
    d_forest.dematch(w.trees, w.data.data(), d_stride, ok, frames);
    for (std::size_t f = 0; f < frames; f++) {
        uint8_t* own = &w.data[f * d_stride];
        if (const unsigned check_bits = d_layout.spec.check_bits; check_bits > 0) {
            const uint64_t check = packed::piece_at(own, bits) & packed::low_bits(check_bits);
            own[bits / 8] &= packed::low_bits(bits % 8);
            ok[f] &= check == check_of(own);
        }
        unpack_bits(own, bits, data + f * bits);
    }
}

} // namespace gr::pdm
