// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_file/matcher_form.h"

#include "support/require.h"
#include "support/text.h"

#include <gnuradio/pdm/limits.h>

#include <algorithm>
#include <numeric>

namespace gr::pdm::link_file {

/// The list of kinds.
matcher_kind bounded(), ccdm(), sphere(), tree();
constexpr matcher_kind (*kinds[])() = {bounded, ccdm, sphere, tree};

namespace {

/// All channels, in the order of their slots' ranks; those that are off come last.
std::vector<std::size_t> ranked_channels(const link_spec& spec)
{
    std::vector<std::size_t> order(spec.channels.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
        return std::pair(spec.channels[b].bits, spec.channels[a].tier) <
               std::pair(spec.channels[a].bits, spec.channels[b].tier);
    });
    return order;
}

/// Each matcher is checked against the levels that are still free before it is built, so a file
/// cannot ask for more work than its frame holds.
class free_levels
{
public:
    explicit free_levels(const link_spec& spec)
        : d_uses(2 * spec.symbols), d_shaped_to(spec.channels.size(), 1)
    {
        for (const std::size_t c : ranked_channels(spec))
            d_bits.push_back(spec.channels[c].bits);
    }

    std::size_t slots() const { return d_uses * d_bits.size(); }

    void take(const std::string& name, const link_spec::shaping& place, std::size_t n,
              unsigned levels)
    {
        const std::size_t first = place.first_rank;
        require(n > 0 && first % d_uses == 0 && n % d_uses == 0 && first + n <= slots(), name,
                " covers ", n, " slots from rank ", first,
                "; it must cover whole channels, of which there are ", d_bits.size(), " with ",
                d_uses, " slots each");
        const std::size_t end = (first + n) / d_uses;
        require(d_bits[end - 1] >= place.level + levels - 1, name,
                " shapes a level that one of its channels does not have");
        for (std::size_t c = first / d_uses; c < end; c++) {
            require(d_shaped_to[c] == place.level - 1, name,
                    " must start at the first level that is not yet shaped");
            d_shaped_to[c] += levels;
        }
    }

private:
    std::size_t d_uses;
    /// For each channel, by rank.
    std::vector<unsigned> d_shaped_to, d_bits;
};

matcher::sptr build(const std::string& name, const matcher_form& form)
try {
    return form.build();
} catch (const std::invalid_argument& error) {
    throw std::invalid_argument(name + ": " + error.what());
}

} // namespace

std::vector<std::size_t> read_counts(const json::field& field, std::size_t fewest)
{
    constexpr std::size_t most_bands = std::size_t{1} << (limits::ask_bits - 1);
    std::vector<std::size_t> counts = field.integers(most_bands, 0, limits::matcher_length);
    require(counts.size() >= fewest && (counts.size() & (counts.size() - 1)) == 0, field.name(),
            " must have 2, 4, 8, ... entries, not ", counts.size());
    return counts;
}

std::string read_matchers(const json::field& field, const std::vector<matcher::sptr>* built,
                          link_spec& spec)
{
    std::vector<matcher_kind> known;
    json::words names;
    for (const auto describe : kinds)
        names.push_back(known.emplace_back(describe()).name);
    free_levels room(spec);
    double effort = 0;
    const auto read = [&](const json::field& entry) {
        const matcher_kind& kind = known[entry["kind"].choice(names)];
        json::words wanted{"kind", "level", "first_rank", "k"};
        wanted.insert(wanted.end() - 1, kind.fields.begin(), kind.fields.end());
        entry.expect_fields(wanted);
        link_spec::shaping place{nullptr, unsigned(entry["level"].integer(2, limits::ask_bits)),
                                 std::size_t(entry["first_rank"].integer(0, room.slots()))};
        matcher_form form = kind.read(entry);
        const unsigned levels = __builtin_ctzll(form.symbols);
        room.take(entry.name(), place, form.n, levels);
        const std::size_t k = entry["k"].integer(0, form.n * levels);
        effort += form.effort;
        require(effort <= 1, entry.name(), " and the matchers before it need too much memory");
        place.source = built ? built->at(spec.matchers.size()) : build(entry.name(), form);
        require(place.source != nullptr, "a matcher is missing");
        require(place.source->k() == k, entry.name(), ".k is ", k, ", but these counts take ",
                place.source->k(), " bits");
        spec.matchers.push_back(place);
        form.canonical.insert({{"kind", json::write(kind.name)},
                               {"level", json::write(place.level)},
                               {"first_rank", json::write(place.first_rank)},
                               {"k", json::write(k)}});
        return json::write(form.canonical);
    };
    const std::size_t most = (limits::ask_bits - 1) * spec.channels.size();
    return "[" + text::joined(field.list(most, read), ",") + "]";
}

// The amplitude is 2 i + 1, and i is a sum of independent digits: one for each matcher, and one,
// uniform, for the levels that are left.
double mean_power(const link_spec& spec, const std::vector<double>& spacing)
{
    struct index {
        double values, mean = 0, variance = 0;
    };
    const std::vector<std::size_t> order = ranked_channels(spec);
    std::vector<index> by_rank;
    by_rank.reserve(order.size());
    for (const std::size_t c : order)
        by_rank.push_back({double(1U << spec.channels[c].bits) / 2});
    const std::size_t uses = 2 * spec.symbols;
    for (const link_spec::shaping& s : spec.matchers) {
        const std::vector<double>& p = s.source->distribution();
        double mean = 0, square = 0;
        for (std::size_t digit = 0; digit < p.size(); digit++) {
            mean += p[digit] * double(digit);
            square += p[digit] * double(digit * digit);
        }
        for (std::size_t c = s.first_rank / uses; c < (s.first_rank + s.source->n()) / uses; c++) {
            index& i = by_rank.at(c);
            i.values /= double(p.size());
            i.mean += i.values * mean;
            i.variance += i.values * i.values * (square - mean * mean);
        }
    }
    double sum = 0;
    for (std::size_t c = 0; c < order.size() && spec.channels[order[c]].bits > 0; c++) {
        const index& i = by_rank[c];
        const double amplitude = 2 * i.mean + i.values;
        const double energy =
            amplitude * amplitude + 4 * i.variance + (i.values * i.values - 1) / 3;
        sum += spacing[order[c]] * spacing[order[c]] * energy;
    }
    return sum / double(order.size());
}

} // namespace gr::pdm::link_file
