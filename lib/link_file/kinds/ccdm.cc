// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_file/matcher_form.h"

#include <numeric>

namespace gr::pdm::link_file {
namespace {

matcher_form read(const json::field& entry)
{
    const auto counts = read_counts(entry["counts"], 2);
    return {std::accumulate(counts.begin(), counts.end(), std::size_t{0}),
            counts.size(),
            {{"counts", json::write(counts)}},
            [=] { return matcher::ccdm(counts); }};
}

} // namespace

matcher_kind ccdm() { return {"ccdm", {"counts"}, read}; }

} // namespace gr::pdm::link_file
