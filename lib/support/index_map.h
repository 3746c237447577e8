// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/bit_runs.h"

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <vector>

namespace gr::pdm {

/// With a constant step the compiler vectorises this.
template <std::size_t Step, class T>
void copy_every(const T* __restrict from, T* __restrict to, std::size_t count)
{
    for (std::size_t i = 0; i < count; i++)
        to[i] = from[i * Step];
}

template <class T>
void copy_strided(const T* from, std::size_t from_step, T* to, std::size_t to_step,
                  std::size_t count)
{
    if (from_step == 1 && to_step == 1) {
        std::memcpy(to, from, count * sizeof(T));
        return;
    }
    if (to_step == 1 && (from_step == 2 || from_step == 4 || from_step == 8)) {
        (from_step == 2   ? copy_every<2, T>
         : from_step == 4 ? copy_every<4, T>
                          : copy_every<8, T>)(from, to, count);
        return;
    }
#pragma GCC unroll 4
    for (std::size_t i = 0; i < count; i++)
        to[i * to_step] = from[i * from_step];
}

/// Rising positions in an array, kept as runs.
class run_list
{
public:
    void add(std::size_t position)
    {
        if (!d_runs.empty() && d_runs.back().first + d_runs.back().second == position)
            d_runs.back().second++;
        else
            d_runs.emplace_back(position, 1);
    }

    template <class T>
    void fill(T* array, T value) const
    {
        for (const auto& [first, count] : d_runs)
            std::fill_n(array + first, count, value);
    }

    /// These two are for packed bits.
    void clear_bits(uint8_t* bits) const
    {
        for (const auto& [first, count] : d_runs)
            packed::for_each_word(first, count, [bits](std::size_t byte, uint64_t mask) {
                packed::store_under(mask, 0, bits + byte);
            });
    }

    bool all_zero(const uint8_t* bits) const
    {
        uint64_t ones = 0;
        for (const auto& [first, count] : d_runs)
            packed::for_each_word(first, count, [&](std::size_t byte, uint64_t mask) {
                ones |= load_word(bits + byte) & mask;
            });
        return ones == 0;
    }

private:
    std::vector<std::pair<std::size_t, std::size_t>> d_runs;
};

/// Pairs of positions (a, b) in two arrays, kept as evenly spaced runs so that
/// moving data along them is mostly memcpy.
class index_map
{
public:
    void add(std::size_t a, std::size_t b)
    {
        d_size++;
        if (!d_runs.empty()) {
            auto& last = d_runs.back();
            if (a == last.a + last.count) {
                if (last.count == 1 && b > last.b)
                    last.b_step = b - last.b;
                if (b == last.b + last.count * last.b_step) {
                    last.count++;
                    return;
                }
            }
        }
        d_runs.push_back({a, b, 1, 1});
    }

    std::size_t size() const { return d_size; }

    template <class T>
    void a_to_b(const T* a, T* b) const
    {
        for (const run& r : d_runs)
            copy_strided(a + r.a, 1, b + r.b, r.b_step, r.count);
    }

    template <class T>
    void b_to_a(const T* b, T* a) const
    {
        for (const run& r : d_runs)
            copy_strided(b + r.b, r.b_step, a + r.a, 1, r.count);
    }

    /// The same for a padded b, and quicker where runs are rows.
    void bytes_b_to_a(const int8_t* b, int8_t* a) const;

    /// For packed bits.
    void bits_a_to_b(const uint8_t* a, uint8_t* b) const
    {
        packed::scatter(d_runs.data(), d_runs.size(), a, b);
    }
    void bits_b_to_a(const uint8_t* b, uint8_t* a) const
    {
        packed::gather(d_runs.data(), d_runs.size(), b, a);
    }

private:
    using run = packed::run;
    std::vector<run> d_runs;
    std::size_t d_size = 0;
};

} // namespace gr::pdm
