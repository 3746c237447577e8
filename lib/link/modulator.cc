// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/modulator.h"

#include "mapping/ask_mapper.h"

#include <algorithm>
#include <map>

namespace gr::pdm {
namespace {

/// A shortened bit is certain, and this is more than either decoder can overturn.
constexpr float certain_zero = -1e4F;

std::vector<double> product(const std::vector<double>& outer, const std::vector<double>& inner)
{
    std::vector<double> joint;
    for (const double p : outer) {
        for (const double q : inner)
            joint.push_back(p * q);
    }
    return joint;
}

} // namespace

modulator::modulator(const frame_layout& layout) : d_layout(layout)
{
    // The priors change only where a constellation or a matcher starts or ends.
    std::map<std::size_t, std::vector<double>> priors;
    for (const std::size_t rank : layout.ranks_with)
        priors[rank] = {1};
    for (const link_spec::shaping& s : layout.spec.matchers)
        priors[s.first_rank] = priors[s.first_rank + s.source->n()] = {1};
    for (const link_spec::shaping& s : layout.spec.matchers) {
        for (auto i = priors.find(s.first_rank); i->first < s.first_rank + s.source->n(); ++i)
            i->second = product(i->second, s.source->distribution());
    }
    for (auto i = priors.begin(); std::next(i) != priors.end(); ++i) {
        const unsigned bits = layout.spec.channels[layout.channel_of[i->first]].bits;
        d_groups.push_back({i->first, std::next(i)->first - i->first, {bits, i->second}});
    }
    for (const uint32_t c : layout.channel_of) {
        const link_spec::channel& channel = layout.spec.channels[c];
        d_spacing.push_back(channel.spacing);
        d_received_spacing.push_back(channel.spacing * channel.gain);
    }
    d_spacing.resize(d_spacing.size() + vector_bytes);
    d_received_spacing.resize(d_spacing.size());
}

void modulator::map(const uint8_t* words, float* x, std::size_t frames, float scale) const
{
    const frame_layout& l = d_layout;
    const auto memory = d_workspaces.borrow();
    uint8_t* labels = at_least(memory->labels, l.label_size);
    float* ranked = at_least(memory->samples, d_spacing.size());
    for (std::size_t f = 0; f < frames; f++, x += l.slots) {
        l.code_to_label.a_to_b(words + f * l.code_bits, labels);
        for (const group& g : d_groups)
            map_ask(l.planes_at<const uint8_t>(labels, g.first).data(), g.demapper.bits,
                    &d_spacing[g.first], scale, g.count, (l.in_order ? x : ranked) + g.first);
        if (l.in_order)
            continue;
        if (l.slot_of.size() < l.slots)
            std::fill_n(x, l.slots, 0);
        // The two slots of a QAM symbol are neighbours in rank too.
        for (std::size_t rank = 0; rank < l.slot_of.size(); rank += 2)
            std::memcpy(x + l.slot_of[rank], ranked + rank, 2 * sizeof(float));
    }
}

void modulator::demap(const float* y, noise_view noise, float* llr, std::size_t frames,
                      float scale) const
{
    const frame_layout& l = d_layout;
    const std::size_t ranks = l.slot_of.size();
    const auto memory = d_workspaces.borrow();
    float* planes = at_least(memory->llr_planes, l.label_size);
    float* samples = at_least(memory->samples, d_spacing.size());
    float* noise_var = at_least(memory->noise_var, d_spacing.size());
    const auto by_rank = [&](const float* slots, float* out) {
        if (l.in_order) {
            std::copy_n(slots, ranks, out);
            return;
        }
        for (std::size_t rank = 0; rank < ranks; rank += 2)
            std::memcpy(out + rank, slots + l.slot_of[rank], 2 * sizeof(float));
    };
    if (noise.each == noise_view::per::link)
        std::fill_n(noise_var, ranks, *noise.values);
    for (std::size_t rank = 0; noise.each == noise_view::per::channel && rank < ranks; rank++)
        noise_var[rank] = noise.values[l.channel_of[rank]];

    for (std::size_t f = 0; f < frames; f++, llr += l.code_bits) {
        by_rank(y + f * l.slots, samples);
        if (noise.each == noise_view::per::slot)
            by_rank(noise.values + f * l.slots, noise_var);
        for (std::size_t rank = 0; scale != 1 && rank < ranks; rank++)
            samples[rank] *= 1 / scale;
        // In rising order, as each group writes a little way into the next.
        for (const group& g : d_groups)
            g.demapper.demap(samples + g.first, &d_received_spacing[g.first], noise_var + g.first,
                             g.count, l.planes_at(planes, g.first).data());
        l.code_to_label.b_to_a(planes, llr);
        for (const auto& [start, length] : l.shortened_code)
            std::fill_n(llr + start, length, certain_zero);
        for (std::size_t start = 0; start < l.code_bits; start += l.spec.code->n()) {
            for (const uint32_t position : l.spec.code->punctured())
                llr[start + position] = 0;
        }
    }
}

} // namespace gr::pdm
