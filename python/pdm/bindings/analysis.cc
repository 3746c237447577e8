// SPDX-License-Identifier: GPL-3.0-or-later
// What the designer and the simulator need beyond the codec.
#include "bindings.h"

#include "fec/exit_analysis.h"
#include "link/link_parts.h"
#include "link/trials.h"
#include "support/noise.h"

#include <cmath>

#include <numeric>

namespace gr::pdm {
namespace {

/// For each bit of a frame's words by column: 8 channel + level - 1; -1 if shortened, -2 if
/// punctured.
array<int32_t> bit_sources(const pas_link& link)
{
    const frame_layout& l = link.inside().layout;
    std::vector<int32_t> labels(l.label_size);
    for (unsigned level = 1; level <= limits::ask_bits; level++) {
        for (std::size_t rank = 0; rank < l.ranks_with[level]; rank++)
            labels[l.plane_start[level] + rank] =
                int32_t(limits::ask_bits * l.channel_of[rank] + level - 1);
    }
    array<int32_t> words = new_matrix<int32_t>(l.spec.codewords, l.word_size);
    l.dealt_info_to_label.b_to_a(labels.data(), labels.data());
    l.dealt_parity_to_label.b_to_a(labels.data(), labels.data());
    l.word_info_to_label.b_to_a(labels.data(), words.mutable_data());
    l.word_parity_to_label.b_to_a(labels.data(), words.mutable_data());
    l.shortened_words.fill(words.mutable_data(), -1);
    l.punctured_words.fill(words.mutable_data(), -2);
    return words;
}

/// For each slot and level, where its LLR is among a frame's soft values; -1 if it has none.
array<int32_t> soft_places(const pas_link& link)
{
    const frame_layout& l = link.inside().layout;
    std::vector<int32_t> places(link.soft_values()), labels(l.label_size, -1);
    std::iota(places.begin(), places.end(), 0);
    l.code_to_label.a_to_b(places.data(), labels.data());
    array<int32_t> result = new_matrix<int32_t>(l.slots, limits::ask_bits);
    int32_t* out = result.mutable_data();
    std::fill_n(out, result.size(), -1);
    for (unsigned level = 1; level <= limits::ask_bits; level++) {
        for (std::size_t rank = 0; rank < l.ranks_with[level]; rank++)
            out[std::size_t{l.slot_of[rank]} * limits::ask_bits + level - 1] =
                labels[l.plane_start[level] + rank];
    }
    return result;
}

double threshold_of(const ldpc_code& code, const array<double>& uncertainty, unsigned iterations)
{
    const tanner_graph& graph = code.inside().graph;
    const std::size_t levels = rows_of(uncertainty, graph.matrix.columns, "uncertainty");
    require(levels > 0, "uncertainty is empty");
    require(std::all_of(uncertainty.data(), uncertainty.data() + uncertainty.size(),
                        [](double u) { return u >= 0 && u < 2; }),
            "uncertainty must be from 0 to 1");
    const py::gil_scoped_release unlocked;
    return exit_threshold(graph, uncertainty.data(), levels, iterations);
}

array<float> add_noise(const array<float>& x, const array<float>& gains, float sigma, uint64_t key)
{
    const std::size_t rows = rows_of(x, gains.size(), "x");
    require(x.size() < UINT32_MAX, "x is too long");
    array<float> y = new_matrix<float>(rows, gains.size());
    float* out = y.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        through_channel(x.data(), gains.data(), gains.size(), sigma, key, x.size(), out);
    }
    return y;
}

/// Receive with the default decoder, and count the codewords lost. A frame that is wrong in any
/// other way counts as one.
std::size_t lost_codewords(const pas_link& link, const array<float>& y, float noise_var,
                           const array<uint8_t>& sent)
{
    const std::size_t frames = rows_of(y, link.slots(), "y");
    const std::size_t bits = link.data_bits();
    require(rows_of(sent, bits, "sent") >= frames, "sent is too short");
    const py::gil_scoped_release unlocked;
    std::vector<uint8_t> data(frames * bits), ok(frames);
    std::vector<int32_t> iterations(frames), failed(frames);
    link.receive(y.data(), {&noise_var, noise_view::per::link}, data.data(), ok.data(),
                 iterations.data(), frames, {}, 1, failed.data());
    std::size_t lost = 0;
    for (std::size_t f = 0; f < frames; f++) {
        const bool right =
            ok[f] != 0 && std::memcmp(&data[f * bits], sent.data() + f * bits, bits) == 0;
        lost += std::max<int32_t>(failed[f], !right);
    }
    return lost;
}

array<int64_t> run_frames(const pas_link& link, const array<float>& gains, std::size_t frames,
                          float noise_var, uint64_t key, const decoder_options& options)
{
    const std::size_t slots = link.slots();
    require(std::size_t(gains.size()) == slots && frames <= UINT32_MAX / slots,
            "the sizes are wrong");
    array<int64_t> result = new_matrix<int64_t>(frames, 3);
    int64_t* row = result.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        run_trials(link, gains.data(), frames, noise_var, key, options, row);
    }
    return result;
}

} // namespace

void bind_analysis(py::module_& module)
{
    module.def("bit_sources", &bit_sources);
    module.def("soft_places", &soft_places);
    module.def("exit_threshold", &threshold_of);
    module.def("run_frames", &run_frames);
    module.def("add_noise", &add_noise);
    module.def("lost_codewords", &lost_codewords);
}

} // namespace gr::pdm
