// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/frame_layout.h"

#include "fec/code_parts.h"
#include "support/require.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <tuple>

namespace gr::pdm {
namespace {

/// Multiples of the golden ratio scatter evenly.
constexpr uint32_t scattered(uint32_t index) { return index * uint32_t{0x9e3779b9}; }

/// 0, 1, ..., count - 1 by rising key, and rising within a key. Keys come in long runs.
template <class Key>
std::vector<uint32_t> sorted_by(std::size_t count, const Key& key)
{
    std::vector<std::tuple<uint64_t, uint32_t, uint32_t>> runs;
    for (uint32_t i = 0; i < count; i++) {
        if (const uint64_t own = key(i); runs.empty() || std::get<0>(runs.back()) != own)
            runs.emplace_back(own, i, 0);
        std::get<2>(runs.back())++;
    }
    std::sort(runs.begin(), runs.end());
    std::vector<uint32_t> sequence(count);
    auto next = sequence.begin();
    for (const auto& [own, first, length] : runs) {
        std::iota(next, next + length, first);
        next += length;
    }
    return sequence;
}

/// Indices into `positions`, in the order in which they are filled.
std::vector<uint32_t> fill_sequence(const std::vector<uint32_t>& positions, const link_spec& spec)
{
    if (spec.fill == link_spec::fill_order::ascending)
        return sorted_by(positions.size(), [](uint32_t) { return 0; });
    std::vector<uint32_t> weights(spec.code->n());
    if (spec.fill == link_spec::fill_order::light_first)
        weights = spec.code->column_weights();
    // Whole block columns give all checks of a block row the same mix of bits, which decodes
    // better than a random mix.
    const auto run = uint32_t(std::max<std::size_t>(spec.code->circulant_size(), 16));
    return sorted_by(positions.size(), [&](uint32_t i) {
        return uint64_t{weights[positions[i]]} << 32 | scattered(positions[i] / run);
    });
}

enum role : uint8_t { parity, info, punctured_parity, punctured_info };

std::vector<role> roles_in(const ldpc_code& code)
{
    std::vector<role> roles(code.n(), parity);
    for (const uint32_t position : code.info_positions())
        roles[position] = info;
    for (const uint32_t position : code.punctured())
        roles[position] = roles[position] == info ? punctured_info : punctured_parity;
    return roles;
}

/// The codeword position of each place of the word by column.
std::vector<uint32_t> positions_by_column(const parity_matrix& h)
{
    std::vector<uint32_t> positions;
    positions.reserve(h.length());
    for (uint32_t c = 0; c < h.columns; c++) {
        for (std::size_t j = 0; j < h.z; j++)
            positions.push_back(h.start(c) + j * h.step(c));
    }
    return positions;
}

/// The parity positions that are sent, in the order in which they are filled. Neighbours in an
/// accumulator lie in neighbouring block columns, so scattering those keeps the bits of one weak
/// channel from lying in a row.
std::vector<uint32_t> parity_sequence(const std::vector<role>& roles, const link_spec& spec)
{
    const parity_matrix& h = spec.code->inside().graph.matrix;
    std::vector<uint32_t> positions;
    const auto add = [&](std::size_t position) {
        if (roles[position] == parity)
            positions.push_back(position);
    };
    if (!spec.spread_parity) {
        for (std::size_t position = 0; position < h.length(); position++)
            add(position);
        return positions;
    }
    for (const uint32_t c : sorted_by(h.columns, scattered)) {
        for (std::size_t j = 0; j < h.z; j++)
            add(h.start(c) + j * h.step(c));
    }
    return positions;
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
    require(spec.coded_bits == 0 || spec.coded_bits == 2 || spec.coded_bits == 3, "coded_bits is ",
            spec.coded_bits, "; it must be 2, 3, or 0 for all");
    require(spec.check_bits <= 32, "check_bits is ", spec.check_bits, "; the most is 32");
    rank_slots();
    mark_shaped();
    place(placed_labels());
    place_uncoded();
    require(matcher_bits + direct_bits > spec.check_bits, "the link carries no data");
    data_bits = matcher_bits + direct_bits - spec.check_bits;
    label_size = round_up(label_size, vector_bytes) + vector_bytes;
}

void frame_layout::rank_slots()
{
    const std::size_t channels = spec.channels.size();
    slots = 2 * spec.symbols * channels;
    const auto by_tier = sorted_by(channels, [this](uint32_t c) { return spec.channels[c].tier; });
    for (unsigned bits = limits::ask_bits; bits >= 1; bits--) {
        for (const std::size_t c : by_tier) {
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
        plane_start[level] = window_start;
        window_start += round_up(ranks_with[level], vector_bytes) + vector_bytes;
    }
    sliced_slots = spec.coded_bits == 0 ? 0 : ranks_with[spec.coded_bits + 1];
    direct_start = window_start + round_up(sliced_slots, vector_bytes) + vector_bytes;
}

void frame_layout::mark_shaped()
{
    shaped.resize(window_start);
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
}

std::vector<uint32_t> frame_layout::placed_labels() const
{
    std::vector<uint32_t> order;
    std::set<std::pair<unsigned, unsigned>> seen;
    for (const auto& [bits, level] : spec.placement) {
        require(level >= 1 && level <= bits && bits <= limits::ask_bits &&
                    (level == 1 || level + coded_of(bits) > bits + 1) &&
                    seen.emplace(bits, level).second,
                "the placement has level ", level, " of ", bits,
                " bits twice, or it is not a coded level");
        for (std::size_t rank = ranks_with[bits + 1]; rank < ranks_with[bits]; rank++)
            order.push_back(plane_start[level] + rank);
    }
    std::size_t total = 0;
    for (unsigned level = 1; level <= coded_of(limits::ask_bits); level++)
        total += ranks_with[level];
    require(order.size() == total, "the placement leaves out a level that the channels have");
    return order;
}

/// Give `count` labels their places among the dealt ones, and return those.
std::vector<uint32_t> frame_layout::deal(const uint32_t* order, std::size_t count,
                                         index_map& dealt_to_label)
{
    const std::size_t words = spec.codewords;
    std::vector<uint32_t> places(order, order + count);
    if (words == 1)
        return places;
    const std::size_t each = divide_up(count, words);
    for (std::size_t first = 0, end = 0; first < count; first = end) {
        for (end++; end < count && order[end] == order[end - 1] + 1;)
            end++;
        for (std::size_t start = first; start < first + words; start++) {
            for (std::size_t i = start; i < end; i += words) {
                places[i] = label_size + i % words * each + i / words;
                dealt_to_label.add(places[i], order[i]);
            }
        }
    }
    label_size += words * each;
    return places;
}

void frame_layout::place(const std::vector<uint32_t>& order)
{
    const ldpc_code& code = *spec.code;
    const std::vector<role> roles = roles_in(code);
    const std::vector<uint32_t> parities = parity_sequence(roles, spec);
    const std::size_t words = spec.codewords;
    const std::size_t parity_bits = words * parities.size();
    std::vector<uint32_t> open;
    std::copy_if(code.info_positions().begin(), code.info_positions().end(),
                 std::back_inserter(open), [&](uint32_t j) { return roles[j] == info; });
    const std::size_t room = words * open.size();
    require(order.size() >= parity_bits && order.size() - parity_bits <= room, "the slots hold ",
            order.size(), " bits, but the codewords need from ", parity_bits, " to ",
            parity_bits + room);
    const std::size_t sent_info = order.size() - parity_bits;

    // At most the labels that are not shaped and the punctured bits are direct.
    label_size = direct_start + std::count(shaped.begin(), shaped.end(), false) +
                 words * code.punctured().size() + 2 * vector_bytes;
    const std::vector<uint32_t> dealt_info = deal(order.data(), sent_info, dealt_info_to_label);
    const std::vector<uint32_t> dealt_parity =
        deal(order.data() + sent_info, parity_bits, dealt_parity_to_label);

    constexpr uint32_t shortened = UINT32_MAX;
    const tanner_graph& graph = code.inside().graph;
    const std::vector<uint32_t> sequence = fill_sequence(open, spec);
    const std::vector<uint32_t> by_column = positions_by_column(graph.matrix);
    std::vector<uint32_t> label_at(code.n()), dealt_at(code.n());
    word_size = graph.word_size(word_order::by_column);
    std::size_t index = 0;
    for (std::size_t word = 0; word < words; word++) {
        // Label bits are dealt to the codewords in turn, so that each sees the same mix of them.
        const std::size_t filled = (sent_info + words - 1 - word) / words;
        std::size_t dealt = 0;
        for (const uint32_t i : sequence) {
            label_at[open[i]] = i < filled ? order[word + words * dealt] : shortened;
            if (i < filled)
                dealt_at[open[i]] = dealt_info[word + words * dealt++];
        }
        for (std::size_t i = 0; i < parities.size(); i++) {
            label_at[parities[i]] = order[sent_info + word + words * i];
            dealt_at[parities[i]] = dealt_parity[word + words * i];
            require(!shaped[label_at[parities[i]]], "parity would fall on a shaped bit");
        }

        for (std::size_t j = 0, position = word * code.n(); j < code.n(); j++, position++) {
            if (roles[j] == punctured_info)
                label_at[j] = dealt_at[j] = direct_start + direct_bits++;
            if (roles[j] >= punctured_parity)
                punctured_code.add(position);
            else if (label_at[j] == shortened)
                shortened_code.add(position);
            else
                code_to_label.add(position, label_at[j]);

            if (roles[j] == parity || roles[j] == punctured_parity)
                continue;
            if (label_at[j] == shortened) {
                shortened_info.add(index++);
                continue;
            }
            info_to_label.add(index++, label_at[j]);
            if (roles[j] == info && !shaped[label_at[j]])
                direct_to_label.add(direct_start + direct_bits++, label_at[j]);
        }

        std::size_t place = word * word_size;
        for (const uint32_t j : by_column) {
            if (roles[j] >= punctured_parity)
                punctured_words.add(place);
            if (roles[j] == parity)
                word_parity_to_label.add(place, dealt_at[j]);
            else if (label_at[j] == shortened)
                shortened_words.add(place);
            else if (roles[j] != punctured_parity)
                word_info_to_label.add(place, dealt_at[j]);
            place++;
        }
    }
}

void frame_layout::place_uncoded()
{
    const unsigned coded = coded_of(limits::ask_bits);
    for (unsigned level = 2; level + coded - 1 <= limits::ask_bits; level++) {
        for (std::size_t rank = 0; rank < ranks_with[level + coded - 1]; rank++) {
            const std::size_t label = plane_start[level] + rank;
            uncoded_to_label.add(uncoded_to_label.size(), label);
            if (!shaped[label])
                direct_to_label.add(direct_start + direct_bits++, label);
        }
    }
}

} // namespace gr::pdm
