// SPDX-License-Identifier: GPL-3.0-or-later
#include "shaping/counting.h"

#include "shaping/binary_coder.h"
#include "shaping/symbol_matcher.h"
#include "support/require.h"

#include <gnuradio/pdm/limits.h>

#include <gmpxx.h>

#include <algorithm>
#include <cmath>

namespace gr::pdm {
namespace {

std::size_t floor_log2(const mpz_class& x) { return mpz_sizeinbase(x.get_mpz_t(), 2) - 1; }

mpz_class binomial(std::size_t n, std::size_t weight)
{
    mpz_class count;
    mpz_bin_uiui(count.get_mpz_t(), n, weight);
    return count;
}

void check_length(std::size_t n)
{
    require(n >= 1 && n <= limits::matcher_length, "the matcher length n is ", n,
            "; it must be from 1 to ", limits::matcher_length);
}

/// Rounding leaves the last interval of the binary coder at most 2^30 / margin times too wide.
mpz_class binary_margin(std::size_t n)
{
    const std::size_t digits = floor_log2(n) + 1;
    return (mpz_class(1) << binary_coder::floor_bits) - mpz_class(n) * (digits + 2);
}

} // namespace

std::size_t binary_ccdm_bits(std::size_t n, std::size_t weight)
{
    check_length(n);
    require(weight <= n, "weight is ", weight, ", more than the length n = ", n);
    const std::size_t fewer = std::min(weight, n - weight);
    // With a single one among 2^j places, no share is ever rounded.
    if (fewer == 0 || (fewer == 1 && (n & (n - 1)) == 0))
        return floor_log2(binomial(n, fewer));
    return floor_log2(binomial(n, fewer) * binary_margin(n)) - binary_coder::floor_bits;
}

std::size_t ccdm_bits(const std::vector<std::size_t>& counts)
{
    require(counts.size() >= 2 && counts.size() <= limits::matcher_symbols, "counts has ",
            counts.size(), " symbols; it must have from 2 to ", limits::matcher_symbols);
    std::size_t n = 0;
    for (const std::size_t count : counts)
        n += std::min(count, limits::matcher_length + 1);
    check_length(n);
    mpz_class words = 1;
    std::size_t left = n;
    for (const std::size_t count : counts) {
        words *= binomial(left, count);
        left -= count;
    }
    // Each step widens its interval by less than 1 + (symbols left) / 2^55.
    const mpz_class margin = (mpz_class(1) << symbol_matcher::floor_bits) - mpz_class(n) * n;
    return words == 1 ? 0 : floor_log2(words * margin) - symbol_matcher::floor_bits;
}

double weight_table::mean_weight() const
{
    double above = 0;
    for (std::size_t i = 0; i + 1 < bounds.size(); i++)
        above += double(i) * double(bounds[i + 1] - bounds[i]);
    return double(lightest) + above / double(bounds.back());
}

weight_table lightest_words(std::size_t n, std::size_t k)
{
    check_length(n);
    require(k < n, "k is ", k, "; a bounded-weight matcher needs k < n = ", n);
    constexpr uint64_t whole = uint64_t{1} << binary_coder::range_bits;
    if (k == 0)
        return {0, {0, whole}};

    // Weights with fewer than 2^(k - 49) words get no share. Skip most of them by an estimate;
    // where the exact count starts has no effect on the table.
    std::size_t weight = 0;
    for (double bits = 0; weight < n / 2 && bits < double(k) - 80; weight++)
        bits += std::log2(double(n - weight) / double(weight + 1));

    weight_table table{weight, {0}};
    mpz_class count = binomial(n, weight) * binary_margin(n) << binary_coder::range_bits;
    for (; table.bounds.back() < whole; weight++) {
        const mpz_class share = count >> (k + binary_coder::floor_bits);
        const uint64_t room = whole - table.bounds.back();
        if (share == 0 && room == whole)
            table.lightest++;
        else
            table.bounds.push_back(table.bounds.back() + (share < room ? share.get_ui() : room));
        count *= n - weight;
        mpz_divexact_ui(count.get_mpz_t(), count.get_mpz_t(), weight + 1);
    }
    return table;
}

} // namespace gr::pdm
