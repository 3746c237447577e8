// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/shaper.h"

#include "mapping/scrambler.h"
#include "shaping/tree_matcher.h"
#include "support/crc.h"
#include "support/packed_bits.h"

#include <algorithm>

namespace gr::pdm {

shaper::shaper(const frame_layout& layout)
    : d_layout(layout), d_forest(plant()),
      d_stride(packed::size(layout.matcher_bits + layout.direct_bits)), d_scrambler(d_stride),
      d_shaped(packed::size(layout.window_start))
{
    keystream source(0);
    for (std::size_t i = 0; i < d_stride; i += 8)
        store_word(source.next(), &d_scrambler[i]);
    for (std::size_t i = 0; i < layout.window_start; i++)
        d_shaped[i / 8] |= unsigned(layout.shaped[i]) << i % 8;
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

std::size_t shaper::plane(const stage& s, unsigned index) const
{
    return d_layout.plane_start[s.shaping->level + index] + s.shaping->first_rank;
}

// A matcher's symbols count outwards, so their bits are the complement of the natural label.
// Gray bit j is then bit j XOR bit j - 1, with ones above the top level.
void shaper::toggle_gray(unsigned level, uint8_t* labels) const
{
    const std::size_t count = d_layout.ranks_with[level];
    uint8_t* __restrict own = labels + d_layout.plane_start[level] / 8;
    const uint8_t* __restrict shaped = &d_shaped[d_layout.plane_start[level] / 8];
    const uint8_t* __restrict above =
        level == 2 ? shaped : labels + d_layout.plane_start[level - 1] / 8;
    for (std::size_t i = 0; 8 * i < count; i += 8)
        store_word(load_word(own + i) ^ (load_word(above + i) & load_word(shaped + i)), own + i);
}

/// Of packed data whose last byte is filled up with zeros.
uint32_t shaper::check_of(const uint8_t* data) const
{
    return crc32_of(data, divide_up(d_layout.data_bits, 8)) &
           packed::low_bits(d_layout.spec.check_bits);
}

void shaper::match(workspace& w, const uint8_t* data, packing form, std::size_t frames) const
{
    const std::size_t bits = d_layout.data_bits;
    const std::size_t bytes = divide_up(bits, 8);
    at_least(w.data, frames * d_stride);
    for (std::size_t f = 0; f < frames; f++) {
        uint8_t* own = &w.data[f * d_stride];
        store_word(0, own + bits / 8);
        if (form == packing::unpacked) {
            pack_bits(data + f * bits, bits, own);
        } else {
            std::copy_n(data + f * bytes, bytes, own);
            own[bits / 8] &= packed::low_bits(bits % 8);
        }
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
    const uint8_t* data = &w.data[frame * d_stride];
    for (const stage& s : d_stages) {
        const matcher& source = *s.shaping->source;
        const std::size_t n = source.n();
        if (s.tree) {
            d_forest.join(w.trees, frame, *s.tree);
            for (unsigned i = 0; i < s.levels; i++)
                packed::copy(d_forest.plane(w.trees, frame, *s.tree, i), 0, n, labels, plane(s, i));
            continue;
        }
        uint8_t* piece = at_least(w.piece, packed::size(std::max(n, source.k())));
        packed::extract(data, s.first_bit, source.k(), piece);
        unpack_bits(piece, source.k(), at_least(w.piece_bits, source.k() + 1));
        source.match(w.piece_bits.data(), at_least(w.symbols, n), 1);
        for (unsigned i = 0; i < s.levels; i++) {
            pack_plane(w.symbols.data(), n, s.levels - 1 - i, piece);
            packed::copy(piece, 0, n, labels, plane(s, i));
        }
    }
    for (unsigned level = limits::ask_bits; level >= 2; level--)
        toggle_gray(level, labels);
    packed::extract(data, d_layout.matcher_bits, d_layout.direct_bits,
                    labels + d_layout.direct_start / 8);
    d_layout.direct_to_label.bits_a_to_b(labels, labels);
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
    uint8_t* data = &w.data[frame * d_stride];
    d_layout.direct_to_label.bits_b_to_a(labels, labels);
    packed::insert(labels + d_layout.direct_start / 8, d_layout.direct_bits, data,
                   d_layout.matcher_bits);
    for (unsigned level = 2; level <= limits::ask_bits; level++)
        toggle_gray(level, labels);
    bool all_valid = true;
    for (const stage& s : d_stages) {
        const matcher& source = *s.shaping->source;
        const std::size_t n = source.n();
        if (s.tree) {
            for (unsigned i = 0; i < s.levels; i++)
                packed::copy(labels, plane(s, i), n, d_forest.plane(w.trees, frame, *s.tree, i), 0);
            d_forest.divide(w.trees, frame, *s.tree);
            continue;
        }
        uint8_t* piece = at_least(w.piece, packed::size(std::max(n, source.k())));
        std::fill_n(at_least(w.symbols, n), n, 0);
        for (unsigned i = 0; i < s.levels; i++) {
            packed::extract(labels, plane(s, i), n, piece);
            append_bits(piece, n, w.symbols.data());
        }
        uint8_t valid = 1;
        source.dematch(w.symbols.data(), at_least(w.piece_bits, source.k() + 1), &valid, 1);
        pack_bits(w.piece_bits.data(), source.k(), piece);
        packed::insert(piece, source.k(), data, s.first_bit);
        all_valid &= valid != 0;
    }
    return all_valid;
}

void shaper::dematch(workspace& w, uint8_t* data, packing form, uint8_t* ok,
                     std::size_t frames) const
{
    const std::size_t bits = d_layout.data_bits;
    const std::size_t bytes = divide_up(bits, 8);
    const unsigned check_bits = d_layout.spec.check_bits;
    d_forest.dematch(w.trees, w.data.data(), d_stride, ok, frames);
    for (std::size_t f = 0; f < frames; f++) {
        uint8_t* own = &w.data[f * d_stride];
        const uint64_t check = packed::piece_at(own, bits) & packed::low_bits(check_bits);
        own[bits / 8] &= packed::low_bits(bits % 8);
        ok[f] &= check_bits == 0 || check == check_of(own);
        if (form == packing::unpacked)
            unpack_bits(own, bits, data + f * bits);
        else
            std::copy_n(own, bytes, data + f * bytes);
    }
}

} // namespace gr::pdm
