// SPDX-License-Identifier: GPL-3.0-or-later
#include "shaping/sphere_table.h"

#include "support/weak_cache.h"

#include <array>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "shaping/sphere_table.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::pdm::HWY_NAMESPACE {

/// Fill each row of a table from the one before. The loops over the energies are plain, and the
/// compiler vectorises them for each instruction set.
void count_words(size_t symbols, size_t longest, size_t width, uint32_t* mantissas,
                 uint16_t* exponents)
{
    constexpr uint32_t bits = sphere_table::mantissa_bits;
    std::vector<uint64_t> sums(width);
    for (size_t length = 1; length <= longest; length++) {
        const uint32_t* shorter = mantissas + (length - 1) * width;
        const uint16_t* shorter_exponent = exponents + (length - 1) * width;
        uint16_t* exponent = exponents + length * width;
        const auto add_shares = [&](auto* sum) {
            for (size_t s = 0; s < symbols; s++) {
                for (size_t e = energy_of(s), rest = 0; e < width; e++, rest++)
                    sum[e] += shorter[rest] >>
                              std::min(uint32_t(exponent[e] - shorter_exponent[rest]), +bits);
            }
        };
        for (size_t s = 0; s < symbols; s++) {
            for (size_t e = energy_of(s), rest = 0; e < width; e++, rest++)
                exponent[e] = std::max(exponent[e], shorter_exponent[rest]);
        }
        add_shares(sums.data());
        for (size_t e = 0; e < width; e++) {
            exponent[e] += 63 - __builtin_clzll(sums[e] >> (bits - 1) | 1);
            sums[e] = 0;
        }
        add_shares(mantissas + length * width);
    }
}

} // namespace gr::pdm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::pdm {

HWY_EXPORT(count_words);

namespace {

size_t ends_for(size_t symbols, size_t nodes)
{
    constexpr size_t most_bytes = size_t{32} << 20;
    for (const size_t entries : {4, 8, 16}) {
        if (entries >= symbols && nodes * entries * sizeof(int32_t) <= most_bytes)
            return entries;
    }
    return 0;
}

/// Sends the probability of all words down the table, a row at a time, and notes which symbols it
/// takes. Within a node it is even over the words, but for one path: that of a sphere's last word.
class flow
{
public:
    explicit flow(const sphere_table& table)
        : counts(table.symbols()), d_table(table), d_here(table.width()), d_next(table.width())
    {
    }

    void enter(const sphere_words& s, double times)
    {
        const auto probability = [&](size_t e) {
            return std::ldexp(s.starts[e + 1] - s.starts[e], int(s.exponent) - int(s.k));
        };
        for (size_t e = 0; e < s.most_energy(); e++)
            d_here[e] += times * probability(e);
        d_edges.push_back({s.most_energy(), probability(s.most_energy()), int(s.k), times});
    }

    void step(size_t length)
    {
        // Less than this at each of 2^24 nodes is still under the rounding of the table.
        constexpr double negligible = 1e-17;
        for (size_t e = 0; e < d_here.size(); e++) {
            const size_t node = d_table.node(length, e);
            if (d_here[e] < negligible)
                continue;
            const double each = d_here[e] / d_table.mantissas()[node];
            for (size_t s = 0; s < counts.size() && energy_of(s) <= e; s++)
                pass(e, s, each * d_table.share(node, s));
        }
        for (edge& path : d_edges)
            follow(path, d_table.node(length, path.energy));
        d_here.swap(d_next);
        std::fill(d_next.begin(), d_next.end(), 0);
    }

    std::vector<double> counts;

private:
    /// The first words of a node, of this probability in all.
    struct edge {
        size_t energy;
        double probability;
        int k;
        double times;
    };

    void pass(size_t energy, size_t symbol, double amount)
    {
        counts[symbol] += amount;
        d_next[energy - energy_of(symbol)] += amount;
    }

    void follow(edge& path, size_t node)
    {
        for (size_t s = 0; s < counts.size() && energy_of(s) <= path.energy; s++) {
            const double whole =
                std::ldexp(d_table.share(node, s), d_table.exponents()[node] - path.k);
            if (whole > path.probability) {
                counts[s] += path.times * path.probability;
                path.energy -= energy_of(s);
                return;
            }
            pass(path.energy, s, path.times * whole);
            path.probability -= whole;
        }
    }

    const sphere_table& d_table;
    std::vector<double> d_here, d_next;
    std::vector<edge> d_edges;
};

} // namespace

std::shared_ptr<const sphere_table> sphere_table::get(size_t symbols, size_t longest, size_t width)
{
    static weak_cache<std::array<size_t, 3>, const sphere_table> held;
    return held.get({symbols, longest, width},
                    [&] { return std::make_shared<const sphere_table>(symbols, longest, width); });
}

sphere_table::sphere_table(size_t symbols, size_t longest, size_t width)
    : d_symbols(symbols), d_width(width), d_ends_per_node(ends_for(symbols, (longest + 1) * width)),
      d_mantissas((longest + 1) * width), d_exponents(d_mantissas.size())
{
    d_mantissas[node(0, 0)] = 1;
    HWY_DYNAMIC_DISPATCH(count_words)
    (symbols, longest, width, d_mantissas.data(), d_exponents.data());
}

size_t sphere_table::bytes(size_t symbols, size_t nodes)
{
    return nodes * (sizeof(uint16_t) + sizeof(uint32_t) * (1 + ends_for(symbols, nodes)));
}

const int32_t* sphere_table::ends() const
{
    std::call_once(d_has_ends, [this] {
        d_ends.resize(d_mantissas.size() * d_ends_per_node);
        int32_t* end = &d_ends[d_width * d_ends_per_node];
        for (size_t row = d_width; row < d_mantissas.size(); row += d_width) {
            for (size_t e = 0; e < d_width; e++) {
                uint32_t sum = 0;
                for (size_t s = 0; s < d_ends_per_node; s++) {
                    sum += s < d_symbols && energy_of(s) <= e ? share(row + e, s) : 0;
                    *end++ = int32_t(sum);
                }
            }
        }
    });
    return d_ends.data();
}

sphere_words::sphere_words(const sphere_table& table, size_t length, size_t k)
    : length(length), k(k), starts{0},
      exponent(k - std::min<size_t>(k, sphere_table::mantissa_bits))
{
    const uint64_t all = uint64_t{1} << (k - exponent);
    for (size_t e = 0; e < table.width() && starts.back() < all; e++) {
        const uint64_t mantissa = table.mantissas()[table.node(length, e)];
        const int shift = table.exponents()[table.node(length, e)] - int(exponent);
        const uint64_t words =
            shift < 0 ? mantissa >> std::min(-shift, 32) : mantissa << std::min(shift, 32);
        starts.push_back(std::min(starts.back() + words, all));
    }
    if (starts.back() < all)
        starts.clear();
}

std::vector<double>
symbol_counts(const sphere_table& table,
              const std::vector<std::pair<const sphere_words*, size_t>>& spheres)
{
    size_t longest = 0;
    for (const auto& [s, times] : spheres)
        longest = std::max(longest, s->length);
    flow words(table);
    for (size_t length = longest; length > 0; length--) {
        for (const auto& [s, times] : spheres) {
            if (s->length == length)
                words.enter(*s, double(times));
        }
        words.step(length);
    }
    return words.counts;
}

} // namespace gr::pdm
#endif
