// SPDX-License-Identifier: GPL-3.0-or-later
// Exact counts of words, and the input lengths that the coders' rounding bounds prove safe.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::pdm {

/// Input bits of the binary CCDM.
std::size_t binary_ccdm_bits(std::size_t n, std::size_t weight);

/// Input bits of the m-ary CCDM.
std::size_t ccdm_bits(const std::vector<std::size_t>& counts);

/// How a binary matcher divides its starting range among weights: weight `lightest + i` gets
/// [bounds[i], bounds[i + 1]).
struct weight_table {
    std::size_t lightest;
    std::vector<uint64_t> bounds;

    double mean_weight() const;
};

/// The table that admits the lightest words of length n for k input bits.
weight_table lightest_words(std::size_t n, std::size_t k);

} // namespace gr::pdm
