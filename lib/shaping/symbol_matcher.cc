// SPDX-License-Identifier: GPL-3.0-or-later
#include "shaping/symbol_matcher.h"

#include "shaping/counting.h"
#include "shaping/number.h"

#include <gnuradio/pdm/limits.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "shaping/symbol_matcher.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<int32_t> d32;
constexpr size_t lanes = hn::MaxLanes(d32);
constexpr int floor_bits = symbol_matcher::floor_bits;

/// The symbols that are left, sorted: symbol s has the ranks [below(s), up_to(s)).
class urn
{
public:
    explicit urn(const aligned_vector<int32_t>& cumulative) : d_size(cumulative.size())
    {
        std::copy(cumulative.begin(), cumulative.end(), d_up_to);
    }

    uint64_t below(size_t symbol) const { return symbol == 0 ? 0 : d_up_to[symbol - 1]; }
    uint64_t up_to(size_t symbol) const { return d_up_to[symbol]; }

    HWY_INLINE size_t symbol_at(uint64_t rank) const
    {
        size_t symbol = d_size;
        for (size_t i = 0; i < d_size; i += lanes)
            symbol -= hn::CountTrue(d32, hn::Load(d32, d_up_to + i) > hn::Set(d32, int32_t(rank)));
        return symbol;
    }

    HWY_INLINE void remove(uint64_t rank)
    {
        for (size_t i = 0; i < d_size; i += lanes) {
            const auto count = hn::Load(d32, d_up_to + i);
            const auto minus_one = hn::VecFromMask(d32, count > hn::Set(d32, int32_t(rank)));
            hn::Store(count + minus_one, d32, d_up_to + i);
        }
    }

private:
    HWY_ALIGN int32_t d_up_to[limits::matcher_symbols];
    size_t d_size;
};

/// A range cut into one piece for each symbol that is left.
struct cut {
    cut(uint64_t range, uint64_t left) : unit(range / left), larger(range % left) {}

    uint64_t start(uint64_t rank) const { return rank * unit + std::min(rank, larger); }

    uint64_t rank_at(uint64_t value) const
    {
        // The unit is far more than the number of pieces, so the guess is one too high at most.
        const uint64_t guess = value / unit;
        return guess - uint64_t{start(guess) > value};
    }

    uint64_t unit, larger;
};

HWY_INLINE uint64_t shortfall(uint64_t range) { return __builtin_clzll(range) - (63 - floor_bits); }

void to_word(const aligned_vector<int32_t>& cumulative, size_t k, const uint8_t* input,
             uint8_t* word)
{
    urn symbols(cumulative);
    uint64_t position = number::fraction_bits + k;
    uint64_t range = 1;
    uint64_t value = 0;
    for (uint64_t left = cumulative.back(); left > 0; left--) {
        const uint64_t shift = shortfall(range);
        position -= shift;
        value = value << shift | number::read(input, position, shift);
        const cut pieces(range << shift, left);
        const uint64_t rank = pieces.rank_at(value);
        const size_t symbol = symbols.symbol_at(rank);
        const uint64_t low = pieces.start(symbols.below(symbol));
        range = pieces.start(symbols.up_to(symbol)) - low;
        value -= low;
        symbols.remove(rank);
        *word++ = uint8_t(symbol);
    }
}

bool to_bits(const aligned_vector<int32_t>& cumulative, size_t k, const uint8_t* word,
             uint8_t* output, uint8_t* bits)
{
    urn symbols(cumulative);
    uint64_t position = number::fraction_bits + k;
    uint64_t range = 1;
    for (uint64_t left = cumulative.back(); left > 0; left--) {
        const size_t symbol = *word++;
        if (symbol >= cumulative.size() || symbols.below(symbol) == symbols.up_to(symbol))
            return false;
        const uint64_t shift = shortfall(range);
        position -= shift;
        const cut pieces(range << shift, left);
        const uint64_t low = pieces.start(symbols.below(symbol));
        range = pieces.start(symbols.up_to(symbol)) - low;
        number::add(output, position, low);
        symbols.remove(symbols.below(symbol));
    }
    if (!number::integer_inside(output, position, range))
        return false;
    unpack_bits(output + number::fraction_bytes, k, bits);
    return true;
}

} // namespace gr::pdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm {

HWY_EXPORT(to_word);
HWY_EXPORT(to_bits);

matcher::sptr matcher::ccdm(const std::vector<size_t>& counts)
{
    if (counts.size() == 2)
        return binary_ccdm(counts[0] + counts[1], counts[1]);
    return std::make_shared<symbol_matcher>(counts);
}

symbol_matcher::symbol_matcher(const std::vector<size_t>& counts)
{
    d_k = ccdm_bits(counts);
    for (const size_t count : counts) {
        d_n += count;
        d_cumulative.push_back(int32_t(d_n));
    }
    d_cumulative.resize(round_up(counts.size(), vector_bytes / sizeof(int32_t)), int32_t(d_n));
    for (const size_t count : counts)
        d_distribution.push_back(double(count) / double(d_n));
}

void symbol_matcher::match(const uint8_t* bits, uint8_t* words, size_t blocks) const
{
    const auto memory = d_number.borrow(number::size(d_k));
    std::fill_n(memory->data(), number::fraction_bytes, 0);
    for (size_t b = 0; b < blocks; b++) {
        pack_bits(bits + b * d_k, d_k, memory->data() + number::fraction_bytes);
        HWY_DYNAMIC_DISPATCH(to_word)(d_cumulative, d_k, memory->data(), words + b * d_n);
    }
}

void symbol_matcher::dematch(const uint8_t* words, uint8_t* bits, uint8_t* ok, size_t blocks) const
{
    const auto memory = d_number.borrow(number::size(d_k));
    for (size_t b = 0; b < blocks; b++) {
        std::fill(memory->begin(), memory->end(), 0);
        ok[b] = HWY_DYNAMIC_DISPATCH(to_bits)(d_cumulative, d_k, words + b * d_n, memory->data(),
                                              bits + b * d_k);
        if (!ok[b])
            std::fill_n(bits + b * d_k, d_k, 0);
    }
}

} // namespace gr::pdm
#endif
