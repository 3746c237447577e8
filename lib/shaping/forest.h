// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "shaping/binary_node.h"
#include "support/memory.h"

namespace gr::pdm {

/// Binary matchers that together draw symbols of `levels` bits, the highest bit first. Node 0
/// splits all slots. Node i hands its zeros to node 2 i + 1 and its ones to node 2 i + 2.
struct binary_tree {
    unsigned levels;
    std::vector<binary_node> nodes;
};

/// Runs the trees of a frame, for many frames at once, with all their nodes sharing the SIMD lanes.
/// Bits stay packed throughout.
class forest
{
public:
    /// The nodes of a tree take their input bits in order, from bit `first_bit` of a frame's data.
    struct member {
        const binary_tree* tree;
        std::size_t first_bit;
    };
    struct workspace {
        aligned_vector<uint8_t> memory, valid;
    };

    explicit forest(std::vector<member> members);

    /// The fewest frames that keep the lanes well filled.
    std::size_t frames_at_once() const { return d_batch; }

    /// Make room for `frames` frames. This comes before the calls below.
    void reserve(workspace& w, std::size_t frames) const;

    /// From the packed data of each frame, `stride` bytes apart.
    void match(workspace& w, const uint8_t* data, std::size_t stride, std::size_t frames) const;
    /// Then: join the words of a tree's nodes into its planes.
    void join(workspace& w, std::size_t frame, std::size_t tree) const;

    /// Bit `level` (0 is the highest) of the symbols of a tree, packed. Frames share the planes
    /// under the first, so use those of one frame before turning to the next.
    uint8_t* plane(workspace& w, std::size_t frame, std::size_t tree, unsigned level) const;

    /// Hand the planes of a tree to its nodes.
    void divide(workspace& w, std::size_t frame, std::size_t tree) const;
    /// Then: XOR each tree's input bits into the data. For an invalid word, clear ok[frame].
    void dematch(workspace& w, uint8_t* data, std::size_t stride, uint8_t* ok,
                 std::size_t frames) const;

private:
    struct placed_node {
        const binary_node* node;
        std::size_t tree, first_bit;
        /// The levels from its own down; its row in a frame; its lower planes in the shared part.
        unsigned levels;
        std::size_t row, planes;
    };

    std::size_t row_of(const placed_node& p, std::size_t frame) const;
    uint8_t* plane_of(workspace& w, std::size_t frame, const placed_node& p, unsigned level) const;
    /// Call run(jobs, count) on each batch of the nodes that have work, and for which `wanted`
    /// gives a flag.
    template <class Wanted, class Run>
    void in_lanes(std::size_t frames, const Wanted& wanted, const Run& run) const;

    std::vector<member> d_members;
    /// Tree after tree, and where each tree starts.
    std::vector<placed_node> d_nodes;
    std::vector<std::size_t> d_roots;
    /// The nodes that need the coder, in an order in which neighbours share lanes well.
    std::vector<placed_node> d_queue;
    std::size_t d_shared_bytes = 0, d_frame_bytes = 0, d_batch = 1;
};

} // namespace gr::pdm
