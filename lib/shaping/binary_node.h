// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "shaping/binary_coder.h"
#include "shaping/counting.h"

#include <memory>

namespace gr::pdm {

/// One binary matcher, of constant composition or of bounded weight: a first step picks the
/// weight, and the arithmetic coder picks a word of that weight.
///
/// A block is worked on in a row of memory that holds its input bits and its word, both packed.
class binary_node
{
public:
    /// A node of no slots.
    binary_node() = default;
    static binary_node of_weight(std::size_t n, std::size_t weight);
    static binary_node of_lightest_words(std::size_t n, std::size_t k);

    std::size_t n() const { return d_n; }
    std::size_t k() const { return d_k; }
    /// The share of zeros and of ones in the words.
    std::pair<double, double> distribution() const;
    /// Whether there is only one word, which needs no coder.
    bool is_constant() const { return d_weights.lightest == 0 && d_weights.bounds.size() <= 2; }

    /// A row must be zeros when it is first used.
    std::size_t row_bytes() const;
    static uint8_t* input_in(uint8_t* row);
    uint8_t* word_in(uint8_t* row) const { return row + word_offset(); }

    /// Whether the word in this row has a weight that the matcher makes.
    bool admits(uint8_t* row) const;
    void write_constant(uint8_t* row) const;

    struct job {
        const binary_node* node;
        /// Where its row starts in the memory.
        std::size_t row;
        /// Dematcher only: cleared if no input gives the word, else left as it is.
        uint8_t* ok;
    };

    /// Jobs share the SIMD lanes if their lengths differ by whole groups of the coder.
    bool shares_lanes_with(const binary_node& other) const;
    /// At most binary_coder::batch jobs that share the lanes, the longest first.
    static void match(uint8_t* memory, const job* jobs, std::size_t count);
    /// The same, for words that their nodes admit. It spoils the words.
    static void dematch(uint8_t* memory, const job* jobs, std::size_t count);

private:
    /// With `flip`, the table counts zeros and not ones.
    binary_node(std::size_t n, std::size_t k, weight_table weights, bool flip);
    std::size_t word_offset() const;
    std::size_t weight_index(const uint8_t* word) const;
    const double* reciprocals() const;
    /// Point a lane at the block in `row`, which ends with the last of the batch's `steps`.
    void take_lane(binary_coder::state& s, std::size_t lane, std::size_t row,
                   std::size_t steps) const;

    std::size_t d_n = 0, d_k = 0;
    weight_table d_weights{};
    bool d_flip = false;
    std::shared_ptr<const std::vector<double>> d_reciprocals;
};

} // namespace gr::pdm
