// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "shaping/sphere_table.h"

#include <gnuradio/pdm/matcher.h>

namespace gr::pdm {

/// Enumerative sphere shaping with bounded precision. A word is a row of blocks, whose lengths and
/// input bits are as even as they can be, and each block is one of the lightest of its length.
class sphere_matcher final : public matcher
{
public:
    sphere_matcher(std::size_t n, std::size_t k, std::size_t symbols, std::size_t block_length);

    /// The size of the table that these arguments need; the limit is 1.
    static double effort(std::size_t n, std::size_t k, std::size_t symbols,
                         std::size_t block_length);

    void match(const uint8_t* bits, uint8_t* words, std::size_t blocks) const override;
    void dematch(const uint8_t* words, uint8_t* bits, uint8_t* ok,
                 std::size_t blocks) const override;

    /// Like blocks that follow each other in a word.
    struct run {
        std::size_t count, length, k, first_symbol, first_bit;
        /// Where every word is used there is nothing to count, and a symbol is just so many bits.
        unsigned plain_bits;
        sphere_words words;
    };

private:
    void match(const run& r, const uint8_t* bits, uint8_t* words, std::size_t blocks) const;

    std::vector<run> d_runs;
    std::shared_ptr<const sphere_table> d_table;
    workspace_pool<aligned_vector<uint8_t>> d_numbers;
};

} // namespace gr::pdm
