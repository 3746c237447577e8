// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/index_map.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "support/index_map.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::HWY_NAMESPACE {

/// Gather the first bytes of runs that are rows, by transposing squares of 16. Returns how many of
/// each row it has done.
#if HWY_TARGET == HWY_SCALAR
size_t gather_byte_rows(const packed::run*, const int8_t*, int8_t*) { return 0; }
#else
namespace hn = hwy::HWY_NAMESPACE;

template <class D>
HWY_INLINE hn::Vec<D> load_squares(D d, const int8_t* from, size_t apart)
{
    if constexpr (hn::MaxLanes(D()) == 16) {
        return hn::LoadU(d, from);
    } else {
        const hn::Half<D> half;
        return hn::Combine(d, hn::LoadU(half, from + apart), hn::LoadU(half, from));
    }
}

size_t gather_byte_rows(const packed::run* r, const int8_t* b, int8_t* a)
{
    const hn::CappedTag<int8_t, 32> d;
    constexpr size_t lanes = hn::MaxLanes(d);
    const size_t rows = r->b_step;
    const size_t count = r[rows - 1].count;
    if (count < lanes)
        return 0;
    for (size_t next = 0; next < count; next += lanes) {
        const size_t first = HWY_MIN(next, count - lanes);
        for (size_t top = 0; top < rows; top += 16) {
            const int8_t* from = b + r->b + first * rows + top;
            hn::Vec<decltype(d)> x[16];
            hn::Vec<decltype(d)> y[16];
#pragma GCC unroll 16
            for (size_t i = 0; i < 16; i++)
                x[i] = load_squares(d, from + i * rows, 16 * rows);
            // Each shuffle turns the 8 bits of a byte's place by one.
            const auto shuffle = [d](const auto* in, auto* out) HWY_ATTR {
#pragma GCC unroll 8
                for (size_t i = 0; i < 8; i++) {
                    out[2 * i] = hn::InterleaveLower(d, in[i], in[i + 8]);
                    out[2 * i + 1] = hn::InterleaveUpper(d, in[i], in[i + 8]);
                }
            };
            shuffle(x, y);
            shuffle(y, x);
            shuffle(x, y);
            shuffle(y, x);
#pragma GCC unroll 16
            for (size_t i = 0; i < 16; i++) {
                if (top + i < rows)
                    hn::StoreU(x[i], d, a + r[top + i].a + first);
            }
        }
    }
    return count;
}
#endif

} // namespace gr::pdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm {

HWY_EXPORT(gather_byte_rows);

void index_map::bytes_b_to_a(const int8_t* b, int8_t* a) const
{
    const run* const end = d_runs.data() + d_runs.size();
    for (const run* r = d_runs.data(); r != end;) {
        const bool are_rows = r->b_step > 2 && packed::are_rows(r, end);
        const size_t done = are_rows ? HWY_DYNAMIC_DISPATCH(gather_byte_rows)(r, b, a) : 0;
        for (const run* last = r + (are_rows ? r->b_step : 1); r != last; r++)
            copy_strided(b + r->b + done * r->b_step, r->b_step, a + r->a + done, 1,
                         r->count - done);
    }
}

} // namespace gr::pdm
#endif
