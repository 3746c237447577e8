// SPDX-License-Identifier: GPL-3.0-or-later
// 5G NR, 3GPP TS 38.212. A key is "bg1-z384-3/4": the base graph, the lifting size, and any rate.
#include "codes/family.h"

#include "support/memory.h"
#include "support/require.h"
#include "support/text.h"

#include <algorithm>
#include <numeric>

namespace gr::pdm::codes {
namespace {

struct choice {
    std::size_t graph = 0, z = 0, numerator = 0, denominator = 0;
};

std::string fraction(std::size_t numerator, std::size_t denominator)
{
    const std::size_t common = std::gcd(numerator, denominator);
    return std::to_string(numerator / common) + "/" + std::to_string(denominator / common);
}

std::string key_of(const choice& c)
{
    return "bg" + std::to_string(c.graph) + "-z" + std::to_string(c.z) + "-" +
           fraction(c.numerator, c.denominator);
}

std::optional<choice> parsed(std::string_view key)
{
    const auto number = [&](std::string_view before, std::size_t most_digits, std::size_t& value) {
        if (key.substr(0, before.size()) != before)
            return false;
        const std::string_view rest = key.substr(before.size());
        const std::size_t digits = std::min(rest.find_first_not_of("0123456789"), rest.size());
        if (digits == 0 || digits > most_digits)
            return false;
        value = std::stoul(std::string(rest.substr(0, digits)));
        key = rest.substr(digits);
        return true;
    };
    choice c;
    if (number("bg", 1, c.graph) && (number("-z", 3, c.z) || number("-", 3, c.z)) &&
        number("-", 6, c.numerator) && number("/", 6, c.denominator) && key.empty() &&
        (c.graph == 1 || c.graph == 2) && c.denominator > 0)
        return c;
    return std::nullopt;
}

std::optional<std::string> any_key(const std::string& key)
{
    const std::optional<choice> c = parsed(key);
    return c ? std::optional(key_of(*c)) : std::nullopt;
}

std::vector<std::size_t> lifting_sizes(const json::field& table)
{
    std::vector<std::size_t> all;
    for (const std::vector<int>& set : rows_of(table["sizes"]))
        all.insert(all.end(), set.begin(), set.end());
    std::sort(all.begin(), all.end());
    return all;
}

std::vector<member> members(const json::field& table)
{
    constexpr std::pair<int, int> usual_rates[] = {{1, 2}, {2, 3}, {3, 4}, {5, 6}, {8, 9}};
    const std::vector<std::size_t> sizes = lifting_sizes(table);
    std::vector<member> all;
    for (const std::size_t graph : {1, 2}) {
        for (const std::size_t z : sizes) {
            for (const auto& [data, sent] : usual_rates)
                all.push_back(
                    {key_of({graph, z, std::size_t(data), std::size_t(sent)}), z == sizes.back()});
        }
    }
    return all;
}

/// Which of a table row's shifts a lifting size takes.
std::size_t set_of(const json::field& table, std::size_t z)
{
    const auto sets = rows_of(table["sizes"]);
    for (std::size_t i = 0; i < sets.size(); i++) {
        if (std::count(sets[i].begin(), sets[i].end(), int(z)) > 0)
            return i;
    }
    json::words sizes;
    for (const std::size_t size : lifting_sizes(table))
        sizes.push_back(std::to_string(size));
    throw std::invalid_argument(std::to_string(z) + " is not a lifting size of NR; they are " +
                                text::joined(sizes, ", "));
}

ldpc_code::sptr build(const json::field& table, const std::string& key)
{
    // The first two columns are never sent, nor is parity past what the rate asks for.
    constexpr std::size_t unsent_columns = 2, core_rows = 4;
    const auto [graph, z, numerator, denominator] = parsed(key).value_or(choice{});
    const std::size_t set = set_of(table, z);
    const std::size_t data = graph == 1 ? 22 : 10;
    const std::size_t most_sent = data + (graph == 1 ? 46 : 42) - unsent_columns;
    require(numerator * most_sent >= data * denominator &&
                numerator * (data + 1) <= data * denominator,
            "NR bg", graph, " takes rates from ", fraction(data, most_sent), " to ",
            fraction(data, data + 1), ", not ",
            denominator == 1 ? std::to_string(numerator) : fraction(numerator, denominator));
    const std::size_t end = divide_up(data * z * denominator, numerator) + unsent_columns * z;
    const auto rows = uint32_t(std::max(core_rows, divide_up(end, z) - data));
    parity_matrix h{uint32_t(z), rows, uint32_t(data + rows), {}};
    for (const std::vector<int>& entry : rows_of(table["bg" + std::to_string(graph)])) {
        if (uint32_t(entry[0]) < rows)
            h.circulants.push_back({uint32_t(entry[0]), uint32_t(entry[1]), entry[2 + set] % h.z});
    }
    std::vector<uint32_t> punctured;
    for (uint32_t position = 0; position < h.length(); position++) {
        if (position < unsent_columns * z || position >= end)
            punctured.push_back(position);
    }
    return std::make_shared<ldpc_code>(std::move(h), std::move(punctured));
}

} // namespace

family nr() { return {"nr", "", 1, members, build, any_key}; }

} // namespace gr::pdm::codes
