// SPDX-License-Identifier: GPL-3.0-or-later
#include "shaping/sphere_matcher.h"

#include "shaping/sphere_coder.h"
#include "support/packed_bits.h"
#include "support/require.h"

#include <gnuradio/pdm/limits.h>

#include <array>
#include <cmath>
#include <numeric>

namespace gr::pdm {
namespace {
using run = sphere_matcher::run;

/// The longer blocks come first, and of each length those that take a bit more.
std::vector<run> runs_of(std::size_t n, std::size_t k, std::size_t symbols, std::size_t longest)
{
    require(n >= 1 && n <= limits::matcher_length, "n is ", n, "; it must be from 1 to ",
            limits::matcher_length);
    require(symbols >= 2 && symbols <= limits::matcher_symbols, "symbols is ", symbols,
            "; it must be from 2 to ", limits::matcher_symbols);
    require(longest >= 1 && longest <= limits::sphere_length, "a block has ", longest,
            " symbols; give a block_length from 1 to ", limits::sphere_length);
    const double bits_each = std::log2(double(symbols));
    require(double(k) <= double(n) * bits_each, "k is ", k, "; ", n, " symbols of ", symbols,
            " hold at most ", std::size_t(double(n) * bits_each), " bits");

    std::vector<run> runs;
    std::size_t symbol = 0, bit = 0;
    const auto add = [&](std::size_t count, std::size_t length, std::size_t bits) {
        const bool plain = (symbols & (symbols - 1)) == 0 && bits == length * unsigned(bits_each);
        if (count > 0)
            runs.push_back({count, length, bits, symbol, bit, plain ? unsigned(bits_each) : 0, {}});
        symbol += count * length;
        bit += count * bits;
    };
    const auto deal = [&](std::size_t count, std::size_t length, std::size_t bits) {
        if (count > 0) {
            add(bits % count, length, bits / count + 1);
            add(count - bits % count, length, bits / count);
        }
    };
    const std::size_t blocks = divide_up(n, longest), longer = n % blocks, length = n / blocks;
    deal(longer, length + 1, k * longer * (length + 1) / n);
    deal(blocks - longer, length, k - bit);
    return runs;
}

/// The Maxwell-Boltzmann law exp(-slope energy), with its entropy in bits.
struct boltzmann {
    boltzmann(std::size_t symbols, double slope)
    {
        double sum = 0, square = 0;
        for (std::size_t s = 0; s < symbols; s++) {
            const double energy = energy_of(s), weight = std::exp(-slope * energy);
            sum += weight;
            mean += weight * energy;
            square += weight * energy * energy;
        }
        mean /= sum;
        deviation = std::sqrt(square / sum - mean * mean);
        entropy = (std::log(sum) + slope * mean) / std::log(2.0);
    }

    double mean = 0, deviation, entropy;
};

/// A width that nearly always holds a run's words. Their energy passes that of the law of their
/// rate by what its entropy loses to the finite length, or near the uniform law by a few
/// deviations.
std::size_t likely_width(const run& r, std::size_t symbols)
{
    const auto length = double(r.length);
    double low = 1e-9, slope = 20;
    while (slope > 1.001 * low) {
        const double middle = std::sqrt(low * slope);
        (boltzmann(symbols, middle).entropy * length > double(r.k) ? low : slope) = middle;
    }
    const boltzmann law(symbols, slope);
    const double spread = law.deviation * std::sqrt(length);
    const double lost_nats = std::log1p(slope * spread * std::sqrt(2 * M_PI));
    return std::size_t(length * law.mean + std::min((lost_nats + 1) / slope, 2 * spread)) + 2;
}

/// For all runs, and rounded up to a few digits, so that similar matchers share a table.
std::size_t likely_width(const std::vector<run>& runs, std::size_t symbols)
{
    constexpr std::size_t steps = 16;
    std::size_t width = 1, step = 1;
    for (const run& r : runs)
        width = std::max(width, r.plain_bits > 0 ? 1 : likely_width(r, symbols));
    while (width > steps * step)
        step *= 2;
    return round_up(width, step);
}

/// A table may take 100 MB, and 2^30 shares to fill.
double effort_of(const std::vector<run>& runs, std::size_t symbols, std::size_t width)
{
    const std::size_t nodes = (runs[0].length + 1) * width;
    return std::max(double(sphere_table::bytes(symbols, nodes)) / 100e6,
                    std::ldexp(double(nodes * symbols), -30));
}

// A block's first symbol is the highest digit of its number, whose last bit is the highest.
void write_digits(const run& r, const uint8_t* bits, uint8_t* word)
{
    for (std::size_t i = r.length; i-- > 0;) {
        word[i] = 0;
        for (unsigned j = 0; j < r.plain_bits; j++)
            word[i] |= (*bits++ & 1) << j;
    }
}

bool read_digits(const run& r, const uint8_t* word, uint8_t* bits)
{
    for (std::size_t i = r.length; i-- > 0;) {
        for (unsigned j = 0; j < r.plain_bits; j++)
            *bits++ = word[i] >> j & 1;
    }
    return or_of_bytes(word, r.length) >> r.plain_bits == 0;
}

} // namespace

matcher::sptr matcher::sphere(std::size_t n, std::size_t k, std::size_t symbols,
                              std::size_t block_length)
{
    return std::make_shared<sphere_matcher>(n, k, symbols, block_length > 0 ? block_length : n);
}

double sphere_matcher::effort(std::size_t n, std::size_t k, std::size_t symbols,
                              std::size_t block_length)
{
    const std::vector<run> runs = runs_of(n, k, symbols, block_length);
    return effort_of(runs, symbols, likely_width(runs, symbols));
}

sphere_matcher::sphere_matcher(std::size_t n, std::size_t k, std::size_t symbols,
                               std::size_t block_length)
    : d_runs(runs_of(n, k, symbols, block_length))
{
    d_n = n;
    d_k = k;
    const std::size_t longest = d_runs[0].length;
    const auto fits = [&](run& r) {
        if (r.plain_bits == 0)
            r.words = {*d_table, r.length, r.k};
        const bool found = r.plain_bits > 0 || !r.words.starts.empty();
        require(found || d_table->width() <= r.length * energy_of(symbols - 1), "k is ", k,
                ", which leaves a block of ", r.length, " symbols with ", r.k,
                " bits, more than it can take");
        return found;
    };
    for (std::size_t width = likely_width(d_runs, symbols);; width += divide_up(width, 4)) {
        require(effort_of(d_runs, symbols, width) <= 1, "blocks of ", longest, " with ", symbols,
                " symbols need too large a table at this rate; take a shorter block_length, or "
                "fewer symbols (in a link, fewer shaped_levels)");
        d_table = sphere_table::get(symbols, longest, width);
        if (std::all_of(d_runs.begin(), d_runs.end(), fits))
            break;
    }

    std::vector<std::pair<const sphere_words*, std::size_t>> spheres;
    std::size_t plain_symbols = 0;
    for (const run& r : d_runs) {
        if (r.plain_bits > 0)
            plain_symbols += r.count * r.length;
        else
            spheres.emplace_back(&r.words, r.count);
    }
    d_distribution = symbol_counts(*d_table, spheres);
    const double all =
        std::accumulate(d_distribution.begin(), d_distribution.end(), double(plain_symbols));
    for (double& p : d_distribution)
        p = (p + double(plain_symbols) / double(symbols)) / all;
}

void sphere_matcher::match(const uint8_t* bits, uint8_t* words, std::size_t blocks) const
{
    for (const run& r : d_runs)
        match(r, bits + r.first_bit, words + r.first_symbol, blocks);
}

void sphere_matcher::match(const run& r, const uint8_t* bits, uint8_t* words,
                           std::size_t blocks) const
{
    const auto memory = d_numbers.borrow();
    const std::size_t stride = packed::size(r.k);
    uint8_t* numbers = at_least(*memory, sphere_coder::batch * stride);
    std::array<uint8_t*, sphere_coder::batch> targets{};
    std::size_t waiting = 0;
    const auto flush = [&] {
        if (waiting > 0)
            sphere_coder::to_words(*d_table, r.words, numbers, stride, targets.data(), waiting);
        waiting = 0;
    };
    for (std::size_t b = 0; b < blocks; b++) {
        for (std::size_t i = 0; i < r.count; i++) {
            const uint8_t* in = bits + b * d_k + i * r.k;
            uint8_t* out = words + b * d_n + i * r.length;
            if (r.plain_bits > 0) {
                write_digits(r, in, out);
                continue;
            }
            pack_bits(in, r.k, numbers + waiting * stride);
            targets[waiting++] = out;
            if (waiting == targets.size())
                flush();
        }
    }
    flush();
}

void sphere_matcher::dematch(const uint8_t* words, uint8_t* bits, uint8_t* ok,
                             std::size_t blocks) const
{
    const auto memory = d_numbers.borrow();
    const auto read = [&](const run& r, const uint8_t* in, uint8_t* out) {
        if (r.plain_bits > 0)
            return read_digits(r, in, out);
        uint8_t* number = at_least(*memory, packed::size(r.k));
        const bool valid = sphere_coder::to_number(*d_table, r.words, in, number);
        unpack_bits(number, r.k, out);
        return valid;
    };
    for (std::size_t b = 0; b < blocks; b++, words += d_n, bits += d_k) {
        bool valid = true;
        for (const run& r : d_runs) {
            for (std::size_t i = 0; valid && i < r.count; i++)
                valid =
                    read(r, words + r.first_symbol + i * r.length, bits + r.first_bit + i * r.k);
        }
        ok[b] = valid;
        if (!valid)
            std::fill_n(bits, d_k, 0);
    }
}

} // namespace gr::pdm
