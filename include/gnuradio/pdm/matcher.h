// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

namespace gr::pdm {

/// A distribution matcher: an invertible map from k uniform bits to n shaped symbols.
/// Bits and symbols are one to a byte. A matcher is immutable, so threads may share it.
class matcher
{
public:
    using sptr = std::shared_ptr<matcher>;

    /// Every word has exactly `weight` ones.
    static sptr binary_ccdm(std::size_t n, std::size_t weight);
    /// The words are the 2^k lightest ones, up to rounding. Needs k < n.
    static sptr bounded_weight(std::size_t n, std::size_t k);
    /// Every word holds symbol s exactly counts[s] times.
    static sptr ccdm(const std::vector<std::size_t>& counts);
    /// The same from binary matchers alone, which is much faster, for 2, 4, 8, ... symbols.
    /// With `leaf_bits`, counts[i] is shared by the symbols 2 i and 2 i + 1, and a bounded-weight
    /// matcher of leaf_bits[i] input bits divides it between them.
    static sptr tree(const std::vector<std::size_t>& counts,
                     const std::vector<std::size_t>& leaf_bits = {});
    /// The words are the 2^k of least energy, up to rounding, where symbol s is the amplitude
    /// 2 s + 1. With a `block_length`, that holds for each of the fewest blocks of at most that
    /// length, which share the k bits.
    static sptr sphere(std::size_t n, std::size_t k, std::size_t symbols,
                       std::size_t block_length = 0);

    virtual ~matcher() = default;

    std::size_t n() const { return d_n; }
    std::size_t k() const { return d_k; }
    /// The probability of each symbol at the output, for uniform input.
    const std::vector<double>& distribution() const { return d_distribution; }

    virtual void match(const uint8_t* bits, uint8_t* words, std::size_t blocks) const = 0;

    /// A word that no input gives has ok = 0 and k zero bits.
    virtual void dematch(const uint8_t* words, uint8_t* bits, uint8_t* ok,
                         std::size_t blocks) const = 0;

protected:
    std::size_t d_n = 0;
    std::size_t d_k = 0;
    std::vector<double> d_distribution;
};

} // namespace gr::pdm
