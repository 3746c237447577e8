// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/frame_layout.h"

#include "support/memory.h"
#include "support/require.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

namespace gr::pdm {
namespace {

void extend(std::vector<std::pair<std::size_t, std::size_t>>& runs, std::size_t position)
{
    if (!runs.empty() && runs.back().first + runs.back().second == position)
        runs.back().second++;
    else
        runs.emplace_back(position, 1);
}

/// Indices into `positions`, in the order in which they are filled.
std::vector<uint32_t> fill_sequence(const std::vector<uint32_t>& positions, const link_spec& spec)
{
    std::vector<uint32_t> sequence(positions.size());
    std::iota(sequence.begin(), sequence.end(), 0);
    if (spec.fill == link_spec::fill_order::ascending)
        return sequence;
    std::vector<uint32_t> weights(spec.code->n());
    if (spec.fill == link_spec::fill_order::light_first)
        weights = spec.code->column_weights();
    // Multiples of the golden ratio scatter evenly. Whole block columns give all checks of a block
    // row the same mix of bits, which decodes better than a random mix.
    const auto run = uint32_t(std::max<std::size_t>(spec.code->circulant_size(), 16));
    const auto key = [&](uint32_t i) {
        return uint64_t{weights[positions[i]]} << 32 | positions[i] / run * uint32_t{0x9e3779b9};
    };
    std::stable_sort(sequence.begin(), sequence.end(),
                     [&](uint32_t a, uint32_t b) { return key(a) < key(b); });
    return sequence;
}

} // namespace

frame_layout::frame_layout(link_spec source) : spec(std::move(source))
{
    require(spec.code != nullptr, "the link has no code");
    require(spec.codewords >= 1 && spec.codewords <= limits::frame_bits / spec.code->n(),
            "a frame has ", spec.codewords, " codewords; it needs at least one, and at most ",
            limits::frame_bits, " bits");
    require(!spec.channels.empty() && spec.channels.size() <= limits::channels, "the link has ",
            spec.channels.size(), " channels; it must have from 1 to ", limits::channels);
    require(spec.symbols >= 1 && spec.symbols <= limits::frame_slots / 2 / spec.channels.size(),
            "a frame has ", spec.symbols, " symbols; it needs at least one, and at most ",
            limits::frame_slots, " slots");
    for (const link_spec::channel& c : spec.channels) {
        require(c.bits <= limits::ask_bits, "a channel has ", c.bits, " bits; the most is ",
                limits::ask_bits);
        require(c.bits == 0 || (std::isnormal(c.spacing) && c.spacing > 0 &&
                                std::isnormal(c.gain) && c.gain > 0),
                "a channel that carries bits needs a positive, finite spacing and gain");
    }
    info_bits = spec.codewords * spec.code->k();
    code_bits = spec.codewords * spec.code->n();
    rank_slots();
    place(placed_labels(), shaped_labels());
}

void frame_layout::rank_slots()
{
    const std::size_t channels = spec.channels.size();
    slots = 2 * spec.symbols * channels;
    for (unsigned bits = limits::ask_bits; bits >= 1; bits--) {
        for (std::size_t c = 0; c < channels; c++) {
            for (std::size_t t = 0; spec.channels[c].bits == bits && t < 2 * spec.symbols; t++) {
                slot_of.push_back(2 * (t / 2 * channels + c) + t % 2);
                channel_of.push_back(c);
            }
        }
        ranks_with[bits] = slot_of.size();
    }
    require(!slot_of.empty(), "every channel is off");
    in_order = slot_of.size() == slots && std::is_sorted(slot_of.begin(), slot_of.end());
    for (unsigned level = 1; level <= limits::ask_bits; level++) {
        plane_start[level] = label_size;
        label_size += round_up(ranks_with[level], vector_bytes) + vector_bytes;
    }
}

std::vector<bool> frame_layout::shaped_labels()
{
    std::vector<bool> shaped(label_size);
    for (const link_spec::shaping& s : spec.matchers) {
        require(s.source != nullptr, "a matcher is missing");
        const unsigned levels = levels_of(*s.source);
        require(s.source->distribution().size() == std::size_t{1} << levels,
                "a matcher of a link needs 2, 4, 8, ... symbols");
        require(s.level >= 2 && s.level <= limits::ask_bits + 1 - levels && s.first_rank < slots &&
                    s.first_rank + s.source->n() <= ranks_with[s.level + levels - 1],
                "the matcher of level ", s.level, " covers slots that lack its levels");
        for (unsigned level = s.level; level < s.level + levels; level++) {
            for (std::size_t rank = s.first_rank; rank < s.first_rank + s.source->n(); rank++) {
                require(!shaped[plane_start[level] + rank], "two matchers overlap on level ",
                        level);
                require(level == 2 || shaped[plane_start[level - 1] + rank], "level ", level,
                        " is shaped where no earlier matcher shapes level ", level - 1);
                shaped[plane_start[level] + rank] = true;
            }
        }
        matcher_bits += s.source->k();
    }
    return shaped;
}

std::vector<uint32_t> frame_layout::placed_labels() const
{
    std::vector<uint32_t> order;
    std::set<std::pair<unsigned, unsigned>> seen;
    for (const auto& [bits, level] : spec.placement) {
        require(level >= 1 && level <= bits && bits <= limits::ask_bits &&
                    seen.emplace(bits, level).second,
                "the placement has level ", level, " of ", bits, " bits twice, or it cannot exist");
        for (std::size_t rank = ranks_with[bits + 1]; rank < ranks_with[bits]; rank++)
            order.push_back(plane_start[level] + rank);
    }
    std::size_t total = 0;
    for (const std::size_t count : ranks_with)
        total += count;
    require(order.size() == total, "the placement leaves out a level that the channels have");
    return order;
}

void frame_layout::place(const std::vector<uint32_t>& order, const std::vector<bool>& shaped)
{
    enum role : uint8_t { parity, info, punctured_parity, punctured_info };
    const ldpc_code& code = *spec.code;
    std::vector<role> roles(code.n(), parity);
    for (const uint32_t position : code.info_positions())
        roles[position] = info;
    for (const uint32_t position : code.punctured())
        roles[position] = roles[position] == info ? punctured_info : punctured_parity;

    const std::size_t words = spec.codewords;
    const std::size_t parity_bits = words * std::count(roles.begin(), roles.end(), parity);
    std::vector<uint32_t> open;
    std::copy_if(code.info_positions().begin(), code.info_positions().end(),
                 std::back_inserter(open), [&](uint32_t j) { return roles[j] == info; });
    const std::size_t room = words * open.size();
    require(order.size() >= parity_bits && order.size() - parity_bits <= room, "the slots hold ",
            order.size(), " bits, but the codewords need from ", parity_bits, " to ",
            parity_bits + room);
    const std::size_t sent_info = order.size() - parity_bits;

    // Label bits are dealt to the codewords in turn, so that each sees the same mix of them.
    data_bits = matcher_bits;
    std::size_t index = 0;
    constexpr uint32_t shortened = UINT32_MAX;
    const std::vector<uint32_t> sequence = fill_sequence(open, spec);
    std::vector<uint32_t> label_at(code.n());
    for (std::size_t word = 0; word < words; word++) {
        const std::size_t filled = (sent_info + words - 1 - word) / words;
        std::size_t dealt = 0;
        for (const uint32_t i : sequence)
            label_at[open[i]] = i < filled ? order[word + words * dealt++] : shortened;
        std::size_t next_parity = sent_info + word;
        for (std::size_t j = 0; j < code.n(); j++) {
            const std::size_t position = word * code.n() + j;
            if (roles[j] == parity) {
                require(!shaped[order[next_parity]], "parity would fall on a shaped bit");
                code_to_label.add(position, order[next_parity]);
                next_parity += words;
            } else if (roles[j] == punctured_info) {
                info_to_data.add(index++, data_bits++);
            } else if (roles[j] == info && label_at[j] == shortened) {
                extend(shortened_info, index++);
                extend(shortened_code, position);
            } else if (roles[j] == info) {
                const uint32_t label = label_at[j];
                code_to_label.add(position, label);
                if (shaped[label])
                    info_to_label.add(index++, label);
                else
                    info_to_data.add(index++, data_bits++);
            }
        }
    }
    require(data_bits > 0, "the link carries no data");
}

} // namespace gr::pdm
