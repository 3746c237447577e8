// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/pdm/simd.h>

#include "support/require.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "support/simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::HWY_NAMESPACE {
int64_t dispatched_target() { return HWY_TARGET; }
} // namespace gr::pdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm {
namespace {

HWY_EXPORT(dispatched_target);

std::string name_of(int64_t target)
{
    return target == HWY_AVX3 ? "AVX-512" : hwy::TargetName(target);
}

const std::vector<int64_t>& usable_targets()
{
#ifdef HWY_COMPILE_ONLY_STATIC
    static const std::vector<int64_t> targets{HWY_STATIC_TARGET};
#else
    static const std::vector<int64_t> targets = hwy::SupportedAndGeneratedTargets();
#endif
    return targets;
}

} // namespace

std::vector<std::string> simd_targets()
{
    std::vector<std::string> names;
    for (const int64_t target : usable_targets())
        names.push_back(name_of(target));
    return names;
}

std::string simd_target() { return name_of(HWY_DYNAMIC_DISPATCH(dispatched_target)()); }

void set_simd_target(const std::string& name)
{
    std::string choices;
    int64_t chosen = 0;
    for (const int64_t target : usable_targets()) {
        choices += " " + name_of(target);
        if (name == name_of(target))
            chosen = target;
    }
    require(chosen != 0 || name.empty(), "the instruction set '", name,
            "' is not available; this CPU runs:", choices);
    hwy::SetSupportedTargetsForTest(chosen);
}

} // namespace gr::pdm
#endif
