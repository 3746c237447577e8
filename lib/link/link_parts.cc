// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/link_parts.h"

namespace gr::pdm {
namespace {

/// A shortened bit is certain, and this is more than either decoder can overturn.
constexpr float certain_zero = -1e4F;

} // namespace

pas_link::parts::parts(link_spec spec)
    : layout(std::move(spec)), code(layout.spec.code->inside()), pdm(layout), ask(layout),
      coded_bits(layout.spec.codewords * layout.spec.code->n()),
      word_bits(layout.spec.codewords * layout.word_size),
      coded_at_once(std::max<std::size_t>(1, code.graph.frames / layout.spec.codewords))
{
}

workspace_pool<pas_link::parts::workspace>::lease pas_link::parts::borrow() const
{
    auto w = d_workspaces.borrow();
    at_least(w->labels, coded_at_once * packed::size(layout.label_size));
    at_least(w->words, coded_at_once * word_bits / 8 + vector_bytes);
    at_least(w->word_ok, coded_at_once * layout.spec.codewords);
    at_least(w->word_iterations, coded_at_once * layout.spec.codewords);
    return w;
}

uint8_t* pas_link::parts::labels_of(workspace& w, std::size_t frame) const
{
    return &w.labels[frame * packed::size(layout.label_size)];
}

uint8_t* pas_link::parts::words_of(workspace& w, std::size_t frame) const
{
    return &w.words[frame * word_bits / 8];
}

int8_t* pas_link::parts::label_steps_of(workspace& w, std::size_t frame) const
{
    return at_least(w.label_steps, coded_at_once * layout.label_size) + frame * layout.label_size;
}

void pas_link::parts::modulate(workspace& w, std::size_t first, std::size_t frames, float* x,
                               float scale) const
{
    for (std::size_t f = 0; f < frames; f++) {
        pdm.write_labels(w.shaping, first + f, labels_of(w, f));
        layout.dealt_info_to_label.bits_b_to_a(labels_of(w, f), labels_of(w, f));
        layout.word_info_to_label.bits_b_to_a(labels_of(w, f), words_of(w, f));
        layout.shortened_words.clear_bits(words_of(w, f));
    }
    code.complete(w.words.data(), frames * layout.spec.codewords);
    for (std::size_t f = 0; f < frames; f++) {
        layout.word_parity_to_label.bits_a_to_b(words_of(w, f), labels_of(w, f));
        layout.dealt_parity_to_label.bits_a_to_b(labels_of(w, f), labels_of(w, f));
        ask.map(w.mapping, labels_of(w, f), x + f * layout.slots, scale);
    }
}

void pas_link::parts::demap(workspace& w, const float* y, float* llr, float scale) const
{
    float* labels = at_least(w.soft_labels, layout.direct_start);
    ask.demap(w.mapping, y, labels, scale);
    layout.code_to_label.b_to_a(labels, llr);
    layout.shortened_code.fill(llr, certain_zero);
    layout.punctured_code.fill(llr, 0.0F);
    std::copy_n(labels + layout.window_start, layout.sliced_slots, llr + coded_bits);
}

void pas_link::parts::demap_to_steps(workspace& w, const float* y, std::size_t frame) const
{
    int8_t* labels = label_steps_of(w, frame);
    int8_t* steps = at_least(w.steps, coded_at_once * word_bits) + frame * word_bits;
    ask.demap_to_steps(w.mapping, y, labels);
    layout.dealt_info_to_label.bytes_b_to_a(labels, labels);
    layout.dealt_parity_to_label.bytes_b_to_a(labels, labels);
    layout.word_info_to_label.bytes_b_to_a(labels, steps);
    layout.word_parity_to_label.bytes_b_to_a(labels, steps);
    layout.shortened_words.fill<int8_t>(steps, INT8_MAX);
    layout.punctured_words.fill<int8_t>(steps, 0);
}

decoded_words pas_link::parts::words_in(workspace& w, std::size_t first_frame) const
{
    const std::size_t word = first_frame * layout.spec.codewords;
    return {words_of(w, first_frame), nullptr, &w.word_ok[word], &w.word_iterations[word]};
}

void pas_link::parts::decode(workspace& w, const float* llr, std::size_t frames,
                             const decoder_options& options) const
{
    const std::size_t words = layout.spec.codewords;
    if (layout.sliced_slots == 0) {
        code.decode(llr, words_in(w, 0), frames * words, options);
        return;
    }
    for (std::size_t f = 0; f < frames; f++, llr += coded_bits + layout.sliced_slots) {
        code.decode(llr, words_in(w, f), words, options);
        auto* windows = reinterpret_cast<uint8_t*>(label_steps_of(w, f) + layout.window_start);
        for (std::size_t rank = 0; rank < layout.sliced_slots; rank++) {
            const float first = llr[coded_bits + rank];
            windows[rank] = first >= 0 && first < 256 ? uint8_t(first) : 0;
        }
    }
}

void pas_link::parts::decode_steps(workspace& w, std::size_t frames,
                                   const decoder_options& options) const
{
    code.decode(w.steps.data(), words_in(w, 0), frames * layout.spec.codewords, options);
}

pas_link::parts::verdict pas_link::parts::take_words(workspace& w, std::size_t frame) const
{
    const decoded_words words = words_in(w, frame);
    uint8_t* labels = labels_of(w, frame);
    layout.word_info_to_label.bits_a_to_b(words.bits, labels);
    layout.dealt_info_to_label.bits_a_to_b(labels, labels);
    if (layout.sliced_slots > 0) {
        layout.word_parity_to_label.bits_a_to_b(words.bits, labels);
        layout.dealt_parity_to_label.bits_a_to_b(labels, labels);
        ask.slice(labels,
                  reinterpret_cast<uint8_t*>(label_steps_of(w, frame) + layout.window_start));
    }
    verdict result;
    for (std::size_t i = 0; i < layout.spec.codewords; i++) {
        result.failed_words += words.ok[i] == 0;
        result.iterations = std::max(result.iterations, words.iterations[i]);
    }
    result.ok = result.failed_words == 0 && layout.shortened_words.all_zero(words.bits);
    return result;
}

} // namespace gr::pdm
