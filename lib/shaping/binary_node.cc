// SPDX-License-Identifier: GPL-3.0-or-later
#include "shaping/binary_node.h"

#include "shaping/number.h"
#include "support/memory.h"
#include "support/packed_bits.h"

#include <algorithm>
#include <cmath>

namespace gr::pdm {
namespace {

using binary_coder::batch;
using binary_coder::range_bits;

/// A table that ends in 1 / n, ..., 1 / 2, 1, each rounded up. All nodes share the longest so far.
std::shared_ptr<const std::vector<double>> reciprocals_from(std::size_t n)
{
    static std::mutex mutex;
    static std::shared_ptr<const std::vector<double>> longest;
    const std::lock_guard lock(mutex);
    if (longest && longest->size() >= n)
        return longest;
    std::vector<double> table(std::max(n, longest ? longest->size() * 3 / 2 : 0));
    for (std::size_t i = 0; i < table.size(); i++) {
        const auto left = double(table.size() - i);
        const double nearest = 1 / left;
        table[i] = std::fma(nearest, left, -1) < 0 ? std::nextafter(nearest, 2) : nearest;
    }
    return longest = std::make_shared<const std::vector<double>>(std::move(table));
}

void fill_spare_lanes(binary_coder::state& s, std::size_t count)
{
    const auto repeat = [count](auto* lanes) {
        std::fill(lanes + count, lanes + batch, lanes[count - 1]);
    };
    repeat(s.position);
    repeat(s.word);
    repeat(s.start);
    repeat(s.range);
    repeat(s.value);
    repeat(s.ones_left);
}

} // namespace

binary_node binary_node::of_weight(std::size_t n, std::size_t weight)
{
    const std::size_t k = binary_ccdm_bits(n, weight);
    const bool flip = weight > n - weight;
    return {n, k, {flip ? n - weight : weight, {0, uint64_t{1} << range_bits}}, flip};
}

binary_node binary_node::of_lightest_words(std::size_t n, std::size_t k)
{
    return {n, k, lightest_words(n, k), false};
}

binary_node::binary_node(std::size_t n, std::size_t k, weight_table weights, bool flip)
    : d_n(n), d_k(k), d_weights(std::move(weights)), d_flip(flip),
      d_reciprocals(reciprocals_from(n))
{
}

std::pair<double, double> binary_node::distribution() const
{
    const double share = d_n == 0 ? 0 : d_weights.mean_weight() / double(d_n);
    return {d_flip ? share : 1 - share, d_flip ? 1 - share : share};
}

std::size_t binary_node::word_offset() const { return round_up(number::size(d_k), 8) + 8; }
std::size_t binary_node::row_bytes() const { return word_offset() + packed::size(d_n); }
uint8_t* binary_node::input_in(uint8_t* row) { return row + number::fraction_bytes; }

const double* binary_node::reciprocals() const
{
    return d_reciprocals->data() + d_reciprocals->size() - d_n;
}

bool binary_node::shares_lanes_with(const binary_node& other) const
{
    return d_n % binary_coder::group == other.d_n % binary_coder::group;
}

// A weight under the lightest wraps around to a huge index.
std::size_t binary_node::weight_index(const uint8_t* word) const
{
    const std::size_t ones = packed::weight(word, d_n);
    return (d_flip ? d_n - ones : ones) - d_weights.lightest;
}

bool binary_node::admits(uint8_t* row) const
{
    return d_n == 0 || weight_index(word_in(row)) < d_weights.bounds.size() - 1;
}

void binary_node::write_constant(uint8_t* row) const
{
    std::memset(word_in(row), d_flip ? 0xff : 0, divide_up(d_n, 8));
}

void binary_node::take_lane(binary_coder::state& s, std::size_t lane, std::size_t row,
                            std::size_t steps) const
{
    s.position[lane] = 8 * row + number::fraction_bits + d_k - range_bits;
    s.word[lane] = row + word_offset();
    s.start[lane] = steps - d_n;
}

void binary_node::match(uint8_t* memory, const job* jobs, std::size_t count)
{
    const binary_node& longest = *jobs[0].node;
    binary_coder::state s;
    s.memory = memory;
    for (std::size_t b = 0; b < count; b++) {
        const binary_node& node = *jobs[b].node;
        std::memset(memory + jobs[b].row, 0, number::fraction_bytes);
        node.take_lane(s, b, jobs[b].row, longest.d_n);

        const uint64_t value = number::read(memory, s.position[b], range_bits);
        const auto& bounds = node.d_weights.bounds;
        const auto high = std::upper_bound(bounds.begin(), bounds.end(), value);
        s.ones_left[b] = node.d_weights.lightest + (high - bounds.begin()) - 1;
        s.range[b] = double(high[0] - high[-1]);
        s.value[b] = double(value - high[-1]);
    }
    fill_spare_lanes(s, count);
    binary_coder::number_to_word(s, count, longest.d_n, longest.reciprocals());
    for (std::size_t b = 0; b < count; b++) {
        if (jobs[b].node->d_flip)
            packed::flip(memory + s.word[b], jobs[b].node->d_n);
    }
}

void binary_node::dematch(uint8_t* memory, const job* jobs, std::size_t count)
{
    const binary_node& longest = *jobs[0].node;
    binary_coder::state s;
    s.memory = memory;
    for (std::size_t b = 0; b < count; b++) {
        const binary_node& node = *jobs[b].node;
        node.take_lane(s, b, jobs[b].row, longest.d_n);

        const auto& bounds = node.d_weights.bounds;
        const std::size_t index = bounds.size() > 2 ? node.weight_index(memory + s.word[b]) : 0;
        if (node.d_flip)
            packed::flip(memory + s.word[b], node.d_n);
        s.ones_left[b] = node.d_weights.lightest + index;
        s.range[b] = double(bounds[index + 1] - bounds[index]);
        s.value[b] = 0;
        std::memset(memory + jobs[b].row, 0, node.word_offset());
        number::add(memory, s.position[b], bounds[index]);
    }
    fill_spare_lanes(s, count);
    binary_coder::word_to_number(s, count, longest.d_n, longest.reciprocals());
    for (std::size_t b = 0; b < count; b++) {
        const std::size_t row = jobs[b].row;
        if (!number::integer_inside(memory + row, s.position[b] - 8 * row, uint64_t(s.range[b])))
            *jobs[b].ok = 0;
    }
}

} // namespace gr::pdm
