// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_file/matcher_form.h"

#include <gnuradio/pdm/limits.h>

namespace gr::pdm::link_file {
namespace {

matcher_form read(const json::field& entry)
{
    const std::size_t n = entry["n"].integer(1, limits::matcher_length);
    const std::size_t k = entry["k"].integer(0, n - 1);
    return {n, 2, {{"n", json::write(n)}}, [=] { return matcher::bounded_weight(n, k); }};
}

} // namespace

matcher_kind bounded() { return {"bounded", {"n"}, read}; }

} // namespace gr::pdm::link_file
