// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_file/matcher_form.h"

#include "support/require.h"

#include <numeric>

namespace gr::pdm::link_file {
namespace {

matcher_form read(const json::field& entry)
{
    const auto leaf_bits = read_counts(entry["leaf_bits"], 0);
    const auto counts = read_counts(entry["counts"], leaf_bits.empty() ? 2 : 1);
    require(leaf_bits.empty() || leaf_bits.size() == counts.size(), entry.name(), ".leaf_bits has ",
            leaf_bits.size(), " entries; give one for each of the counts");
    for (std::size_t i = 0; i < leaf_bits.size(); i++)
        entry["leaf_bits"][i].integer(0, std::max<std::size_t>(counts[i], 1) - 1);
    return {std::accumulate(counts.begin(), counts.end(), std::size_t{0}),
            counts.size() * (leaf_bits.empty() ? 1 : 2),
            {{"counts", json::write(counts)}, {"leaf_bits", json::write(leaf_bits)}},
            [=] { return matcher::tree(counts, leaf_bits); }};
}

} // namespace

matcher_kind tree() { return {"tree", {"counts", "leaf_bits"}, read}; }

} // namespace gr::pdm::link_file
