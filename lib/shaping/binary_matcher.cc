// SPDX-License-Identifier: GPL-3.0-or-later
#include "shaping/binary_matcher.h"

#include "shaping/binary_coder.h"
#include "shaping/number.h"

#include <algorithm>
#include <cmath>

namespace gr::pdm {
namespace {

using binary_coder::batch;
using binary_coder::range_bits;
using number::fraction_bits;
using number::fraction_bytes;

/// Where the numbers and words of a batch lie in the coder's memory.
struct rows {
    explicit rows(std::size_t n)
        : word_offset(round_up(number::size(n), 8)),
          // An odd number of cache lines, so that the rows fall in different cache sets.
          size(64 * (divide_up(word_offset + round_up(n, 64) / 8 + 8, 64) | 1))
    {
    }
    std::size_t word_offset, size;
};

void fill_spare_lanes(binary_coder::state& s, std::size_t count)
{
    std::fill(s.position + count, s.position + batch, s.position[0]);
    std::fill(s.word + count, s.word + batch, s.word[0]);
    std::fill(s.range + count, s.range + batch, s.range[0]);
    std::fill(s.value + count, s.value + batch, s.value[0]);
    std::fill(s.ones_left + count, s.ones_left + batch, s.ones_left[0]);
}

} // namespace

matcher::sptr matcher::binary_ccdm(std::size_t n, std::size_t weight)
{
    const std::size_t k = binary_ccdm_bits(n, weight);
    const bool flip = weight > n - weight;
    weight_table table{flip ? n - weight : weight, {0, uint64_t{1} << range_bits}};
    return std::make_shared<binary_matcher>(n, k, std::move(table), flip);
}

matcher::sptr matcher::bounded_weight(std::size_t n, std::size_t k)
{
    return std::make_shared<binary_matcher>(n, k, lightest_words(n, k), false);
}

binary_matcher::binary_matcher(std::size_t n, std::size_t k, weight_table weights, bool flip)
    : d_weights(std::move(weights)), d_flip(flip), d_reciprocal(n)
{
    d_n = n;
    d_k = k;
    const double share = d_weights.mean_weight() / double(n);
    d_distribution = {flip ? share : 1 - share, flip ? 1 - share : share};
    for (std::size_t i = 0; i < n; i++) {
        const auto left = double(n - i);
        const double nearest = 1 / left;
        d_reciprocal[i] = std::fma(nearest, left, -1) < 0 ? std::nextafter(nearest, 2) : nearest;
    }
}

void binary_matcher::match_jobs(const job* jobs, std::size_t count)
{
    const binary_matcher& first = *jobs[0].owner;
    const rows row(first.d_n);
    const auto memory = first.d_memory.borrow();
    binary_coder::state s;
    s.memory = at_least(*memory, count * row.size);
    for (std::size_t b = 0; b < count; b++) {
        const binary_matcher& m = *jobs[b].owner;
        uint8_t* input = s.memory + b * row.size;
        std::memset(input, 0, fraction_bytes);
        pack_bits(jobs[b].in, m.d_k, input + fraction_bytes);
        s.position[b] = 8 * b * row.size + fraction_bits + m.d_k - range_bits;
        s.word[b] = b * row.size + row.word_offset;

        const uint64_t value = number::read(s.memory, s.position[b], range_bits);
        const auto& bounds = m.d_weights.bounds;
        const auto high = std::upper_bound(bounds.begin(), bounds.end(), value);
        s.ones_left[b] = double(m.d_weights.lightest + (high - bounds.begin()) - 1);
        s.range[b] = double(high[0] - high[-1]);
        s.value[b] = double(value - high[-1]);
    }
    fill_spare_lanes(s, count);
    binary_coder::number_to_word(s, count, first.d_n, first.d_reciprocal.data());
    for (std::size_t b = 0; b < count; b++)
        unpack_bits(s.memory + s.word[b], first.d_n, jobs[b].out, jobs[b].owner->d_flip);
}

void binary_matcher::dematch_jobs(const job* jobs, std::size_t count)
{
    const binary_matcher& first = *jobs[0].owner;
    const rows row(first.d_n);
    const auto memory = first.d_memory.borrow();
    binary_coder::state s;
    s.memory = at_least(*memory, count * row.size);
    const auto reject = [](const job& j) {
        *j.ok = 0;
        std::fill_n(j.out, j.owner->d_k, 0);
    };

    // Only words of an admitted weight get a lane: the coder would lose its range on others.
    const job* running[batch];
    std::size_t lanes = 0;
    for (const job* j = jobs; j != jobs + count; j++) {
        const binary_matcher& m = *j->owner;
        const std::size_t start = lanes * row.size;
        s.word[lanes] = start + row.word_offset;
        const std::size_t weight = pack_bits(j->in, m.d_n, s.memory + s.word[lanes], m.d_flip);
        const auto& bounds = m.d_weights.bounds;
        const std::size_t index = weight - m.d_weights.lightest;
        if (weight < m.d_weights.lightest || index + 1 >= bounds.size()) {
            reject(*j);
            continue;
        }
        std::memset(s.memory + start, 0, row.word_offset);
        s.position[lanes] = 8 * start + fraction_bits + m.d_k - range_bits;
        s.ones_left[lanes] = double(weight);
        s.range[lanes] = double(bounds[index + 1] - bounds[index]);
        s.value[lanes] = 0;
        number::add(s.memory, s.position[lanes], bounds[index]);
        running[lanes++] = j;
    }
    if (lanes == 0)
        return;
    fill_spare_lanes(s, lanes);
    binary_coder::word_to_number(s, lanes, first.d_n, first.d_reciprocal.data());

    for (std::size_t b = 0; b < lanes; b++) {
        const job& j = *running[b];
        if (!number::integer_inside(s.memory + b * row.size, s.position[b] - 8 * b * row.size,
                                    uint64_t(s.range[b]), j.owner->d_k, j.out))
            reject(j);
    }
}

void binary_matcher::match(const uint8_t* bits, uint8_t* words, std::size_t blocks) const
{
    job jobs[batch];
    for (std::size_t first = 0; first < blocks; first += batch) {
        const std::size_t count = std::min(batch, blocks - first);
        for (std::size_t b = first; b < first + count; b++)
            jobs[b - first] = {this, bits + b * d_k, words + b * d_n, nullptr};
        match_jobs(jobs, count);
    }
}

void binary_matcher::dematch(const uint8_t* words, uint8_t* bits, uint8_t* ok,
                             std::size_t blocks) const
{
    job jobs[batch];
    std::fill_n(ok, blocks, 1);
    for (std::size_t first = 0; first < blocks; first += batch) {
        const std::size_t count = std::min(batch, blocks - first);
        for (std::size_t b = first; b < first + count; b++)
            jobs[b - first] = {this, words + b * d_n, bits + b * d_k, ok + b};
        dematch_jobs(jobs, count);
    }
}

} // namespace gr::pdm
