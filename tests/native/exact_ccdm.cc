// SPDX-License-Identifier: GPL-3.0-or-later
// The exact binary CCDM, by enumeration with GMP: the baseline of the matcher benchmarks.
// It costs O(n^2) a block. Bits are one to a byte, as in the product.
#include <gmpxx.h>

#include <algorithm>
#include <cstdint>
#include <vector>

namespace {

/// Of the `words` ways to place `ones` ones in `left` places, those that start with a one.
void starting_with_one(mpz_class& result, const mpz_class& words, std::size_t ones,
                       std::size_t left)
{
    mpz_mul_ui(result.get_mpz_t(), words.get_mpz_t(), ones);
    mpz_divexact_ui(result.get_mpz_t(), result.get_mpz_t(), left);
}

/// Walk one word. choose(i, share) says whether place i is a one.
template <class Choose>
void walk(const mpz_class& all, std::size_t n, std::size_t weight, const Choose& choose)
{
    mpz_class words = all;
    mpz_class share;
    for (std::size_t i = 0; i < n; i++) {
        starting_with_one(share, words, weight, n - i);
        if (choose(i, share)) {
            words.swap(share);
            weight--;
        } else {
            words -= share;
        }
    }
}

mpz_class binomial(std::size_t n, std::size_t weight)
{
    mpz_class count;
    mpz_bin_uiui(count.get_mpz_t(), n, weight);
    return count;
}

} // namespace

extern "C" void exact_match(std::size_t n, std::size_t weight, std::size_t k, const uint8_t* bits,
                            uint8_t* words, std::size_t blocks)
{
    const mpz_class all = binomial(n, weight);
    std::vector<uint8_t> packed(k / 8 + 1);
    mpz_class index;
    for (; blocks > 0; blocks--, bits += k, words += n) {
        std::fill(packed.begin(), packed.end(), 0);
        for (std::size_t i = 0; i < k; i++)
            packed[i / 8] |= bits[i] << i % 8;
        mpz_import(index.get_mpz_t(), packed.size(), -1, 1, 0, 0, packed.data());
        walk(all, n, weight, [&](std::size_t i, const mpz_class& share) {
            words[i] = index < share;
            if (!words[i])
                index -= share;
            return words[i];
        });
    }
}

extern "C" void exact_dematch(std::size_t n, std::size_t weight, std::size_t k,
                              const uint8_t* words, uint8_t* bits, std::size_t blocks)
{
    const mpz_class all = binomial(n, weight);
    std::vector<uint8_t> packed(n / 8 + 1);
    for (; blocks > 0; blocks--, bits += k, words += n) {
        mpz_class index;
        walk(all, n, weight, [&](std::size_t i, const mpz_class& share) {
            if (!words[i])
                index += share;
            return words[i];
        });
        std::fill(packed.begin(), packed.end(), 0);
        mpz_export(packed.data(), nullptr, -1, 1, 0, 0, index.get_mpz_t());
        for (std::size_t i = 0; i < k; i++)
            bits[i] = packed[i / 8] >> i % 8 & 1;
    }
}
