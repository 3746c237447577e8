// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/bit_runs.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "support/bit_runs.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/movers-inl.h"
#include "support/words-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::packed::HWY_NAMESPACE {

/// Ones at the multiples of `step`.
HWY_INLINE uint64_t comb(size_t step)
{
    uint64_t teeth = 1;
    for (; step < 64; step *= 2)
        teeth |= teeth << step;
    return teeth;
}

/// Write `count` bits from bit `first` on, a word at a time. source(i, length) gives `length` of
/// them from the i-th on, under any others.
template <class Source>
HWY_INLINE void write_words(uint8_t* to, size_t first, size_t count, const Source& source)
{
    to += first / 64 * 8;
    const size_t head = HWY_MIN(count, 64 - first % 64);
    store_under(low_bits(head) << first % 64, source(0, head) << first % 64, to);
    size_t i = head;
    for (to += 8; i + 64 <= count; i += 64, to += 8)
        store_word(source(i, 64), to);
    if (i < count)
        store_under(low_bits(count - i), source(i, count - i), to);
}

/// A step of the movers is worth it if it moves more bits than this.
template <class Mover>
constexpr size_t few_bits = sizeof(Mover) > sizeof(uint64_t) ? 8 : 1;

template <class Mover>
void scatter_apart(const run& r, const uint8_t* a, uint8_t* b)
{
    const size_t step = r.b_step;
    if (step * few_bits<Mover> >= 64) {
        for (size_t i = 0, at = r.b; i < r.count;) {
            uint64_t bits = word_at(a, r.a + i);
            for (const size_t end = HWY_MIN(r.count, i + 64); i < end; i++, at += step, bits >>= 1)
                b[at / 8] = uint8_t((b[at / 8] & ~(1U << at % 8)) | (bits & 1) << at % 8);
        }
        return;
    }
    const uint64_t teeth = comb(step);
    const Mover mover(teeth);
    const size_t last = r.b + (r.count - 1) * step;
    uint8_t* to = b + r.b / 64 * 8;
    size_t next = r.a;
    size_t offset = r.b % 64;
    const uint8_t* const end = b + last / 64 * 8;
    if (to < end) {
        store_under(teeth << offset, mover.scatter(piece_at(a, next)) << offset, to);
        const size_t taken = hwy::PopCount(teeth << offset);
        next += taken;
        offset += taken * step - 64;
        to += 8;
    }
    for (const size_t each = 64 / step, over = 64 % step; to < end; to += 8) {
        store_under(teeth << offset, mover.scatter(piece_at(a, next)) << offset, to);
        next += each + (offset < over);
        offset += (offset < over ? step : 0) - over;
    }
    store_under(teeth << offset & low_bits(last % 64 + 1),
                mover.scatter(piece_at(a, next)) << offset, to);
}

template <class Mover>
void gather_apart(const run& r, const uint8_t* b, uint8_t* a)
{
    const size_t first = r.b;
    const size_t step = r.b_step;
    if (step * few_bits<Mover> >= piece_bits) {
        write_words(a, r.a, r.count, [&](size_t from, size_t length) HWY_ATTR {
            uint64_t word = 0;
            for (size_t at = first + (from + length) * step; length > 0; length--) {
                at -= step;
                word = 2 * word + (b[at / 8] >> at % 8 & 1);
            }
            return word;
        });
        return;
    }
    const uint64_t teeth = comb(step) & low_bits(piece_bits);
    const Mover mover(teeth);
    const size_t each = hwy::PopCount(teeth);
    write_words(a, r.a, r.count, [&](size_t from, size_t length) HWY_ATTR {
        uint64_t word = 0;
        for (size_t i = 0; i < length; i += each)
            word |= mover.gather(piece_at(b, first + (from + i) * step)) << i;
        return word;
    });
}

/// Fewer rows move as quickly one by one.
constexpr size_t fewest_rows = 8;
/// The rows that a transposition takes at once.
constexpr size_t band = 32;

/// Scatter runs that are rows. For 64 columns at a time, each band makes a number of each column.
void scatter_rows(const run* r, const uint8_t* a, uint8_t* b)
{
    constexpr size_t most_bands = 8;
    const size_t rows = r->b_step;
    const size_t count = r[rows - 1].count;
    HWY_ALIGN uint32_t columns[most_bands][64];
    const auto make_numbers = [&](size_t first, size_t top, uint32_t* out) HWY_ATTR {
        numbers x[4];
#pragma GCC unroll 4
        for (size_t j = 0; j < 4; j++) {
            for (size_t row = HWY_MIN(rows, top + 8 * j + 8); row-- > top + 8 * j;)
                x[j].append(word_at(a, r[row].a + first));
        }
        for (size_t v = 0; v < 64 / numbers::lanes; v++)
            hn::StoreInterleaved4(x[0].part[v], x[1].part[v], x[2].part[v], x[3].part[v],
                                  numbers::d8,
                                  reinterpret_cast<uint8_t*>(out + v * numbers::lanes));
    };
    const size_t whole = (rows - 1) / band;
    if (whole < most_bands) {
        const size_t end = r->b + rows * count;
        const uint64_t after = load_word(b + end / 8);
        bit_writer out{b + r->b / 8, b[r->b / 8] & low_bits(r->b % 8), r->b % 8};
        for (size_t first = 0; first < count; first += 64) {
            for (size_t j = 0; j <= whole; j++)
                make_numbers(first, j * band, columns[j]);
            for (size_t i = 0; i < HWY_MIN(count - first, size_t{64}); i++) {
                for (size_t j = 0; j < whole; j++)
                    out.add(columns[j][i], band);
                out.add(columns[whole][i], rows - band * whole);
            }
        }
        store_under(~low_bits(end % 8), after, b + end / 8);
    }
    // Columns this tall lie far apart, so each number can go straight to its place.
    for (size_t first = 0; whole >= most_bands && first < count; first += 64) {
        for (size_t top = 0; top < rows; top += band) {
            make_numbers(first, top, columns[0]);
            for (size_t i = 0; i < HWY_MIN(count - first, size_t{64}); i++) {
                const size_t at = r->b + (first + i) * rows + top;
                store_under(low_bits(HWY_MIN(rows - top, band)) << at % 8,
                            uint64_t{columns[0][i]} << at % 8, b + at / 8);
            }
        }
    }
    for (size_t row = 0; r[row].count > count; row++)
        copy_bits(a, r[row].a + count, 1, b, r[row].b + count * rows);
}

void gather_rows(const run* r, const uint8_t* b, uint8_t* a)
{
    const size_t rows = r->b_step;
    HWY_ALIGN uint32_t columns[64] = {};
    for (size_t first = 0; first < r->count; first += 64) {
        for (size_t top = 0; top < rows && first < r[top].count; top += band) {
            const size_t length = HWY_MIN(r[top].count - first, size_t{64});
            for (size_t i = 0, at = r[top].b + first * rows; i < length; i++, at += rows)
                columns[i] = uint32_t(piece_at(b, at));
            numbers x[4];
            for (size_t v = 0; v < 64 / numbers::lanes; v++)
                hn::LoadInterleaved4(numbers::d8,
                                     reinterpret_cast<const uint8_t*>(columns + v * numbers::lanes),
                                     x[0].part[v], x[1].part[v], x[2].part[v], x[3].part[v]);
#pragma GCC unroll 4
            for (size_t j = 0; j < 4; j++) {
                for (size_t bit = 0, row = top + 8 * j; bit < 8 && row < rows; bit++, row++) {
                    const uint64_t word = x[j].plane(bit);
                    write_words(a, r[row].a + first, HWY_MIN(r[row].count - first, size_t{64}),
                                [word](size_t from, size_t) { return word >> from; });
                }
            }
        }
    }
}

void scatter_runs(const run* runs, size_t count, const uint8_t* a, uint8_t* b)
{
    for (const run* r = runs; r != runs + count; r++) {
        if (r->b_step == 1) {
            copy_bits(a, r->a, r->count, b, r->b);
        } else if (r->b_step >= fewest_rows && are_rows(r, runs + count)) {
            scatter_rows(r, a, b);
            r += r->b_step - 1;
        } else {
            // NOLINTNEXTLINE(misc-redundant-expression): on some targets the two movers are one.
            (is_quick() ? scatter_apart<quick_mover> : scatter_apart<plain_mover>)(*r, a, b);
        }
    }
}

void gather_runs(const run* runs, size_t count, const uint8_t* b, uint8_t* a)
{
    for (const run* r = runs; r != runs + count; r++) {
        if (r->b_step == 1) {
            copy_bits(b, r->b, r->count, a, r->a);
        } else if (r->b_step >= fewest_rows && are_rows(r, runs + count)) {
            gather_rows(r, b, a);
            r += r->b_step - 1;
        } else {
            // NOLINTNEXTLINE(misc-redundant-expression): on some targets the two movers are one.
            (is_quick() ? gather_apart<quick_mover> : gather_apart<plain_mover>)(*r, b, a);
        }
    }
}

} // namespace gr::pdm::packed::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm::packed {

HWY_EXPORT(scatter_runs);
HWY_EXPORT(gather_runs);

void scatter(const run* runs, size_t count, const uint8_t* a, uint8_t* b)
{
    HWY_DYNAMIC_DISPATCH(scatter_runs)(runs, count, a, b);
}

void gather(const run* runs, size_t count, const uint8_t* b, uint8_t* a)
{
    HWY_DYNAMIC_DISPATCH(gather_runs)(runs, count, b, a);
}

} // namespace gr::pdm::packed
#endif
