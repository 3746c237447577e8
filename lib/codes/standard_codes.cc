// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/pdm/standard_codes.h>

#include "codes/family.h"
#include "support/text.h"
#include "support/weak_cache.h"

#include <stdexcept>

namespace gr::pdm {
namespace codes {

/// The list of families, in the order in which their codes are shown.
family dvbs2(), dvbs2x(), ghn(), wifi(), wimax(), nr();
constexpr family (*families[])() = {dvbs2, dvbs2x, ghn, wifi, wimax, nr};

} // namespace codes

namespace {

struct loaded_family : codes::family {
    json::field table;
};

struct catalogue {
    catalogue()
    {
        for (const auto describe : codes::families) {
            const codes::family f = describe();
            const std::string table(text::embedded(f.name + ".json"));
            families.push_back({f, json::field::parse(table, f.name)});
            for (const codes::member& m : f.members(families.back().table))
                listed.push_back(
                    {f.name + "-" + m.key, f.link_version, m.offered, m.designer_tries});
        }
    }

    std::vector<loaded_family> families;
    std::vector<code_listing> listed;
};

const catalogue& built_in()
{
    static const catalogue all;
    return all;
}

/// In lower case, and with one dash for each run of separators.
std::string dashed(const std::string& name)
{
    std::string result;
    for (const char c : text::folded(name)) {
        if (std::string_view(" \t\n\v\f\r_-").find(c) == std::string_view::npos)
            result += c;
        else if (result.empty() || result.back() != '-')
            result += '-';
    }
    return result;
}

std::invalid_argument unknown(const std::string& given, const std::string& name)
{
    constexpr std::size_t compared = 40, shown = 60;
    json::words names;
    for (const code_listing& code : built_in().listed)
        names.push_back(code.name);
    const std::string close =
        text::joined(text::closest(text::head(name, compared), names), " or ");
    return std::invalid_argument("unknown code " + text::quoted(text::head(given, shown)) + "; " +
                                 (close.empty() ? "" : "did you mean " + close + "? ") +
                                 "`gr-pdm codes` lists them all");
}

std::pair<const loaded_family*, code_listing> look_up(const std::string& given)
{
    std::string name = dashed(given);
    for (const loaded_family& f : built_in().families) {
        if (!f.spelling.empty() && name.rfind(f.spelling, 0) == 0)
            name.replace(0, f.spelling.size(), f.name);
        const std::string prefix = f.name + "-";
        if (name.rfind(prefix, 0) != 0)
            continue;
        const auto key = f.any_key ? f.any_key(name.substr(prefix.size())) : std::nullopt;
        if (key)
            name = prefix + *key;
        for (const code_listing& code : built_in().listed) {
            if (code.name == name)
                return {&f, code};
        }
        if (key)
            return {&f, {name, f.link_version}};
    }
    throw unknown(given, name);
}

} // namespace

const std::vector<code_listing>& standard_codes() { return built_in().listed; }

code_listing find_standard_code(const std::string& name) { return look_up(name).second; }

ldpc_code::sptr standard_code(const std::string& name)
{
    static weak_cache<std::string, ldpc_code> held;
    const auto found = look_up(name);
    const loaded_family& f = *found.first;
    const std::string& listed = found.second.name;
    return held.get(listed, [&] { return f.build(f.table, listed.substr(f.name.size() + 1)); });
}

} // namespace gr::pdm
