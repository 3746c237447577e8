// SPDX-License-Identifier: GPL-3.0-or-later
#include "shaping/binary_coder.h"

#include "shaping/number.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "shaping/binary_coder.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::binary_coder::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Doubles carry the integers: every one is under 2^50, so sums and differences are exact.
constexpr hn::ScalableTag<double> dd;
constexpr hn::RebindToUnsigned<decltype(dd)> du;
constexpr size_t lanes = hn::MaxLanes(dd);
using reals = hn::Vec<decltype(dd)>;
using words = hn::Vec<decltype(du)>;

constexpr double two_52 = 4503599627370496.0;
constexpr double range_floor = uint64_t{1} << floor_bits;

HWY_INLINE reals to_real(words x)
{
    return hn::Or(hn::BitCast(dd, x), hn::Set(dd, two_52)) - hn::Set(dd, two_52);
}

HWY_INLINE words to_integer(reals x)
{
    return hn::BitCast(du, hn::Xor(x + hn::Set(dd, two_52), hn::Set(dd, two_52)));
}

/// The doublings that bring the range into [2^49, 2^50).
HWY_INLINE words shortfall(reals range)
{
    return hn::Set(du, 1023 + range_bits) - hn::ShiftRight<52>(hn::BitCast(du, range));
}

HWY_INLINE words shortfall_if_low(reals range)
{
    return hn::IfThenElseZero(hn::RebindMask(du, range < hn::Set(dd, range_floor)),
                              shortfall(range));
}

HWY_INLINE reals doubled(reals x, words times)
{
    return x * hn::BitCast(dd, hn::ShiftLeft<52>(times + hn::Set(du, 1023)));
}

/// The part of the range that goes to a one, before it is rounded down. As the range is under 2^50
/// and the probability is under 1 + 2^-51, its floor never exceeds the range.
HWY_INLINE reals share_of_one(reals range, reals ones_left, reals reciprocal)
{
    return range * (ones_left * reciprocal);
}

/// What every step changes. It is small, so that a group can be run again from a copy.
struct interval {
    reals range, ones_left;
    /// Matcher: the number less the interval's lower end, plus 1; so it can be compared with a
    /// share while that is still being rounded. Dematcher: the lower end since the last top-up.
    reals offset;
    words symbols;
};

/// Take the share if `one`, and else the rest of the range.
HWY_INLINE void narrow(interval& x, hn::Mask<decltype(dd)> one, reals share)
{
#if HWY_ARCH_X86 && HWY_TARGET > HWY_AVX3
    // Without mask registers, a blend costs up to three logical operations.
    x.range = hn::Abs(hn::IfThenZeroElse(one, x.range) - share);
    x.ones_left = x.ones_left - hn::IfThenElseZero(one, hn::Set(dd, 1.0));
#else
    x.range = hn::IfThenElse(one, share, x.range - share);
    x.ones_left = hn::IfThenElse(one, x.ones_left - hn::Set(dd, 1.0), x.ones_left);
#endif
}

/// Each lane reaches its number in memory by scalar code. So the bits of several top-ups wait in
/// a register, this many at most, and are settled at fixed steps, or in the rare case of need.
constexpr int64_t most_pending = 53;
constexpr size_t settle_every = 4 * group;

HWY_INLINE bool too_many(words pending)
{
    const hn::RebindToSigned<decltype(du)> di;
    return !hn::AllFalse(di, hn::BitCast(di, pending) > hn::Set(di, most_pending));
}

struct matching {
    static constexpr bool reads_word = false;
    words position, pending;
    /// The bits of the number under `position`, from the top down.
    words window;

    HWY_INLINE void start(state& s, size_t lane, interval& x)
    {
        x.offset = hn::Load(dd, s.value + lane) + hn::Set(dd, 1.0);
    }

    HWY_INLINE void settle(state& s, size_t)
    {
        position = position - pending;
        pending = hn::Zero(du);
        HWY_ALIGN uint64_t each[lanes];
        hn::Store(hn::ShiftRight<3>(position), du, each);
        for (uint64_t& item : each)
            item = load_word(s.memory + item - 7);
        window = hn::Load(du, each) << (hn::Set(du, 8) - hn::And(position, hn::Set(du, 7)));
    }

    HWY_INLINE void top_up(state& s, size_t used, interval& x, words shift)
    {
        if (HWY_UNLIKELY(too_many(pending + shift)))
            settle(s, used);
        const words fresh = hn::ShiftRight<1>(window << pending) >> (hn::Set(du, 63) - shift);
        x.range = doubled(x.range, shift);
        x.offset = doubled(x.offset - hn::Set(dd, 1.0), shift) + to_real(fresh + hn::Set(du, 1));
        pending = pending + shift;
    }

    static HWY_INLINE void step(interval& x, reals reciprocal, words bit)
    {
        const reals exact = share_of_one(x.range, x.ones_left, reciprocal);
        const reals share = hn::Floor(exact);
        const auto one = x.offset <= exact;
#if HWY_ARCH_X86 && HWY_TARGET > HWY_AVX3
        x.offset = x.offset - hn::IfThenZeroElse(one, share);
        x.symbols = hn::Or(x.symbols, hn::IfThenElseZero(hn::RebindMask(du, one), bit));
#else
        x.offset = hn::IfThenElse(one, x.offset, x.offset - share);
        x.symbols = hn::IfThenElse(hn::RebindMask(du, one), hn::Or(x.symbols, bit), x.symbols);
#endif
        narrow(x, one, share);
    }

    HWY_INLINE void finish(state&, size_t, size_t, interval&) {}
};

struct dematching {
    static constexpr bool reads_word = true;
    static constexpr int low_bits = range_bits + 1;
    words position, pending;
    /// What is still to be added to the number: `low` in units of the range, and `high` above it.
    words low, high;

    HWY_INLINE void start(state&, size_t, interval& x)
    {
        x.offset = hn::Zero(dd);
        low = high = hn::Zero(du);
    }

    static HWY_INLINE void add(state& s, size_t used, words at, words value)
    {
        HWY_ALIGN uint64_t byte[lanes];
        HWY_ALIGN uint64_t addend[lanes];
        hn::Store(hn::ShiftRight<3>(at), du, byte);
        hn::Store(value << hn::And(at, hn::Set(du, 7)), du, addend);
        uint8_t* const memory = s.memory;
        for (size_t i = 0; i < used; i++)
            number::add(memory + byte[i], addend[i]);
    }

    HWY_INLINE void settle(state& s, size_t used)
    {
        position = position - pending;
        add(s, used, position + hn::Set(du, low_bits), high);
        pending = high = hn::Zero(du);
    }

    HWY_INLINE void top_up(state& s, size_t used, interval& x, words shift)
    {
        if (HWY_UNLIKELY(too_many(pending + shift)))
            settle(s, used);
        const words sum = low + to_integer(x.offset);
        high = (high << shift) + (sum >> (hn::Set(du, low_bits) - shift));
        low = hn::And(sum << shift, hn::Set(du, (uint64_t{1} << low_bits) - 1));
        x.offset = hn::Zero(dd);
        x.range = doubled(x.range, shift);
        pending = pending + shift;
    }

    static HWY_INLINE void step(interval& x, reals reciprocal, words bit)
    {
        const reals share = hn::Floor(share_of_one(x.range, x.ones_left, reciprocal));
        const auto one = hn::RebindMask(dd, hn::TestBit(x.symbols, bit));
#if HWY_ARCH_X86 && HWY_TARGET > HWY_AVX3
        x.offset = x.offset + hn::IfThenZeroElse(one, share);
#else
        x.offset = hn::IfThenElse(one, x.offset, x.offset + share);
#endif
        narrow(x, one, share);
    }

    HWY_INLINE void finish(state& s, size_t lane, size_t used, interval& x)
    {
        top_up(s, used, x, hn::Zero(du));
        settle(s, used);
        add(s, used, position, low);
        hn::Store(x.range, dd, s.range + lane);
        hn::Store(position, du, s.position + lane);
    }
};

/// `count` steps from bit `place` of the symbols, with the check that the format demands.
template <class Direction>
HWY_NOINLINE void careful_steps(Direction& side, state& s, size_t used, interval& x,
                                const double* reciprocal, size_t place, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (!hn::AllFalse(dd, x.range < hn::Set(dd, range_floor)))
            side.top_up(s, used, x, shortfall_if_low(x.range));
        Direction::step(x, hn::Set(dd, reciprocal[i]), hn::Set(du, uint64_t{1} << (place + i)));
    }
}

/// A whole group without checks. The range only shrinks, so if it ends above the floor, no check
/// would have fired; otherwise, which is rare, this returns false and leaves `kept` as it was.
template <class Direction, size_t Vectors>
HWY_INLINE bool quick_steps(interval* kept, const double* reciprocal, size_t place)
{
    interval x[Vectors];
    for (size_t v = 0; v < Vectors; v++)
        x[v] = kept[v];
    words bit = hn::Set(du, uint64_t{1} << place);
#pragma GCC unroll 8
    for (size_t i = 0; i < group; i++) {
        const reals r = hn::Set(dd, reciprocal[i]);
#pragma GCC unroll 4
        for (size_t v = 0; v < Vectors; v++)
            Direction::step(x[v], r, bit);
        bit = bit + bit;
    }
    reals least = x[0].range;
    for (size_t v = 1; v < Vectors; v++)
        least = hn::Min(least, x[v].range);
    if (HWY_UNLIKELY(!hn::AllFalse(dd, least < hn::Set(dd, range_floor))))
        return false;
    for (size_t v = 0; v < Vectors; v++)
        kept[v] = x[v];
    return true;
}

/// Blocks [base, end), as several vectors at once to hide the latency of a step.
template <class Direction, size_t Vectors>
void run_vectors(state& s, size_t base, size_t end, size_t n, const double* reciprocal)
{
    Direction side[Vectors];
    interval x[Vectors];
    size_t used[Vectors];
    for (size_t v = 0; v < Vectors; v++) {
        const size_t lane = base + v * lanes;
        used[v] = std::min(lanes, end - std::min(end, lane));
        x[v].range = hn::Load(dd, s.range + lane);
        x[v].ones_left = hn::Zero(dd);
        side[v].position = hn::Load(du, s.position + lane);
        side[v].pending = hn::Zero(du);
        side[v].start(s, lane, x[v]);
        side[v].settle(s, used[v]);
    }
    // Until a block begins, its symbols are the zeros before its word.
    const auto symbols_of = [&s](size_t b, size_t first) {
        return s.memory + s.word[b] - 8 +
               (std::max<size_t>(first + 64, s.start[b]) - s.start[b]) / 8;
    };
    size_t waiting = base;
    HWY_ALIGN uint64_t symbols[Vectors * lanes] = {};
    for (size_t first = s.start[base]; first < n; first += 64) {
        if constexpr (Direction::reads_word) {
            for (size_t i = 0; i < Vectors * lanes; i++)
                symbols[i] = load_word(symbols_of(base + i, first));
        }
        for (size_t v = 0; v < Vectors; v++)
            x[v].symbols = Direction::reads_word ? hn::Load(du, symbols + v * lanes) : hn::Zero(du);
        for (size_t i = first; i < std::min(n, first + 64); i += group) {
            if (HWY_UNLIKELY(waiting < end && s.start[waiting] == i)) {
                for (size_t v = 0; v < Vectors; v++) {
                    const size_t lane = base + v * lanes;
                    const auto begins = hn::Load(du, s.start + lane) == hn::Set(du, i);
                    x[v].ones_left =
                        hn::IfThenElse(hn::RebindMask(dd, begins), hn::Load(dd, s.ones_left + lane),
                                       x[v].ones_left);
                }
                while (waiting < end && s.start[waiting] == i)
                    waiting++;
            }
#pragma GCC unroll 4
            for (size_t v = 0; v < Vectors; v++)
                side[v].top_up(s, used[v], x[v], shortfall(x[v].range));
            const size_t place = i - first;
            if (place % settle_every == 0) {
#pragma GCC unroll 4
                for (size_t v = 0; v < Vectors; v++)
                    side[v].settle(s, used[v]);
            }
            if (HWY_LIKELY(
                    (i + group <= n && quick_steps<Direction, Vectors>(x, reciprocal + i, place))))
                continue;
            for (size_t v = 0; v < Vectors; v++)
                careful_steps(side[v], s, used[v], x[v], reciprocal + i, place,
                              std::min(group, n - i));
        }
        if constexpr (!Direction::reads_word) {
            for (size_t v = 0; v < Vectors; v++)
                hn::Store(x[v].symbols, du, symbols + v * lanes);
            for (size_t i = base; i < end; i++)
                store_word(symbols[i - base], symbols_of(i, first));
        }
    }
    for (size_t v = 0; v < Vectors; v++)
        side[v].finish(s, base + v * lanes, used[v], x[v]);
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
