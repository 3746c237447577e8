// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "shaping/forest.h"

#include <gnuradio/pdm/matcher.h>

namespace gr::pdm {

/// A matcher made of binary ones. The binary CCDM and the bounded-weight matcher are trees of one
/// node. A link runs the trees of all its matchers in one forest.
class tree_matcher final : public matcher
{
public:
    explicit tree_matcher(binary_tree tree);

    const binary_tree& tree() const { return d_tree; }

    void match(const uint8_t* bits, uint8_t* words, std::size_t blocks) const override;
    void dematch(const uint8_t* words, uint8_t* bits, uint8_t* ok,
                 std::size_t blocks) const override;

private:
    struct workspace {
        forest::workspace trees;
        aligned_vector<uint8_t> data;
    };

    binary_tree d_tree;
    forest d_alone;
    workspace_pool<workspace> d_workspaces;
};

} // namespace gr::pdm
