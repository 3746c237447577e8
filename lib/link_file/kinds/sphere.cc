// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_file/matcher_form.h"

#include "shaping/sphere_matcher.h"
#include "support/require.h"

#include <gnuradio/pdm/limits.h>

namespace gr::pdm::link_file {
namespace {

/// The tables of a link may together be this many times the limit of one.
constexpr double most_tables = 16;

matcher_form read(const json::field& entry)
{
    const std::size_t n = entry["n"].integer(1, limits::matcher_length);
    const std::size_t symbols = entry["symbols"].integer(2, 1 << (limits::ask_bits - 1));
    require((symbols & (symbols - 1)) == 0, entry.name(), ".symbols is ", symbols,
            "; it must be 2, 4, 8, ...");
    const std::size_t block_length = entry["block_length"].integer(1, limits::sphere_length);
    const std::size_t k = entry["k"].integer(0, n * __builtin_ctzll(symbols));
    return {n,
            symbols,
            {{"n", json::write(n)},
             {"symbols", json::write(symbols)},
             {"block_length", json::write(block_length)}},
            [=] { return matcher::sphere(n, k, symbols, block_length); },
            sphere_matcher::effort(n, k, symbols, block_length) / most_tables};
}

} // namespace

matcher_kind sphere() { return {"sphere", {"n", "symbols", "block_length"}, read}; }

} // namespace gr::pdm::link_file
