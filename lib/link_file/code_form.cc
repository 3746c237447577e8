// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_file/code_form.h"

#include "support/require.h"

#include <gnuradio/pdm/limits.h>
#include <gnuradio/pdm/standard_codes.h>

#include <algorithm>

namespace gr::pdm::link_file {
namespace {

using tuples = std::vector<std::vector<std::size_t>>;

/// Ascending positions as [first, count].
tuples runs_of(const std::vector<uint32_t>& positions)
{
    tuples runs;
    for (const uint32_t position : positions) {
        if (runs.empty() || runs.back()[0] + runs.back()[1] != position)
            runs.push_back({position, 0});
        runs.back()[1]++;
    }
    return runs;
}

tuples read_runs(const json::field& field, std::size_t n)
{
    return field.list(n, [&](const json::field& run) { return run.tuple({{0, n - 1}, {1, n}}); });
}

/// Runs may overlap and come in any order.
std::vector<uint32_t> read_punctured(const json::field& field, std::size_t n)
{
    tuples runs = read_runs(field, n);
    std::sort(runs.begin(), runs.end());
    std::vector<uint32_t> positions;
    std::size_t next = 0;
    for (const auto& run : runs) {
        const std::size_t end = run[0] + run[1];
        require(end <= n, "the end of a punctured run is ", end,
                "; it must be a whole number from 1 to ", n);
        for (next = std::max(next, run[0]); next < end; next++)
            positions.push_back(next);
    }
    return positions;
}

code_form read_matrix(const json::field& field, ldpc_code::sptr code)
{
    field.expect_fields({"z", "rows", "columns", "circulants", "punctured", "info_positions"});
    parity_matrix h;
    h.z = field["z"].integer(1, limits::code_length);
    h.rows = field["rows"].integer(1, limits::code_length / h.z);
    h.columns = field["columns"].integer(1, limits::code_length / h.z);
    tuples table = field["circulants"].list(limits::code_ones / h.z, [&](const json::field& entry) {
        return entry.tuple({{0, h.rows - 1}, {0, h.columns - 1}, {0, h.z - 1}});
    });
    std::sort(table.begin(), table.end());
    for (const auto& entry : table)
        h.circulants.push_back({uint32_t(entry[0]), uint32_t(entry[1]), uint32_t(entry[2])});
    const std::vector<uint32_t> punctured = read_punctured(field["punctured"], h.length());
    if (!code)
        code = std::make_shared<ldpc_code>(h, punctured);

    const std::size_t sent = h.length() - punctured.size();
    require(sent > code->k(), "punctured leaves ", sent, " bits to carry ", code->k(),
            " data bits");
    const tuples info = runs_of(code->info_positions());
    require(read_runs(field["info_positions"], h.length()) == info,
            "code.info_positions are not where this matrix puts its data bits");
    return {code, json::write(json::object{{"z", json::write(h.z)},
                                           {"rows", json::write(h.rows)},
                                           {"columns", json::write(h.columns)},
                                           {"circulants", json::write(table)},
                                           {"punctured", json::write(runs_of(punctured))},
                                           {"info_positions", json::write(info)}})};
}

} // namespace

code_form read_code(const json::field& field, ldpc_code::sptr built)
{
    if (!field.is_string())
        return read_matrix(field, std::move(built));
    const std::string name = find_standard_code(field.string()).name;
    return {built ? std::move(built) : standard_code(name), json::write(name)};
}

} // namespace gr::pdm::link_file
