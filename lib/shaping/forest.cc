// SPDX-License-Identifier: GPL-3.0-or-later
#include "shaping/forest.h"

#include "shaping/binary_coder.h"
#include "support/packed_bits.h"

#include <algorithm>

namespace gr::pdm {
namespace {

constexpr std::size_t cache_line = 64;
/// The share of the lanes' steps that a batch should spend on real symbols.
constexpr double well_filled = 0.85;

} // namespace

template <class Wanted, class Run>
void forest::in_lanes(std::size_t frames, const Wanted& wanted, const Run& run) const
{
    binary_node::job jobs[binary_coder::batch];
    std::size_t count = 0;
    for (const placed_node& p : d_queue) {
        for (std::size_t f = 0; f < frames; f++) {
            uint8_t* ok = wanted(f, p.tree);
            if (ok == nullptr)
                continue;
            if (count == binary_coder::batch ||
                (count > 0 && !jobs[0].node->shares_lanes_with(*p.node))) {
                run(jobs, count);
                count = 0;
            }
            jobs[count++] = {p.node, row_of(p, f), ok};
        }
    }
    if (count > 0)
        run(jobs, count);
}

forest::forest(std::vector<member> members) : d_members(std::move(members))
{
    for (std::size_t tree = 0; tree < d_members.size(); tree++) {
        d_roots.push_back(d_nodes.size());
        std::size_t first_bit = d_members[tree].first_bit;
        unsigned levels = d_members[tree].tree->levels + 1;
        const std::vector<binary_node>& nodes = d_members[tree].tree->nodes;
        for (std::size_t i = 0; i < nodes.size(); i++) {
            levels -= (i & (i + 1)) == 0;
            d_nodes.push_back({&nodes[i], tree, first_bit, levels, d_frame_bytes, d_shared_bytes});
            first_bit += nodes[i].k();
            d_frame_bytes += nodes[i].row_bytes();
            d_shared_bytes += (levels - 1) * packed::size(nodes[i].n());
            if (!nodes[i].is_constant())
                d_queue.push_back(d_nodes.back());
        }
    }
    d_roots.push_back(d_nodes.size());
    // An odd number of cache lines, so that the frames' rows fall in different cache sets.
    d_frame_bytes = cache_line * (divide_up(d_frame_bytes, cache_line) | 1);
    const auto key = [](const placed_node& p) {
        return std::pair(p.node->n() % binary_coder::group, ~p.node->n());
    };
    std::stable_sort(d_queue.begin(), d_queue.end(),
                     [&](const auto& a, const auto& b) { return key(a) < key(b); });

    for (uint8_t flag = 1; d_batch < binary_coder::batch; d_batch++) {
        std::size_t useful = 0;
        std::size_t spent = 0;
        in_lanes(
            d_batch, [&](auto...) { return &flag; },
            [&](const binary_node::job* jobs, std::size_t count) {
                spent += binary_coder::batch * jobs[0].node->n();
                for (std::size_t b = 0; b < count; b++)
                    useful += jobs[b].node->n();
            });
        if (double(useful) >= well_filled * double(spent))
            break;
    }
}

void forest::reserve(workspace& w, std::size_t frames) const
{
    at_least(w.memory, d_shared_bytes + frames * d_frame_bytes);
    at_least(w.valid, frames * d_members.size());
}

std::size_t forest::row_of(const placed_node& p, std::size_t frame) const
{
    return d_shared_bytes + frame * d_frame_bytes + p.row;
}

uint8_t* forest::plane_of(workspace& w, std::size_t frame, const placed_node& p,
                          unsigned level) const
{
    return level == 0 ? p.node->word_in(&w.memory[row_of(p, frame)])
                      : &w.memory[p.planes + (level - 1) * packed::size(p.node->n())];
}

uint8_t* forest::plane(workspace& w, std::size_t frame, std::size_t tree, unsigned level) const
{
    return plane_of(w, frame, d_nodes[d_roots[tree]], level);
}

void forest::match(workspace& w, const uint8_t* data, std::size_t stride, std::size_t frames) const
{
    for (std::size_t f = 0; f < frames; f++) {
        for (const placed_node& p : d_nodes) {
            uint8_t* row = &w.memory[row_of(p, f)];
            if (p.node->is_constant())
                p.node->write_constant(row);
            else
                packed::extract(data + f * stride, p.first_bit, p.node->k(),
                                binary_node::input_in(row));
        }
    }
    in_lanes(
        frames, [&](auto...) { return w.valid.data(); },
        [&](auto... jobs) { binary_node::match(w.memory.data(), jobs...); });
}

void forest::join(workspace& w, std::size_t frame, std::size_t tree) const
{
    const placed_node* nodes = &d_nodes[d_roots[tree]];
    for (std::size_t i = d_members[tree].tree->nodes.size() / 2; i-- > 0;) {
        for (unsigned level = 1; level < nodes[i].levels; level++) {
            const uint8_t* const parts[] = {plane_of(w, frame, nodes[2 * i + 1], level - 1),
                                            plane_of(w, frame, nodes[2 * i + 2], level - 1)};
            packed::merge(plane_of(w, frame, nodes[i], 0), nodes[i].node->n(), parts,
                          plane_of(w, frame, nodes[i], level));
        }
    }
}

void forest::divide(workspace& w, std::size_t frame, std::size_t tree) const
{
    const placed_node* nodes = &d_nodes[d_roots[tree]];
    uint8_t& valid = w.valid[frame * d_members.size() + tree];
    for (std::size_t i = 0; i < d_members[tree].tree->nodes.size(); i++) {
        // A word of another weight would not fit the children, and the coder would lose its range.
        valid = nodes[i].node->admits(&w.memory[row_of(nodes[i], frame)]);
        if (valid == 0)
            return;
        for (unsigned level = 1; level < nodes[i].levels; level++) {
            uint8_t* const parts[] = {plane_of(w, frame, nodes[2 * i + 1], level - 1),
                                      plane_of(w, frame, nodes[2 * i + 2], level - 1)};
            packed::split(plane_of(w, frame, nodes[i], 0), nodes[i].node->n(),
                          plane_of(w, frame, nodes[i], level), parts);
        }
    }
}

void forest::dematch(workspace& w, uint8_t* data, std::size_t stride, uint8_t* ok,
                     std::size_t frames) const
{
    const auto still_valid = [&](std::size_t frame, std::size_t tree) {
        uint8_t* valid = &w.valid[frame * d_members.size() + tree];
        return *valid != 0 ? valid : nullptr;
    };
    in_lanes(frames, still_valid,
             [&](auto... jobs) { binary_node::dematch(w.memory.data(), jobs...); });
    for (std::size_t f = 0; f < frames; f++) {
        for (const placed_node& p : d_nodes) {
            if (still_valid(f, p.tree) == nullptr)
                ok[f] = 0;
            else
                packed::insert(binary_node::input_in(&w.memory[row_of(p, f)]), p.node->k(),
                               data + f * stride, p.first_bit);
        }
    }
}

} // namespace gr::pdm
