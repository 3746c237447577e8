// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst/link_powers.h"

#include "mapping/scrambler.h"
#include "support/memory.h"

namespace gr::pdm {

// A link does not state its powers, which depend on its matchers; so send some frames and see.
const std::vector<float>& link_powers::of(const pas_link::sptr& link, std::size_t carriers)
{
    if (link == d_link)
        return d_powers;
    d_link = link;
    const bool alike = link->spec().channels.size() == 1;
    d_powers.assign(carriers, alike ? 1 : 0);
    if (alike)
        return d_powers;
    // The mean of this many values is good to an eighth, and the allowance is three times that.
    constexpr std::size_t least_symbols = 64;
    constexpr float allowance = 1.5F;
    const std::size_t frames = divide_up(least_symbols, link->spec().symbols);
    std::vector<float> slots(frames * link->slots());
    link->transmit(scrambling_bits(1, frames * link->data_bits()).data(), slots.data(), frames);
    const float share = allowance * float(carriers) / float(slots.size());
    for (std::size_t i = 0; i < slots.size(); i++)
        d_powers[i / 2 % carriers] += share * slots[i] * slots[i];
    return d_powers;
}

} // namespace gr::pdm
