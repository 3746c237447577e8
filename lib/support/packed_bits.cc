// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/packed_bits.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "support/packed_bits.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/movers-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::packed::HWY_NAMESPACE {

template <class Mover>
void split_with(const uint8_t* selector, size_t count, const uint8_t* in, uint8_t* const parts[2])
{
    bit_writer first{parts[0]};
    bit_writer second{parts[1]};
    for (size_t i = 0; 8 * i < count; i += piece_bits / 8) {
        const size_t length = HWY_MIN(count - 8 * i, size_t{piece_bits});
        const uint64_t all = (uint64_t{1} << length) - 1;
        const uint64_t ones = load_word(selector + i) & all;
        const uint64_t word = load_word(in + i);
        const size_t taken = hwy::PopCount(ones);
        first.add(Mover(ones ^ all).gather(word), length - taken);
        second.add(Mover(ones).gather(word), taken);
    }
}

template <class Mover>
void merge_with(const uint8_t* selector, size_t count, const uint8_t* const parts[2], uint8_t* out)
{
    const uint8_t* first = parts[0];
    const uint8_t* second = parts[1];
    constexpr uint64_t all = low_bits(piece_bits);
    size_t taken = 0;
    for (size_t i = 0; 8 * i < count; i += piece_bits / 8) {
        const uint64_t ones = load_word(selector + i) & all;
        store_word(Mover(ones ^ all).scatter(piece_at(first, 8 * i - taken)) |
                       Mover(ones).scatter(piece_at(second, taken)),
                   out + i);
        taken += hwy::PopCount(ones);
    }
}

void split_bits(const uint8_t* selector, size_t count, const uint8_t* in, uint8_t* const parts[2])
{
    // NOLINTNEXTLINE(misc-redundant-expression): on some targets the two movers are one.
    const auto run = is_quick() ? split_with<quick_mover> : split_with<plain_mover>;
    run(selector, count, in, parts);
}

void merge_bits(const uint8_t* selector, size_t count, const uint8_t* const parts[2], uint8_t* out)
{
    // NOLINTNEXTLINE(misc-redundant-expression): on some targets the two movers are one.
    const auto run = is_quick() ? merge_with<quick_mover> : merge_with<plain_mover>;
    run(selector, count, parts, out);
}

size_t count_ones(const uint8_t* bits, size_t count)
{
    size_t ones = 0;
    for (size_t i = 0; i < count / 64; i++)
        ones += hwy::PopCount(load_word(bits + 8 * i));
    return ones + hwy::PopCount(load_word(bits + count / 64 * 8) & low_bits(count % 64));
}

} // namespace gr::pdm::packed::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm::packed {

HWY_EXPORT(count_ones);
HWY_EXPORT(split_bits);
HWY_EXPORT(merge_bits);

size_t weight(const uint8_t* bits, size_t count)
{
    return HWY_DYNAMIC_DISPATCH(count_ones)(bits, count);
}

void split(const uint8_t* selector, size_t count, const uint8_t* in, uint8_t* const parts[2])
{
    HWY_DYNAMIC_DISPATCH(split_bits)(selector, count, in, parts);
}

void merge(const uint8_t* selector, size_t count, const uint8_t* const parts[2], uint8_t* out)
{
    HWY_DYNAMIC_DISPATCH(merge_bits)(selector, count, parts, out);
}

} // namespace gr::pdm::packed
#endif
