// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/modulator.h"

#include "fec/layered_kernel.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace gr::pdm {
namespace {

constexpr std::size_t most_tabled_groups = 48;
/// How many slots stand for a frame when its noise is judged.
constexpr std::size_t most_probes = 256;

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
    for (unsigned bits = limits::ask_bits; bits >= 1; bits--) {
        if (layout.ranks_with[bits + 1] < layout.ranks_with[bits])
            d_constellations.push_back({layout.ranks_with[bits + 1], layout.ranks_with[bits], bits,
                                        layout.coded_of(bits)});
    }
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
        const unsigned bits = layout.bits_at(i->first);
        d_groups.push_back(
            {i->first, std::next(i)->first - i->first, {bits, layout.coded_of(bits), i->second}});
    }
    for (std::size_t g = 0; d_groups.size() <= most_tabled_groups && g < d_groups.size(); g++)
        d_tables.emplace_back(d_groups[g].demapper, layered_kernel::steps_per_nat);
    for (const uint32_t c : layout.channel_of) {
        const link_spec::channel& channel = layout.spec.channels[c];
        d_spacing.push_back(channel.spacing);
        d_received_spacing.push_back(channel.spacing * channel.gain);
    }
    d_rank_of_symbol.assign(layout.in_order ? 0 : layout.slots / 2, layout.slot_of.size());
    for (std::size_t rank = 0; !layout.in_order && rank < layout.slot_of.size(); rank += 2)
        d_rank_of_symbol[layout.slot_of[rank] / 2] = rank;
    d_spacing.resize(d_spacing.size() + vector_bytes);
    d_received_spacing.resize(d_spacing.size());
}

void modulator::map(workspace& w, const uint8_t* labels, float* x, float scale) const
{
    const frame_layout& l = d_layout;
    float* ranked = l.in_order ? x : at_least(w.samples, d_spacing.size());
    for (const ask_slots& slots : d_constellations)
        map_ask(slots, l.planes_of(labels).data(), d_spacing.data(), l.spec.channels.size() == 1,
                scale, ranked);
    if (l.in_order)
        return;
    std::fill_n(ranked + l.slot_of.size(), 2, 0);
    for (const uint32_t rank : d_rank_of_symbol) {
        std::memcpy(x, ranked + rank, 2 * sizeof(float));
        x += 2;
    }
}

void modulator::by_rank(const float* slots, float* out) const
{
    if (d_layout.in_order)
        std::copy_n(slots, d_layout.slots, out);
    for (const uint32_t rank : d_rank_of_symbol) {
        std::memcpy(out + rank, slots, 2 * sizeof(float));
        slots += 2;
    }
}

void modulator::set_noise(workspace& w, noise_view noise) const
{
    const std::size_t ranks = d_layout.slot_of.size();
    const std::size_t uses = 2 * d_layout.spec.symbols;
    float* noise_var = at_least(w.noise_var, d_spacing.size());
    if (noise.each == noise_view::per::link)
        std::fill_n(noise_var, ranks, *noise.values);
    else if (noise.each == noise_view::per::slot)
        by_rank(noise.values, noise_var);
    for (std::size_t rank = 0; noise.each == noise_view::per::channel && rank < ranks; rank += uses)
        std::fill_n(noise_var + rank, uses, noise.values[d_layout.channel_of[rank]]);
}

void modulator::demap(workspace& w, const float* y, float* labels, float scale) const
{
    float* samples = at_least(w.samples, d_spacing.size());
    by_rank(y, samples);
    for (std::size_t rank = 0; scale != 1 && rank < d_layout.slot_of.size(); rank++)
        samples[rank] *= 1 / scale;
    // In rising order, as each group writes a little way into the next.
    for (const group& g : d_groups)
        g.demapper.demap(samples + g.first, &d_received_spacing[g.first], &w.noise_var[g.first],
                         g.count, d_layout.soft_planes_at(labels, g.first).data());
}

std::size_t modulator::take_probes(workspace& w) const
{
    const std::size_t ranks = d_layout.slot_of.size();
    // An odd stride does not lock onto the slots of a channel.
    const std::size_t stride = ranks / most_probes | 1;
    // With the room reserved, no probe moves.
    w.probes.clear();
    w.probes.reserve(divide_up(ranks, stride));
    std::size_t probed = 0;
    std::size_t rank = stride / 2;
    for (std::size_t g = 0; g < d_groups.size(); g++) {
        // Most slots share their step with an earlier one. Its low bits find that one's probe.
        std::array<probe*, 32> latest{};
        for (const std::size_t end = d_groups[g].first + d_groups[g].count; rank < end;
             rank += stride) {
            const float a = d_received_spacing[rank] * d_received_spacing[rank] / w.noise_var[rank];
            if (!(a > 1e-20F))
                continue;
            const int step = table_demapper::step_of(a);
            probe*& same = latest[unsigned(step) % latest.size()];
            if (same == nullptr || same->step != step)
                same = &w.probes.emplace_back(probe{&d_tables[g], step, 0});
            same->count++;
            probed++;
        }
    }
    return probed;
}

// The stated noise may be far from the truth, and the decoder's steps suit the LLRs near the
// threshold. So where the stated SNR is well over the threshold, the LLRs are halved
// until the checks can overturn a bit again. Where it is hopelessly under the limit, nothing is
// lost by assuming that it is at the limit.
table_demapper::correction modulator::correction_for(workspace& w) const
{
    constexpr int octave = table_demapper::steps_per_octave;
    constexpr int most_excess = 10, clamped_excess = 3, most_shortfall = 8;
    const std::size_t ranks = d_layout.slot_of.size();
    const std::size_t probed = take_probes(w);
    const auto doubt = [&](int lowered) {
        float sum = 0;
        for (const probe& p : w.probes)
            sum += float(p.count) * p.table->uncertainty(p.step - lowered);
        return sum / float(probed) * float(ranks);
    };
    // The steps by which the stated SNR is over that which leaves this much doubt.
    const auto excess_over = [&](float budget) {
        int excess = -128 * octave;
        for (int jump = 128 * octave; jump > 0; jump /= 2)
            excess += doubt(excess + jump) <= budget ? jump : 0;
        return excess;
    };
    const ldpc_code& code = *d_layout.spec.code;
    const std::size_t redundancy = code.n() - code.punctured().size() - code.k();
    const auto limit = float(d_layout.spec.codewords * redundancy);
    if (w.probes.empty())
        return {};
    if (doubt(-most_shortfall) > limit)
        return {-excess_over(limit), 0};
    // A real code resolves less than the limit: by a share, and by some standard deviations. Under
    // a rate of 1/2, its LLRs are too weak for the steps to spare any of them.
    const float usable = std::max(0.9F - 3 / std::sqrt(float(redundancy)), 0.2F);
    const float reference = usable * std::min(limit, float(d_layout.code_to_label.size()) / 2);
    for (int halvings = 0; halvings <= table_demapper::most_halvings; halvings++) {
        if (doubt(most_excess + halvings * octave + 1) > reference)
            return {0, halvings};
    }
    const int excess = excess_over(reference);
    return {table_demapper::most_halvings * octave + clamped_excess - excess,
            table_demapper::most_halvings};
}

void modulator::choose_tables(workspace& w, noise_view noise, float scale) const
{
    const float* end =
        noise.values + (noise.each == noise_view::per::slot   ? 0
                        : noise.each == noise_view::per::link ? 1
                                                              : d_layout.spec.channels.size());
    if (!w.chosen_noise.empty() && scale == w.chosen_scale &&
        std::equal(noise.values, end, w.chosen_noise.begin(), w.chosen_noise.end()))
        return;
    w.chosen_noise.clear();
    set_noise(w, noise);
    const table_demapper::correction how = correction_for(w);
    w.halvings = how.halvings;
    float* factor = at_least(w.factor, d_spacing.size());
    int32_t* middle = at_least(w.middle, d_spacing.size());
    for (std::size_t g = 0; g < d_groups.size(); g++) {
        const std::size_t first = d_groups[g].first;
        d_tables[g].choose(&d_received_spacing[first], &w.noise_var[first], d_groups[g].count,
                           scale, how, factor + first, middle + first);
    }
    w.chosen_noise.assign(noise.values, end);
    w.chosen_scale = scale;
}

void modulator::demap_to_steps(workspace& w, const float* y, int8_t* labels) const
{
    if (!d_layout.in_order) {
        by_rank(y, at_least(w.samples, d_spacing.size()));
        y = w.samples.data();
    }
    const bool is_uniform = d_layout.spec.channels.size() == 1 && !w.chosen_noise.empty();
    for (std::size_t g = 0; g < d_groups.size(); g++) {
        const std::size_t first = d_groups[g].first;
        d_tables[g].demap(y + first, {&w.factor[first], &w.middle[first], is_uniform},
                          d_groups[g].count, w.halvings,
                          d_layout.soft_planes_at(labels, first).data());
    }
}

void modulator::slice(uint8_t* labels, const uint8_t* windows) const
{
    for (const ask_slots& slots : d_constellations) {
        if (slots.coded < slots.bits)
            slice_ask(slots, d_layout.planes_of(labels).data(), windows);
    }
}

} // namespace gr::pdm
