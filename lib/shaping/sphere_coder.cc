// SPDX-License-Identifier: GPL-3.0-or-later
#include "shaping/sphere_coder.h"

#include "support/packed_bits.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "shaping/sphere_coder.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr auto energies = [] {
    std::array<uint32_t, 256> all{};
    for (size_t s = 0; s < all.size(); s++)
        all[s] = energy_of(s);
    return all;
}();

/// A symbol and its part of a node's mantissa.
struct span {
    size_t symbol;
    uint32_t start, end;
};

/// Finds spans in the table's running sums, with one comparison of vectors.
template <size_t entries>
struct tabled_spans {
    const int32_t* ends;

    HWY_INLINE span of_symbol(size_t node, size_t symbol) const
    {
        const int32_t* end = ends + node * entries + symbol;
        return {symbol, uint32_t(end[-1] & -int32_t(symbol > 0)), uint32_t(end[0])};
    }
    HWY_INLINE span holding(size_t node, uint32_t value) const
    {
        const hn::CappedTag<int32_t, entries> d;
        size_t above = 0;
        for (size_t i = 0; i < entries; i += hn::MaxLanes(d))
            above += hn::CountTrue(
                d, hn::Gt(hn::Load(d, ends + node * entries + i), hn::Set(d, int32_t(value))));
        return of_symbol(node, entries - above);
    }
};

/// Finds them by adding up the shares.
struct summed_spans {
    const sphere_table& table;

    template <class IsPast>
    HWY_INLINE span first(size_t node, const IsPast& is_past) const
    {
        span s{0, 0, table.share(node, 0)};
        while (is_past(s))
            s = {s.symbol + 1, s.end, s.end + table.share(node, s.symbol + 1)};
        return s;
    }
    HWY_INLINE span of_symbol(size_t node, size_t symbol) const
    {
        return first(node, [&](const span& s) { return symbol > s.symbol; });
    }
    HWY_INLINE span holding(size_t node, uint32_t value) const
    {
        return first(node, [&](const span& s) { return value >= s.end; });
    }
};

template <class Call>
HWY_INLINE auto with_spans(const sphere_table& table, const Call& call)
{
    switch (table.ends_per_node()) {
    case 4:
        return call(tabled_spans<4>{table.ends()});
    case 8:
        return call(tabled_spans<8>{table.ends()});
    case 16:
        return call(tabled_spans<16>{table.ends()});
    default:
        return call(summed_spans{table});
    }
}

/// Find the energy of a word, and leave its number among the words of that energy.
size_t take_energy(const sphere_words& s, uint8_t* number)
{
    const auto top =
        uint32_t(packed::piece_at(number, s.exponent) & packed::low_bits(s.k - s.exponent));
    size_t energy = s.most_energy();
    while (s.starts[energy] > top)
        energy--;
    uint8_t* place = number + s.exponent / 8;
    const unsigned shift = s.exponent % 8;
    store_word((*place & packed::low_bits(shift)) | uint64_t{top - s.starts[energy]} << shift,
               place);
    return energy;
}

// What is left of a number is under 2^(exponent + 31), so the number is not changed: the starts
// that were passed are summed modulo 2^32, and taken from its 32 bits at the exponent.
template <class Spans>
HWY_NOINLINE void write_words(const Spans spans, const sphere_table& table, const sphere_words& s,
                              uint8_t* numbers, size_t stride, uint8_t* const* words, size_t count)
{
    struct lane {
        const uint8_t* number;
        uint8_t* word;
        size_t node;
        uint32_t exponent, passed;
    };
    const uint16_t* exponents = table.exponents();
    const size_t width = table.width();
    std::array<lane, sphere_coder::batch> lanes;
    for (size_t b = 0; b < count; b++) {
        const size_t node = table.node(s.length, take_energy(s, numbers + b * stride));
        lanes[b] = {numbers + b * stride, words[b], node, exponents[node], 0};
    }
    for (size_t i = 0, length = s.length; i < length; i++) {
        for (lane* l = lanes.data(); l < lanes.data() + count; l++) {
            const size_t node = l->node;
            const uint32_t exponent = exponents[node];
            const uint32_t passed = l->passed << (l->exponent - exponent);
            const span found =
                spans.holding(node, uint32_t(packed::piece_at(l->number, exponent)) - passed);
            l->node = node - width - energies[found.symbol];
            l->exponent = exponent;
            l->passed = passed + found.start;
            l->word[i] = uint8_t(found.symbol);
        }
    }
}

// From the last symbol to the first the exponents rise, so the bits under them are final.
template <class Spans>
HWY_NOINLINE bool write_number(const Spans spans, const sphere_table& table, const sphere_words& s,
                               const uint8_t* word, uint8_t* number)
{
    size_t energy = 0;
    uint8_t largest = 0;
    for (size_t i = 0; i < s.length; i++) {
        energy += uint16_t(word[i] * (word[i] + 1)) / 2;
        largest = std::max(largest, word[i]);
    }
    if (largest >= table.symbols() || energy > s.most_energy())
        return false;

    const uint16_t* exponents = table.exponents();
    const size_t width = table.width();
    // The number so far, from this byte up.
    size_t byte = 0;
    uint64_t top = 0;
    for (size_t i = s.length, node = 0; i-- > 0;) {
        node += width + energies[word[i]];
        const size_t exponent = exponents[node];
        const span own = spans.of_symbol(node, word[i]);
        top = (top >> 8 * (exponent / 8 - byte) % 64) + (uint64_t{own.start} << exponent % 8);
        if (HWY_UNLIKELY(top >> exponent % 8 >= own.end))
            return false;
        byte = exponent / 8;
        store_word(top, number + byte);
    }

    const uint32_t start = s.starts[energy], share = s.starts[energy + 1] - start;
    store_word(0, number + byte + 8);
    if (share == 0 || packed::piece_at(number, s.exponent) >= share)
        return false;
    uint8_t* place = number + s.exponent / 8;
    store_word(load_word(place) + (uint64_t{start} << s.exponent % 8), place);
    return true;
}

void words_of(const sphere_table& table, const sphere_words& s, uint8_t* numbers, size_t stride,
              uint8_t* const* words, size_t count)
{
    with_spans(table, [&](auto spans) HWY_ATTR {
        write_words(spans, table, s, numbers, stride, words, count);
    });
}

bool number_of(const sphere_table& table, const sphere_words& s, const uint8_t* word,
               uint8_t* number)
{
    return with_spans(table, [&](auto spans)
                                 HWY_ATTR { return write_number(spans, table, s, word, number); });
}

} // namespace gr::pdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm {

HWY_EXPORT(words_of);
HWY_EXPORT(number_of);

void sphere_coder::to_words(const sphere_table& table, const sphere_words& s, uint8_t* numbers,
                            size_t stride, uint8_t* const* words, size_t count)
{
    HWY_DYNAMIC_DISPATCH(words_of)(table, s, numbers, stride, words, count);
}

bool sphere_coder::to_number(const sphere_table& table, const sphere_words& s, const uint8_t* word,
                             uint8_t* number)
{
    return HWY_DYNAMIC_DISPATCH(number_of)(table, s, word, number);
}

} // namespace gr::pdm
#endif
