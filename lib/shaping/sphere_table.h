// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/memory.h"

#include <algorithm>
#include <cstdint>

namespace gr::pdm {

/// The energy that symbol s stands for. Amplitude 2 s + 1 has the energy 8 energy_of(s) + 1, and
/// band s of w amplitudes a mean of w^2 (2 s + 1)^2 + (w^2 - 1) / 3, so both rank words alike.
constexpr uint32_t energy_of(std::size_t symbol) { return symbol * (symbol + 1) / 2; }

/// How many words there are of each length and energy, as mantissa 2^exponent, rounded down.
/// docs/formats.md defines the rounding.
///
/// The words of a node (length, energy) are in the order of their first symbols. Each symbol has a
/// whole share of the mantissa, so a coder needs only one machine word of a word's number.
class sphere_table
{
public:
    static constexpr unsigned mantissa_bits = 31;

    /// For lengths up to `longest` and energies under `width`. Callers share equal tables.
    static std::shared_ptr<const sphere_table> get(std::size_t symbols, std::size_t longest,
                                                   std::size_t width);
    sphere_table(std::size_t symbols, std::size_t longest, std::size_t width);
    static std::size_t bytes(std::size_t symbols, std::size_t nodes);

    std::size_t symbols() const { return d_symbols; }
    std::size_t width() const { return d_width; }
    std::size_t node(std::size_t length, std::size_t energy) const
    {
        return length * d_width + energy;
    }
    const uint32_t* mantissas() const { return d_mantissas.data(); }
    const uint16_t* exponents() const { return d_exponents.data(); }

    /// Of a node whose length is not 0, and whose energy is at least that of the symbol.
    uint32_t share(std::size_t node, std::size_t symbol) const
    {
        const std::size_t rest = node - d_width - energy_of(symbol);
        return d_mantissas[rest] >>
               std::min<unsigned>(d_exponents[node] - d_exponents[rest], mantissa_bits);
    }

    /// The entries of `ends` for each node: 4, 8 or 16; or 0 where they would take too much memory.
    std::size_t ends_per_node() const { return d_ends_per_node; }
    /// For each node, the running sums of its shares. They are worked out at the first call.
    const int32_t* ends() const;

private:
    std::size_t d_symbols, d_width, d_ends_per_node;
    std::vector<uint32_t> d_mantissas;
    std::vector<uint16_t> d_exponents;
    mutable aligned_vector<int32_t> d_ends;
    mutable std::once_flag d_has_ends;
};

/// The 2^k lightest words of one length, in the order of their energies.
struct sphere_words {
    std::size_t length = 0, k = 0;
    /// The words of energy e have the numbers from starts[e] 2^exponent to starts[e + 1]
    /// 2^exponent. Empty if the table is too narrow to hold 2^k words.
    std::vector<uint32_t> starts;
    unsigned exponent = 0;

    sphere_words() = default;
    sphere_words(const sphere_table& table, std::size_t length, std::size_t k);

    std::size_t most_energy() const { return starts.size() - 2; }
};

/// How often each symbol occurs on average in all these spheres, each taken so many times.
std::vector<double>
symbol_counts(const sphere_table& table,
              const std::vector<std::pair<const sphere_words*, std::size_t>>& spheres);

} // namespace gr::pdm
