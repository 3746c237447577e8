// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/shaper.h"

#include "mapping/scrambler.h"
#include "shaping/binary_coder.h"
#include "shaping/binary_matcher.h"

#include <algorithm>
#include <map>

namespace gr::pdm {

shaper::shaper(const frame_layout& layout)
    : d_layout(layout), d_scrambler(scrambling_bits(0, layout.data_bits)),
      d_ones(layout.ranks_with[2], 1)
{
    std::size_t first_bit = 0;
    std::map<std::size_t, std::size_t> blocks_of_length;
    for (const link_spec::shaping& s : layout.spec.matchers) {
        const auto* binary = dynamic_cast<const binary_matcher*>(s.source.get());
        d_stages.push_back({&s, binary, first_bit, layout.plane_start[s.level] + s.first_rank,
                            s.level + frame_layout::levels_of(*s.source) - 1});
        first_bit += s.source->k();
        if (binary != nullptr) {
            d_binary.push_back(d_stages.back());
            blocks_of_length[binary->n()]++;
        }
    }
    std::stable_sort(d_binary.begin(), d_binary.end(),
                     [](const stage& a, const stage& b) { return a.binary->n() < b.binary->n(); });
    d_batch = 1;
    for (const auto& [length, blocks] : blocks_of_length)
        d_batch = std::max(d_batch, binary_coder::batch / blocks);
    d_batch = std::clamp<std::size_t>(limits::frame_bits / layout.label_size, 1, d_batch);
}

template <class MakeJob, class Run>
void shaper::in_lanes(std::size_t frames, const MakeJob& make_job, const Run& run) const
{
    binary_matcher::job jobs[binary_coder::batch];
    std::size_t count = 0;
    for (const stage& s : d_binary) {
        for (std::size_t f = 0; f < frames; f++) {
            if (count == binary_coder::batch ||
                (count > 0 && jobs[0].owner->n() != s.binary->n())) {
                run(jobs, count);
                count = 0;
            }
            jobs[count++] = make_job(s, f);
        }
    }
    if (count > 0)
        run(jobs, count);
}

// A matcher's symbols count outwards, so their bits are the complement of the natural label.
// Gray bit j is then bit j XOR bit j - 1, with ones above the top level.
void shaper::toggle_gray(const stage& s, unsigned level, uint8_t* labels) const
{
    const auto planes = d_layout.planes_at(labels, s.shaping->first_rank);
    xor_bits(planes[level - 1], level == 2 ? d_ones.data() : planes[level - 2], planes[level - 1],
             s.shaping->source->n());
}

void shaper::to_gray(uint8_t* labels) const
{
    for (auto s = d_stages.rbegin(); s != d_stages.rend(); ++s) {
        const unsigned top = s->shaping->level;
        const std::size_t n = s->shaping->source->n();
        // A joint matcher left whole symbols in its top plane: hand their low bits down.
        uint8_t* __restrict symbols = labels + s->first_label;
        for (unsigned level = s->last_level; level > top; level--) {
            uint8_t* __restrict plane =
                d_layout.planes_at(labels, s->shaping->first_rank)[level - 1];
            for (std::size_t i = 0; i < n; i++) {
                plane[i] = symbols[i] & 1;
                symbols[i] >>= 1;
            }
        }
    }
    for (auto s = d_stages.rbegin(); s != d_stages.rend(); ++s) {
        for (unsigned level = s->last_level; level >= s->shaping->level; level--)
            toggle_gray(*s, level, labels);
    }
}

void shaper::from_gray(uint8_t* labels) const
{
    for (const stage& s : d_stages) {
        for (unsigned level = s.shaping->level; level <= s.last_level; level++)
            toggle_gray(s, level, labels);
    }
    for (const stage& s : d_stages) {
        const std::size_t n = s.shaping->source->n();
        uint8_t* __restrict symbols = labels + s.first_label;
        for (unsigned level = s.shaping->level + 1; level <= s.last_level; level++) {
            const uint8_t* __restrict plane =
                d_layout.planes_at(labels, s.shaping->first_rank)[level - 1];
            for (std::size_t i = 0; i < n; i++)
                symbols[i] = uint8_t(2 * symbols[i] + plane[i]);
        }
    }
}

void shaper::shape(const uint8_t* data, uint8_t* info, std::size_t frames) const
{
    const std::size_t bits = d_layout.data_bits;
    const std::size_t size = d_layout.label_size;
    const auto memory = d_workspaces.borrow();
    for (std::size_t first = 0; first < frames; first += d_batch) {
        const std::size_t count = std::min(d_batch, frames - first);
        uint8_t* labels = at_least(memory->labels, count * size);
        uint8_t* scrambled = at_least(memory->data, count * bits);
        for (std::size_t f = 0; f < count; f++)
            xor_bits(data + (first + f) * bits, d_scrambler.data(), scrambled + f * bits, bits);
        const auto job = [&](const stage& s, std::size_t f) {
            return binary_matcher::job{s.binary, scrambled + f * bits + s.first_bit,
                                       labels + f * size + s.first_label, nullptr};
        };
        in_lanes(count, job, binary_matcher::match_jobs);
        for (std::size_t f = 0; f < count; f++) {
            for (const stage& s : d_stages) {
                if (s.binary == nullptr)
                    s.shaping->source->match(job(s, f).in, job(s, f).out, 1);
            }
            to_gray(labels + f * size);
            uint8_t* out = info + (first + f) * d_layout.info_bits;
            d_layout.info_to_label.b_to_a(labels + f * size, out);
            d_layout.info_to_data.b_to_a(scrambled + f * bits, out);
            for (const auto& [start, length] : d_layout.shortened_info)
                std::fill_n(out + start, length, 0);
        }
    }
}

void shaper::unshape(const uint8_t* info, uint8_t* data, uint8_t* ok, std::size_t frames) const
{
    const std::size_t bits = d_layout.data_bits;
    const std::size_t size = d_layout.label_size;
    const auto memory = d_workspaces.borrow();
    for (std::size_t first = 0; first < frames; first += d_batch) {
        const std::size_t count = std::min(d_batch, frames - first);
        uint8_t* labels = at_least(memory->labels, count * size);
        uint8_t* out = data + first * bits;
        const auto job = [&](const stage& s, std::size_t f) {
            return binary_matcher::job{s.binary, labels + f * size + s.first_label,
                                       out + f * bits + s.first_bit, ok + first + f};
        };
        for (std::size_t f = 0; f < count; f++) {
            const uint8_t* in = info + (first + f) * d_layout.info_bits;
            d_layout.info_to_label.a_to_b(in, labels + f * size);
            d_layout.info_to_data.a_to_b(in, out + f * bits);
            for (const auto& [start, length] : d_layout.shortened_info)
                ok[first + f] &= ~or_of_bytes(in + start, length) & 1;
            from_gray(labels + f * size);
            for (const stage& s : d_stages) {
                uint8_t valid = 1;
                if (s.binary == nullptr)
                    s.shaping->source->dematch(job(s, f).in, job(s, f).out, &valid, 1);
                ok[first + f] &= valid;
            }
        }
        in_lanes(count, job, binary_matcher::dematch_jobs);
        for (std::size_t f = 0; f < count; f++)
            xor_bits(out + f * bits, d_scrambler.data(), out + f * bits, bits);
    }
}

} // namespace gr::pdm
