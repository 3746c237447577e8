// SPDX-License-Identifier: GPL-3.0-or-later
// Parallel bit extract and deposit, by instruction where that is quick.

#if defined(GR_PDM_MOVERS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef GR_PDM_MOVERS_INL_H
#undef GR_PDM_MOVERS_INL_H
#else
#define GR_PDM_MOVERS_INL_H
#endif

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::packed::HWY_NAMESPACE {

/// Gathers the bits under a mask at the low end of a word, and scatters them back, in six moves
/// by 1, 2, 4, ... places. A bit must move down by the number of zeros under it in the mask, and
/// takes the moves whose sizes add up to that.
class plain_mover
{
public:
    explicit plain_mover(uint64_t mask) : d_mask(mask)
    {
        uint64_t zeros = ~mask << 1;
        for (unsigned move = 0; move < moves; move++) {
            uint64_t odd = zeros;
            for (unsigned span = 1; span < 64; span *= 2)
                odd ^= odd << span;
            d_moving[move] = odd & mask;
            mask = (mask ^ d_moving[move]) | d_moving[move] >> (1U << move);
            zeros &= ~odd;
        }
    }

    uint64_t gather(uint64_t word) const
    {
        word &= d_mask;
        for (unsigned move = 0; move < moves; move++)
            word = (word & ~d_moving[move]) | (word & d_moving[move]) >> (1U << move);
        return word;
    }

    uint64_t scatter(uint64_t word) const
    {
        for (unsigned move = moves; move-- > 0;)
            word = (word & ~d_moving[move]) | (word << (1U << move) & d_moving[move]);
        return word & d_mask;
    }

private:
    static constexpr unsigned moves = 6;
    uint64_t d_mask, d_moving[moves]{};
};

#if HWY_ARCH_X86_64 && HWY_TARGET <= HWY_AVX2 && !defined(HWY_DISABLE_BMI2_FMA)
struct quick_mover {
    explicit quick_mover(uint64_t bits) : mask(bits) {}
    HWY_INLINE uint64_t gather(uint64_t word) const { return _pext_u64(word, mask); }
    HWY_INLINE uint64_t scatter(uint64_t word) const { return _pdep_u64(word, mask); }
    uint64_t mask;
};

/// Before Zen 3, AMD's cores take hundreds of cycles for these instructions.
inline bool is_quick() { return !__builtin_cpu_is("amdfam15h") && !__builtin_cpu_is("amdfam17h"); }
#else
using quick_mover = plain_mover;
inline bool is_quick() { return true; }
#endif

} // namespace gr::pdm::packed::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
