// SPDX-License-Identifier: GPL-3.0-or-later
#include "shaping/tree_matcher.h"

#include "shaping/binary_coder.h"
#include "support/packed_bits.h"
#include "support/parallel.h"
#include "support/require.h"

#include <gnuradio/pdm/limits.h>

namespace gr::pdm {
namespace {

matcher::sptr of_one_node(binary_node node)
{
    return std::make_shared<tree_matcher>(binary_tree{1, {std::move(node)}});
}

} // namespace

matcher::sptr matcher::binary_ccdm(std::size_t n, std::size_t weight)
{
    return of_one_node(binary_node::of_weight(n, weight));
}

matcher::sptr matcher::bounded_weight(std::size_t n, std::size_t k)
{
    return of_one_node(binary_node::of_lightest_words(n, k));
}

matcher::sptr matcher::tree(const std::vector<std::size_t>& counts,
                            const std::vector<std::size_t>& leaf_bits)
{
    const std::size_t parts = counts.size();
    const std::size_t symbols = leaf_bits.empty() ? parts : 2 * parts;
    require(symbols >= 2 && symbols <= limits::matcher_symbols && (parts & (parts - 1)) == 0,
            "counts has ", parts, " entries; a tree has 2, 4, 8, ... or ", limits::matcher_symbols,
            " symbols");
    require(leaf_bits.empty() || leaf_bits.size() == parts, "leaf_bits has ", leaf_bits.size(),
            " entries, but counts has ", parts);
    std::vector<std::size_t> slots(2 * parts - 1);
    for (std::size_t i = slots.size(); i-- > 0;)
        slots[i] = i + 1 >= parts ? std::min(counts[i + 1 - parts], limits::matcher_length + 1)
                                  : slots[2 * i + 1] + slots[2 * i + 2];
    require(slots[0] >= 1 && slots[0] <= limits::matcher_length,
            "the sum of counts must be from 1 to ", limits::matcher_length);

    binary_tree tree{unsigned(__builtin_ctzll(symbols)), std::vector<binary_node>(symbols - 1)};
    for (std::size_t i = 0; i < tree.nodes.size(); i++) {
        const bool bounded = i + 1 >= parts;
        if (slots[i] == 0)
            require(!bounded || leaf_bits[i + 1 - parts] == 0,
                    "a leaf without slots takes no bits");
        else if (bounded)
            tree.nodes[i] = binary_node::of_lightest_words(slots[i], leaf_bits[i + 1 - parts]);
        else
            tree.nodes[i] = binary_node::of_weight(slots[i], slots[2 * i + 2]);
    }
    return std::make_shared<tree_matcher>(std::move(tree));
}

tree_matcher::tree_matcher(binary_tree tree) : d_tree(std::move(tree)), d_alone({{&d_tree, 0}})
{
    const std::vector<binary_node>& nodes = d_tree.nodes;
    d_n = nodes[0].n();
    for (std::size_t i = 0; i < nodes.size(); i++) {
        d_k += nodes[i].k();
        if (i < nodes.size() / 2)
            continue;
        const double share = double(nodes[i].n()) / double(d_n);
        const auto [zeros, ones] = nodes[i].distribution();
        d_distribution.insert(d_distribution.end(), {share * zeros, share * ones});
    }
}

void tree_matcher::match(const uint8_t* bits, uint8_t* words, std::size_t blocks) const
{
    const auto memory = d_workspaces.borrow();
    const std::size_t n = d_n;
    const std::size_t stride = packed::size(d_k);
    for_each_piece(blocks, binary_coder::batch, 1, [&](std::size_t first, std::size_t count) {
        uint8_t* data = at_least(memory->data, count * stride);
        for (std::size_t b = 0; b < count; b++)
            pack_bits(bits + (first + b) * d_k, d_k, data + b * stride);
        d_alone.reserve(memory->trees, count);
        d_alone.match(memory->trees, data, stride, count);
        for (std::size_t b = 0; b < count; b++) {
            uint8_t* __restrict word = words + (first + b) * n;
            d_alone.join(memory->trees, b, 0);
            unpack_bits(d_alone.plane(memory->trees, b, 0, 0), n, word);
            for (unsigned level = 1; level < d_tree.levels; level++)
                append_bits(d_alone.plane(memory->trees, b, 0, level), n, word);
        }
    });
}

void tree_matcher::dematch(const uint8_t* words, uint8_t* bits, uint8_t* ok,
                           std::size_t blocks) const
{
    const auto memory = d_workspaces.borrow();
    const std::size_t stride = packed::size(d_k);
    std::fill_n(ok, blocks, 1);
    for_each_piece(blocks, binary_coder::batch, 1, [&](std::size_t first, std::size_t count) {
        uint8_t* data = at_least(memory->data, count * stride);
        std::fill_n(data, count * stride, 0);
        d_alone.reserve(memory->trees, count);
        for (std::size_t b = 0; b < count; b++) {
            for (unsigned level = 0; level < d_tree.levels; level++)
                pack_plane(words + (first + b) * d_n, d_n, d_tree.levels - 1 - level,
                           d_alone.plane(memory->trees, b, 0, level));
            d_alone.divide(memory->trees, b, 0);
        }
        d_alone.dematch(memory->trees, data, stride, ok + first, count);
        for (std::size_t b = 0; b < count; b++)
            unpack_bits(data + b * stride, d_k, bits + (first + b) * d_k);
    });
}

} // namespace gr::pdm
