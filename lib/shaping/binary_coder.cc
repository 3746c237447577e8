// SPDX-License-Identifier: GPL-3.0-or-later
#include "shaping/binary_coder.h"

#include "shaping/number.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "shaping/binary_coder.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "shaping/interval-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::binary_coder::HWY_NAMESPACE {

constexpr double range_floor = uint64_t{1} << floor_bits;

/// The doublings that bring the range into [2^49, 2^50).
HWY_INLINE words shortfall(reals range)
{
    return hn::Set(d64, 1023 + range_bits) - hn::ShiftRight<52>(hn::BitCast(d64, range));
}

/// For x > 0.
HWY_INLINE reals doubled(reals x, words times)
{
    return hn::BitCast(dd, hn::BitCast(d64, x) + hn::ShiftLeft<52>(times));
}

/// Each lane reaches its number in memory by scalar code. So the bits of several top-ups pass
/// through a register, this many at most. They are settled after a fixed number of groups, which
/// take about a bit a step, or sooner in the rare case of need.
constexpr int64_t most_pending = 53;
constexpr size_t settle_every = 6;

HWY_INLINE bool any_negative(words x)
{
    const hn::RebindToSigned<decltype(d64)> di;
    return !hn::AllFalse(di, hn::BitCast(di, x) < hn::Zero(di));
}

/// Of the numbers in some lanes: the bit that is `room` places under the unit of the range.
struct places {
    uint64_t* lowest;
    uint8_t* memory;
    /// The lanes that hold blocks of their own.
    size_t used;

    /// Renew the room, and return the bit of the unit.
    HWY_INLINE words move_down(words& room) const
    {
        const words position = hn::Load(d64, lowest) + room;
        room = hn::Set(d64, most_pending);
        hn::Store(position - room, d64, lowest);
        return position;
    }
};

struct matching {
    static constexpr bool reads_word = false;
    interval x;
    words room;
    /// The complement of the number, from the lowest place up.
    words window;

    HWY_INLINE void start(const state& s, size_t lane)
    {
        x.offset = hn::Load(dd, s.value + lane) + hn::Set(dd, 1.0);
    }

    HWY_INLINE void settle(const places& at)
    {
        const words lowest = at.move_down(room) - hn::Set(d64, most_pending);
        HWY_ALIGN uint64_t each[lanes];
        hn::Store(hn::ShiftRight<3>(lowest), d64, each);
        for (uint64_t& item : each)
            item = load_word(at.memory + item);
        window = hn::Not(hn::Load(d64, each)) >> hn::And(lowest, hn::Set(d64, 7));
    }

    /// Doubling the offset doubles its extra 1 too, which the complement takes out again.
    HWY_INLINE void top_up(words shift)
    {
        room = room - shift;
        const words fresh = hn::AndNot(hn::Set(d64, ~uint64_t{0}) << shift, window >> room);
        const reals bias = hn::Set(dd, two_52);
        x.range = doubled(x.range, shift);
        x.offset = (doubled(x.offset, shift) + bias) - hn::Or(hn::BitCast(dd, fresh), bias);
    }

    HWY_INLINE void step(reals reciprocal, uint8_t* symbols)
    {
        choose_symbols(x, reciprocal, symbols);
    }

    HWY_INLINE void finish(state&, size_t, const places&) {}
};

struct dematching {
    static constexpr bool reads_word = true;
    static constexpr int low_bits = range_bits + 1;
    interval x;
    words room;
    /// What is still to be added to the number: `low` in units of the range, and `high` above it.
    words low, high;

    HWY_INLINE void start(const state&, size_t)
    {
        x.offset = hn::Zero(dd);
        low = high = hn::Zero(d64);
    }

    static HWY_INLINE void add(const places& at, words position, words value)
    {
        HWY_ALIGN uint64_t byte[lanes];
        HWY_ALIGN uint64_t addend[lanes];
        hn::Store(hn::ShiftRight<3>(position), d64, byte);
        hn::Store(value << hn::And(position, hn::Set(d64, 7)), d64, addend);
        uint8_t* const memory = at.memory;
        for (size_t i = 0, used = at.used; i < used; i++)
            number::add(memory + byte[i], addend[i]);
    }

    HWY_INLINE void settle(const places& at)
    {
        add(at, at.move_down(room) + hn::Set(d64, low_bits), high);
        high = hn::Zero(d64);
    }

    HWY_INLINE void top_up(words shift)
    {
        const reals bias = hn::Set(dd, two_52);
        const words sum = low + hn::BitCast(d64, hn::Xor(x.offset + bias, bias));
        high = (high << shift) + (sum >> (hn::Set(d64, low_bits) - shift));
        low = hn::And(sum << shift, hn::Set(d64, (uint64_t{1} << low_bits) - 1));
        x.offset = hn::Zero(dd);
        x.range = doubled(x.range, shift);
        room = room - shift;
    }

    HWY_INLINE void step(reals reciprocal, uint8_t* symbols)
    {
        follow_symbols(x, reciprocal, symbols);
    }

    HWY_INLINE void finish(state& s, size_t lane, const places& at)
    {
        top_up(hn::Zero(d64));
        settle(at);
        const words position = hn::Load(d64, at.lowest) + room;
        add(at, position, low);
        hn::Store(x.range, dd, s.range + lane);
        hn::Store(position, d64, s.position + lane);
    }
};

/// `count` steps, with the check that the format demands.
template <class Direction>
HWY_NOINLINE void careful_steps(Direction& side, const places& at, const double* reciprocal,
                                uint8_t* symbols, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const choices low = side.x.range < hn::Set(dd, range_floor);
        if (!hn::AllFalse(dd, low)) {
            side.settle(at);
            side.top_up(hn::IfThenElseZero(hn::RebindMask(d64, low), shortfall(side.x.range)));
        }
        side.step(hn::Set(dd, reciprocal[i]), symbols + i);
    }
}

/// A loop over vectors. With constant indices, the vectors stay in registers.
template <size_t Vectors, class Body>
HWY_INLINE void each(const Body& body)
{
    if constexpr (Vectors > 0) {
        each<Vectors - 1>(body);
        body(std::integral_constant<size_t, Vectors - 1>());
    }
}

/// Blocks [base, end), as several vectors at once to hide the latency of a step.
template <class Direction, size_t Vectors>
HWY_FLATTEN void run_vectors(state& s, size_t base, size_t end, size_t n, const double* reciprocal)
{
    Direction side[Vectors];
    places at[Vectors];
    each<Vectors>([&](auto v) HWY_ATTR {
        const size_t lane = base + v * lanes;
        at[v] = {s.position + lane, s.memory, std::min(lanes, end - std::min(end, lane))};
        side[v].x.range = hn::Load(dd, s.range + lane);
        side[v].x.ones_left = hn::BitCast(d64, hn::Set(dd, two_52));
        side[v].room = hn::Zero(d64);
        side[v].start(s, lane);
    });
    // Until a block begins, its symbols are the zeros before its word.
    uint8_t* const memory = s.memory;
    int64_t origin[Vectors * lanes];
    int64_t zeros[Vectors * lanes];
    for (size_t b = 0; b < Vectors * lanes; b++) {
        origin[b] = int64_t(s.word[base + b]) - int64_t(s.start[base + b] / 8);
        zeros[b] = int64_t(s.word[base + b]) - 8;
    }
    const auto word_of = [&](size_t b, size_t first) {
        return memory + std::max(origin[b] + int64_t(first / 8), zeros[b]);
    };
    size_t waiting = base;
    size_t groups_left = 0;
    HWY_ALIGN uint8_t symbols[Vectors][64] = {};
    for (size_t first = s.start[base]; first < n; first += 64) {
        for (size_t v = 0; Direction::reads_word && v < Vectors; v++)
            symbols_of_steps(
                [&](size_t lane) { return load_word(word_of(v * lanes + lane, first)); },
                symbols[v]);
        for (size_t i = first; i < std::min(n, first + 64); i += group) {
            if (HWY_UNLIKELY(waiting < end && s.start[waiting] == i)) {
                each<Vectors>([&](auto v) HWY_ATTR {
                    const size_t lane = base + v * lanes;
                    const auto begins = hn::Load(d64, s.start + lane) == hn::Set(d64, i);
                    side[v].x.ones_left =
                        side[v].x.ones_left +
                        hn::IfThenElseZero(begins, hn::Load(d64, s.ones_left + lane));
                });
                while (waiting < end && s.start[waiting] == i)
                    waiting++;
            }
            words lacking = hn::Zero(d64);
            each<Vectors>([&](auto v) HWY_ATTR {
                lacking = hn::Or(lacking, side[v].room - shortfall(side[v].x.range));
            });
            if (HWY_UNLIKELY(any_negative(lacking)))
                groups_left = 0;
            if (groups_left-- == 0) {
                each<Vectors>([&](auto v) HWY_ATTR { side[v].settle(at[v]); });
                groups_left = settle_every - 1;
            }
            each<Vectors>([&](auto v) HWY_ATTR { side[v].top_up(shortfall(side[v].x.range)); });

            // A whole group without checks. The range only shrinks, so if it ends above the floor,
            // no check would have fired. Otherwise, which is rare, the group runs again.
            const size_t place = i - first;
            interval kept[Vectors];
            each<Vectors>([&](auto v) HWY_ATTR { kept[v] = side[v].x; });
            asm("" : "+m"(kept));
            if (HWY_LIKELY(i + group <= n)) {
#pragma GCC unroll 8
                for (size_t j = 0; j < group; j++) {
                    const reals r = hn::Set(dd, reciprocal[i + j]);
                    each<Vectors>([&](auto v)
                                      HWY_ATTR { side[v].step(r, symbols[v] + place + j); });
                }
                reals least = side[0].x.range;
                each<Vectors>([&](auto v) HWY_ATTR {
                    least = v == 0 ? least : hn::Min(least, side[v].x.range);
                });
                if (HWY_LIKELY(hn::AllFalse(dd, least < hn::Set(dd, range_floor))))
                    continue;
            }
            each<Vectors>([&](auto v) HWY_ATTR {
                Direction again = side[v];
                again.x = kept[v];
                careful_steps(again, at[v], reciprocal + i, symbols[v] + place,
                              std::min(group, n - i));
                side[v] = again;
            });
        }
        if constexpr (!Direction::reads_word) {
            const uint64_t made = packed::low_bits(n - first);
            for (size_t v = 0; v < Vectors; v++) {
#pragma GCC unroll 8
                for (size_t lane = 0; lane < lanes; lane++)
                    store_word(word_of_lane(symbols[v], lane) & made,
                               word_of(v * lanes + lane, first));
            }
        }
    }
    each<Vectors>([&](auto v) HWY_ATTR { side[v].finish(s, base + v * lanes, at[v]); });
}

template <class Direction>
void run(state& s, size_t blocks, size_t n, const double* reciprocal)
{
    for (size_t base = 0; base < blocks; base += 4 * lanes) {
        const size_t end = std::min(blocks, base + 4 * lanes);
        if (end - base > 2 * lanes)
            run_vectors<Direction, 4>(s, base, end, n, reciprocal);
        else if (end - base > lanes)
            run_vectors<Direction, 2>(s, base, end, n, reciprocal);
        else
            run_vectors<Direction, 1>(s, base, end, n, reciprocal);
    }
}

void match(state& s, size_t blocks, size_t n, const double* reciprocal)
{
    run<matching>(s, blocks, n, reciprocal);
}

void dematch(state& s, size_t blocks, size_t n, const double* reciprocal)
{
    run<dematching>(s, blocks, n, reciprocal);
}

} // namespace gr::pdm::binary_coder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm::binary_coder {

HWY_EXPORT(match);
HWY_EXPORT(dematch);

void number_to_word(state& s, size_t blocks, size_t n, const double* reciprocal)
{
    HWY_DYNAMIC_DISPATCH(match)(s, blocks, n, reciprocal);
}

void word_to_number(state& s, size_t blocks, size_t n, const double* reciprocal)
{
    HWY_DYNAMIC_DISPATCH(dematch)(s, blocks, n, reciprocal);
}

} // namespace gr::pdm::binary_coder
#endif
