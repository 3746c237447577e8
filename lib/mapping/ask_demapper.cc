// SPDX-License-Identifier: GPL-3.0-or-later
// The LLR of a bit is ln(sum over the points with a 1 / sum over the points with a 0). Only a
// window of K points each side of the sample is summed. A bit that keeps its value over that
// window is far from doubt, and the nearest point with the other value on each side stands for
// the rest. With a = (spacing / sigma)^2, what is left out is about e^(-4 a K) of what is kept;
// K grows as the noise does, until the window is the whole constellation.
#include "mapping/ask_demapper.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "mapping/ask_demapper.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::HWY_NAMESPACE {

using float_mask = hn::Mask<decltype(df)>;
constexpr float impossible = -1e37F;

HWY_INLINE ints whole(int value) { return hn::Set(di, value); }
HWY_INLINE float_mask as_floats(hn::Mask<decltype(di)> mask) { return hn::RebindMask(df, mask); }

/// The log priors of a constellation with up to a vector of bands, held in a register.
struct few_priors {
    floats entries;
    ints band_bits;

    HWY_INLINE floats operator()(ints amplitude) const
    {
        const ints band = hn::And(amplitude >> band_bits, whole(float_lanes - 1));
        return hn::TableLookupLanes(entries, hn::IndicesFromVec(df, band));
    }
};

struct many_priors {
    const float* entries;
    ints band_bits;
    size_t bands;

    HWY_INLINE floats operator()(ints amplitude) const
    {
        const ints band = amplitude >> band_bits;
        if (bands > 4 * float_lanes)
            return hn::GatherIndex(df, entries, hn::Min(band, whole(int(bands) - 1)));
        const auto lane = hn::IndicesFromVec(df, hn::And(band, whole(float_lanes - 1)));
        floats value = hn::TableLookupLanes(hn::Load(df, entries), lane);
        for (size_t i = float_lanes; i < bands; i += float_lanes)
            value = hn::IfThenElse(as_floats(band > whole(int(i) - 1)),
                                   hn::TableLookupLanes(hn::Load(df, entries + i), lane), value);
        return value;
    }
};

/// A vector of samples, mirrored to the positive side. Points are numbered so that 0 is +1 and
/// -1 is -1; the amplitude of point i is then numbered i, or NOT i.
template <class Priors>
struct neighbourhood {
    int half;
    const Priors& log_prior;
    ints nearest;
    /// The sample's distance from the nearest point, and 2 a.
    floats offset, slope;

    /// ln(prior likelihood) of the point `steps` to the right, over the nearest one's likelihood.
    HWY_INLINE floats metric(ints steps, floats k) const
    {
        const ints point = nearest + steps;
        const ints amplitude = hn::Xor(point, hn::BroadcastSignBit(point));
        return hn::IfThenElse(as_floats(amplitude < whole(half)),
                              log_prior(amplitude) - slope * k * (k - offset), all(impossible));
    }
};

template <int Bits, class Priors>
void demap_with(const ask_demapper& table, const Priors& priors, const float* y,
                const float* spacing, const float* noise_var, size_t count, float* const* planes)
{
    const int half = 1 << (table.bits - 1);
    const bool sliced = table.bits > Bits;
    const auto gray = [half](ints point) HWY_ATTR {
        const ints index = hn::And(point + whole(half), whole((1 << Bits) - 1));
        return hn::Xor(index, hn::ShiftRight<1>(index));
    };
    const floats reach = all(2 * table.reach);
    float* out[Bits];
    std::copy_n(planes, Bits, out);
    for (size_t i = 0; i < count; i += float_lanes) {
        const floats sample = hn::LoadU(df, y + i);
        const floats unit = hn::LoadU(df, spacing + i);
        const floats a = unit * unit / hn::LoadU(df, noise_var + i);
        const float_mask known = hn::And(hn::Abs(sample) < all(3e38F), a > all(1e-20F));
        const floats u = hn::IfThenElseZero(known, sample / unit);
        const floats v = hn::Min(hn::Abs(u), all(1e9F));
        const ints nearest = hn::ConvertTo(di, hn::Min(v * all(0.5F), all(half - 1)));
        const neighbourhood<Priors> around{
            half, priors, nearest, v - hn::ConvertTo(df, nearest + nearest + whole(1)),
            hn::IfThenElse(known, hn::Min(a + a, all(1e20F)), all(1e3F))};
        const floats window = hn::Max(reach / around.slope, all(1.5F));
        const ints label = gray(nearest);

        const floats centre = exp_of(priors(nearest));
        floats total = centre;
        floats other[Bits];
        for (floats& sum : other)
            sum = hn::Zero(df);
        const auto add_point = [&](int steps, floats term) HWY_ATTR {
            const ints differs = hn::Xor(gray(nearest + whole(steps)), label);
            total = total + term;
#pragma GCC unroll 8
            for (int b = 0; b < Bits; b++) {
                const float_mask flips = as_floats(hn::TestBit(differs, whole(1 << b)));
                other[b] = hn::IfThenElse(flips, other[b] + term, other[b]);
            }
        };
        const auto term_of = [&](int steps) HWY_ATTR {
            return exp_of(around.metric(whole(steps), all(float(steps))));
        };
#pragma GCC unroll 4
        for (const int steps : {1, -1, 2, -2})
            add_point(steps, term_of(steps));
        for (int k = 3; k < 2 * half; k++) {
            const float_mask inside = all(float(k - 1)) < window;
            if (hn::AllFalse(df, inside))
                break;
            add_point(k, hn::IfThenElseZero(inside, term_of(k)));
            add_point(-k, hn::IfThenElseZero(inside, term_of(-k)));
        }

        floats exponent[Bits];
        floats same[Bits];
#pragma GCC unroll 8
        for (int b = 0; b < Bits; b++) {
            // Gray bit b is constant over runs of 2^(b + 1) points, and a top bit that recurs
            // along the axis over 2^b.
            const int run = b == Bits - 1 && sliced ? 1 << b : 2 << b;
            const ints place = hn::And(nearest + whole(half + (1 << b)), whole(run - 1));
            const ints left = hn::Not(place);
            const ints right = whole(run) - place;
            const floats to_left = hn::ConvertTo(df, left);
            const floats to_right = hn::ConvertTo(df, right);
            const floats distance = hn::Min(hn::Neg(to_left), to_right);
            const float_mask summed = hn::And(distance<window, other[b]> all(1e-28F));
            same[b] = hn::Max(total - other[b], centre);
            exponent[b] = hn::Zero(df);
            if (b == 0 && hn::AllTrue(df, summed))
                continue;
            floats best = around.metric(left, to_left);
            floats rest = all(1);
            if (b < Bits - 1 || sliced) {
                const floats rival = around.metric(right, to_right);
                rest = rest + exp_of(hn::Neg(hn::Abs(best - rival)));
                best = hn::Max(best, rival);
            }
            other[b] = hn::IfThenElse(summed, other[b], rest);
            exponent[b] = hn::IfThenZeroElse(summed, best);
        }
#pragma GCC unroll 8
        for (int b = 0; b < Bits; b++) {
            const floats towards_label = log_ratio(same[b], other[b]) - exponent[b];
            floats flip = hn::BitCast(df, hn::Not(label) << whole(31 - b));
            if (b == Bits - 1)
                flip = hn::Xor(flip, u);
            const floats llr = hn::Xor(towards_label, hn::And(flip, hn::SignBit(df)));
            hn::StoreU(hn::IfThenElseZero(known, llr), df, out[Bits - 1 - b] + i);
        }
    }
}

template <int Bits>
void demap_bits(const ask_demapper& table, const float* y, const float* spacing,
                const float* noise_var, size_t count, float* const* planes)
{
    const float* entries = table.log_prior.data();
    const ints shift = whole(table.band_bits);
    if (table.bands <= float_lanes)
        demap_with<Bits>(table, few_priors{hn::Load(df, entries), shift}, y, spacing, noise_var,
                         count, planes);
    else if constexpr (Bits == 2 || Bits == 3 || size_t{1} << (Bits - 1) > float_lanes)
        demap_with<Bits>(table, many_priors{entries, shift, table.bands}, y, spacing, noise_var,
                         count, planes);
}

void demap_any(const ask_demapper& table, const float* y, const float* spacing,
               const float* noise_var, size_t count, float* const* planes)
{
    static constexpr decltype(&demap_bits<1>) by_bits[] = {
        demap_bits<1>, demap_bits<2>, demap_bits<3>, demap_bits<4>,
        demap_bits<5>, demap_bits<6>, demap_bits<7>, demap_bits<8>};
    by_bits[table.coded - 1](table, y, spacing, noise_var, count, planes);
}

} // namespace gr::pdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm {

HWY_EXPORT(demap_any);

ask_demapper::ask_demapper(unsigned ask_bits, unsigned coded_bits, const std::vector<double>& prior)
    : bits(ask_bits), coded(coded_bits), bands(prior.size()),
      log_prior(round_up(bands, vector_bytes))
{
    while (bands << band_bits < size_t{1} << (bits - 1))
        band_bits++;
    const double likeliest = *std::max_element(prior.begin(), prior.end());
    float steepest = 0;
    for (size_t i = 0; i < bands; i++) {
        log_prior[i] =
            float(std::log(std::max(prior[i], least_prior * (1 << band_bits)) / likeliest));
        if (i > 0)
            steepest = std::max(steepest, std::abs(log_prior[i] - log_prior[i - 1]));
    }
    // Leave out e^-7 at most, even where the priors favour what is left out.
    reach = (7 + steepest) / 4;
}

void ask_demapper::demap(const float* y, const float* spacing, const float* noise_var, size_t count,
                         float* const* planes) const
{
    HWY_DYNAMIC_DISPATCH(demap_any)(*this, y, spacing, noise_var, count, planes);
    for (size_t i = 0; coded < bits && i < count; i++)
        planes[coded][i] = float(window_of(y[i], spacing[i], noise_var[i]));
}

int ask_demapper::window_of(float y, float spacing, float noise_var) const
{
    const int points = 1 << bits;
    const int width = 1 << coded;
    const float a = spacing * spacing / noise_var;
    if (!(std::abs(y) < 3e38F && a > 1e-20F))
        return (points - width) / 2;
    // In units of the index. Without priors, point j + width takes over from j at place j.
    const float place = std::clamp(y / spacing / 2, -1e4F, 1e4F) + float(points - 1 - width) / 2;
    const auto prior = [&](int point) {
        const int signed_point = point - points / 2;
        return log_prior[(signed_point < 0 ? ~signed_point : signed_point) >> band_bits];
    };
    const float slope = 4 * float(width) * std::min(a, 1e20F);
    const auto moves_on = [&](int first) {
        return slope * (place - float(first)) > prior(first) - prior(first + width);
    };
    int first = std::clamp(int(std::ceil(place)), 0, points - width);
    while (first < points - width && moves_on(first))
        first++;
    while (first > 0 && !moves_on(first - 1))
        first--;
    return first;
}

} // namespace gr::pdm
#endif
