// SPDX-License-Identifier: GPL-3.0-or-later
#include "mapping/table_demapper.h"

#include "support/gaussian_llr.h"

#include <algorithm>
#include <cmath>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "mapping/table_demapper.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/math-inl.h"

#ifndef GR_PDM_TABLE_DEMAPPER_ONCE
#define GR_PDM_TABLE_DEMAPPER_ONCE
namespace gr::pdm {

struct table_choice {
    float scale;
    table_demapper::correction how;
    int resolution_bits, reach;
    /// Out: the lowest and highest step in use.
    int lowest, highest;
};

} // namespace gr::pdm
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::HWY_NAMESPACE {

void choose_tables(const float* spacing, const float* noise_var, size_t count, table_choice& c,
                   float* factor, int32_t* middle)
{
    using table = table_demapper;
    const auto whole = [](int value) HWY_ATTR { return hn::Set(di, value); };
    const int moved = c.how.shift - c.how.halvings * table::steps_per_octave - table::first_step;
    const int true_step = table::first_step + c.how.halvings * table::steps_per_octave;
    ints lowest = whole(table::steps);
    ints highest = whole(-1);
    for (size_t i = 0; i < count; i += float_lanes) {
        const floats unit = hn::LoadU(df, spacing + i);
        const floats a = unit * unit / hn::LoadU(df, noise_var + i);
        const ints step =
            hn::Min(hn::ShiftRight<table::dropped_bits>(hn::BitCast(di, a)) + whole(moved),
                    whole(table::steps - 1));
        const auto known = hn::And(hn::And(hn::RebindMask(di, a > all(1e-20F)), step > whole(-1)),
                                   hn::FirstN(di, std::min(count - i, float_lanes)));
        lowest = hn::Min(lowest, hn::IfThenElse(known, step, lowest));
        highest = hn::Max(highest, hn::IfThenElse(known, step, highest));
        // Half the octaves of a under 1 are those of sigma over the spacing.
        const ints octave = hn::ShiftRight<3>(step + whole(true_step)) - whole(127);
        const ints exponent =
            hn::Min(hn::ShiftRight<1>(octave), whole(0)) + whole(127 + c.resolution_bits);
        const floats density = hn::BitCast(df, hn::ShiftLeft<23>(exponent));
        hn::StoreU(hn::IfThenElse(hn::RebindMask(df, known), density / (unit * all(c.scale)),
                                  all(std::numeric_limits<float>::quiet_NaN())),
                   df, factor + i);
        hn::StoreU(step * whole(2 * c.reach + 1) + whole(c.reach + 1), di, middle + i);
    }
    HWY_ALIGN int32_t each[float_lanes];
    hn::Store(lowest, di, each);
    c.lowest = *std::min_element(each, each + float_lanes);
    hn::Store(highest, di, each);
    c.highest = *std::max_element(each, each + float_lanes);
}

template <size_t Words>
void look_up_entries(const uint32_t* entries, int reach, unsigned outputs, const float* y,
                     const table_demapper::choice& chosen, size_t count, int8_t* const* planes)
{
    const hn::ScalableTag<uint8_t> d8;
    constexpr size_t lanes = hn::MaxLanes(d8);
    constexpr size_t chunk = 256;
    HWY_ALIGN float rest[chunk];
    HWY_ALIGN int32_t index[chunk];
    using entry = hwy::UnsignedFromSize<4 * Words>;
    HWY_ALIGN uint32_t found[Words * chunk];
    HWY_ALIGN uint32_t apart[Words][chunk];
    const float* const factor = chosen.factor;
    const int32_t* const middle = chosen.middle;
    const size_t varying = chosen.is_uniform ? 0 : ~size_t{0};
    uint8_t* out[4 * Words];
    for (unsigned j = 0; j < outputs; j++)
        out[j] = reinterpret_cast<uint8_t*>(planes[j]);

    for (size_t first = 0; first < count; first += chunk) {
        const float* samples = y + first;
        const size_t length = round_up(std::min(chunk, count - first), lanes);
        if (first + length > count) {
            std::fill(std::copy(samples, y + count, rest), rest + length,
                      std::numeric_limits<float>::quiet_NaN());
            samples = rest;
        }
        for (size_t i = 0; i < length; i += float_lanes) {
            const floats sample = hn::LoadU(df, samples + i);
            const floats place = sample * hn::LoadU(df, factor + ((first + i) & varying));
            const auto known = hn::And(hn::Abs(sample) < all(3e38F), place == place);
            const ints step = hn::NearestInt(tamed(place, all(float(reach))));
            hn::Store(hn::IfThenElseZero(hn::RebindMask(di, known),
                                         step + hn::LoadU(di, middle + ((first + i) & varying))),
                      di, index + i);
        }
        // Plain loads are as quick as a gather instruction, and on some cores much quicker.
#pragma GCC unroll 8
        for (size_t i = 0; i < length; i++) {
            entry word = 0;
            std::memcpy(&word, entries + Words * size_t{uint32_t(index[i])}, sizeof word);
            asm("" : "+r"(word));
            std::memcpy(found + Words * i, &word, sizeof word);
        }
        if constexpr (Words == 2) {
            const hn::ScalableTag<uint32_t> d32;
            for (size_t i = 0; i < length; i += float_lanes) {
                hn::Vec<decltype(d32)> low, high;
                hn::LoadInterleaved2(d32, found + 2 * i, low, high);
                hn::Store(low, d32, apart[0] + i);
                hn::Store(high, d32, apart[1] + i);
            }
        }
        for (size_t w = 0; w < Words; w++) {
            for (size_t i = 0; i < length; i += lanes) {
                hn::Vec<decltype(d8)> v[4];
                hn::LoadInterleaved4(
                    d8, reinterpret_cast<const uint8_t*>((Words == 1 ? found : apart[w]) + i), v[0],
                    v[1], v[2], v[3]);
#pragma GCC unroll 4
                for (size_t j = 0; j < 4; j++) {
                    if (4 * w + j < outputs)
                        hn::StoreU(v[j], d8, out[4 * w + j] + first + i);
                }
            }
        }
    }
}

void look_up(const uint32_t* entries, int reach, unsigned outputs, const float* y,
             const table_demapper::choice& chosen, size_t count, int8_t* const* planes)
{
    const auto run = outputs <= 4 ? look_up_entries<1> : look_up_entries<2>;
    run(entries, reach, outputs, y, chosen, count, planes);
}

} // namespace gr::pdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm {
namespace {

/// A table goes this many spacings, or sigmas, past the outermost point.
constexpr int beyond = 8;
constexpr double two_pi_e = 17.079468;

/// The middle of a step.
float snr_of(int step)
{
    const int32_t pattern = (2 * (step + table_demapper::first_step) + 1)
                            << (table_demapper::dropped_bits - 1);
    float a = 0;
    std::memcpy(&a, &pattern, sizeof a);
    return a;
}

} // namespace

HWY_EXPORT(choose_tables);
HWY_EXPORT(look_up);

table_demapper::table_demapper(const ask_demapper& exact, float steps_per_nat)
    : d_exact(exact), d_steps_per_nat(steps_per_nat), d_resolution_bits(exact.bits <= 3 ? 5 : 4),
      d_reach(((1 << exact.bits) + beyond) << d_resolution_bits),
      d_words(divide_up(exact.outputs(), 4))
{
    std::vector<double> p(size_t{1} << (exact.bits - 1));
    double total = 0;
    for (size_t i = 0; i < p.size(); i++)
        total += p[i] = std::exp(double(exact.log_prior[i >> exact.band_bits]));
    double energy = 0;
    double entropy = 1;
    double pairs = p[0] / total;
    for (size_t i = 0; i < p.size(); i++) {
        p[i] /= total;
        energy += p[i] * double((2 * i + 1) * (2 * i + 1));
        entropy -= p[i] * std::log2(p[i]);
        pairs += i > 0 ? 2 * std::sqrt(p[i - 1] * p[i]) : 0;
    }
    const double bitwise = exact.bits > 1 ? 1.1 : 1;
    // In little noise each pair of neighbours is a 2-ASK. In much, the points carry what Gaussian
    // ones of their entropy would, and a receiver that takes bit after bit loses a tenth more.
    const double gaussian_energy = std::min(energy, 4 * std::exp2(2 * entropy) / two_pi_e);
    for (int step = 0; step < steps; step++) {
        const double a = snr_of(step);
        const double doubt = std::max(pairs * gaussian_llr::uncertainty(4 * a),
                                      bitwise * (entropy - std::log2(1 + a * gaussian_energy) / 2));
        d_uncertainty[step] = float(std::min<double>(doubt, exact.coded));
    }
}

void table_demapper::write(const float* y, float a, float gain, size_t count,
                           uint32_t* entries) const
{
    const size_t padded = count + vector_bytes;
    const std::vector<float> spacing(padded, 1);
    const std::vector<float> noise_var(padded, 1 / a);
    std::vector<float> values(d_exact.outputs() * padded);
    std::array<float*, 8> planes{};
    for (unsigned j = 0; j < d_exact.outputs(); j++)
        planes[j] = &values[j * padded];
    d_exact.demap(y, spacing.data(), noise_var.data(), count, planes.data());
    std::fill_n(entries, count * d_words, 0);
    auto* bytes = reinterpret_cast<uint8_t*>(entries);
    for (unsigned j = 0; j < d_exact.outputs(); j++) {
        for (size_t i = 0; i < count; i++) {
            const float value = j < d_exact.coded
                                    ? std::clamp(-gain * planes[j][i], -127.0F, 127.0F)
                                    : planes[j][i];
            bytes[4 * d_words * i + j] = uint8_t(std::lrint(value));
        }
    }
}

void table_demapper::fill(int halvings, int step) const
{
    const std::lock_guard lock(d_mutex);
    family& own = d_families[halvings];
    if (own.ready[step])
        return;
    const size_t length = 2 * d_reach + 1;
    std::vector<float> y(length + vector_bytes, std::numeric_limits<float>::quiet_NaN());
    if (!own.entries) {
        // Left as they come, the pages of tables that are never filled take no memory.
        own.entries.reset(new uint32_t[d_words * (1 + steps * length)]);
        write(y.data(), 1, 1, 1, own.entries.get());
    }
    const int octave = (step + first_step) / steps_per_octave + halvings - 127;
    const int coarser = octave < 0 ? (1 - octave) / 2 : 0;
    // In much noise the constellation takes few entries, and the last one stands for the rest.
    const int used =
        (((1 << d_exact.bits) << d_resolution_bits) >> coarser) + (beyond << d_resolution_bits);
    for (int i = -used; i <= used; i++)
        y[i + used] = std::ldexp(float(i), coarser - d_resolution_bits);
    uint32_t* middle = &own.entries[d_words * (1 + step * length + d_reach)];
    write(y.data(), std::ldexp(snr_of(step), halvings), std::ldexp(d_steps_per_nat, -halvings),
          2 * used + 1, middle - d_words * used);
    for (int i = used + 1; i <= d_reach; i++) {
        std::copy_n(middle + d_words * used, d_words, middle + d_words * i);
        std::copy_n(middle - d_words * used, d_words, middle - d_words * i);
    }
    own.ready[step] = true;
}

void table_demapper::choose(const float* spacing, const float* noise_var, size_t count, float scale,
                            correction how, float* factor, int32_t* middle) const
{
    table_choice made{scale, how, d_resolution_bits, d_reach, 0, 0};
    HWY_DYNAMIC_DISPATCH(choose_tables)(spacing, noise_var, count, made, factor, middle);
    // Even where no sample tells anything, the entry for that must exist.
    if (made.lowest > made.highest)
        made.lowest = made.highest = steps - 1;
    for (int step = made.lowest; step <= made.highest; step++) {
        if (!d_families[how.halvings].ready[step])
            fill(how.halvings, step);
    }
}

void table_demapper::demap(const float* y, const choice& chosen, size_t count, int halvings,
                           int8_t* const* planes) const
{
    HWY_DYNAMIC_DISPATCH(look_up)
    (d_families[halvings].entries.get(), d_reach, d_exact.outputs(), y, chosen, count, planes);
}

} // namespace gr::pdm
#endif
