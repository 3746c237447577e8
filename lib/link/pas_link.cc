// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/pdm/pas_link.h>

#include "link/link_parts.h"
#include "support/parallel.h"

namespace gr::pdm {
namespace {

/// The noise from a frame on.
noise_view from_frame(noise_view noise, std::size_t frame, std::size_t slots)
{
    return {noise.values + (noise.each == noise_view::per::slot ? frame * slots : 0), noise.each};
}

decoder_options in_one_thread(decoder_options options)
{
    options.check();
    options.threads = 1;
    return options;
}

/// The bits into the codewords of a frame.
std::size_t coded_info(const link_spec& spec) { return spec.codewords * spec.code->k(); }

/// The stages' bits are one to a byte, and this is where they are packed.
uint8_t* stage_bits(pas_link::parts::workspace& w, std::size_t count)
{
    return at_least(w.stage_bits, packed::size(count));
}

/// Take the bits that a map has in its a, to the labels.
void to_labels(pas_link::parts::workspace& w, const index_map& map, const uint8_t* bits,
               std::size_t count)
{
    pack_bits(bits, count, stage_bits(w, count));
    map.bits_a_to_b(w.stage_bits.data(), w.labels.data());
}

void labels_to_info(pas_link::parts::workspace& w, const frame_layout& layout,
                    const uint8_t* labels, uint8_t* info)
{
    const std::size_t coded = coded_info(layout.spec);
    const std::size_t uncoded = layout.uncoded_to_label.size();
    uint8_t* bits = stage_bits(w, std::max(coded, uncoded));
    layout.info_to_label.bits_b_to_a(labels, bits);
    layout.shortened_info.clear_bits(bits);
    unpack_bits(bits, coded, info);
    layout.uncoded_to_label.bits_b_to_a(labels, bits);
    unpack_bits(bits, uncoded, info + coded);
}

} // namespace

pas_link::pas_link(link_spec spec) : d_parts(std::make_unique<parts>(std::move(spec))) {}
pas_link::~pas_link() = default;

const link_spec& pas_link::spec() const { return d_parts->layout.spec; }
std::size_t pas_link::data_bits() const { return d_parts->layout.data_bits; }
std::size_t pas_link::slots() const { return d_parts->layout.slots; }

std::size_t pas_link::data_bytes(packing form) const
{
    return form == packing::packed ? divide_up(data_bits(), 8) : data_bits();
}

std::size_t pas_link::info_bits() const
{
    return coded_info(spec()) + d_parts->layout.uncoded_to_label.size();
}

std::size_t pas_link::code_bits() const
{
    return d_parts->coded_bits + d_parts->layout.uncoded_to_label.size();
}

std::size_t pas_link::soft_values() const
{
    return d_parts->coded_bits + d_parts->layout.sliced_slots;
}

std::size_t pas_link::frames_at_once() const
{
    return std::max(d_parts->pdm.frames_at_once(), d_parts->coded_at_once);
}

void pas_link::shape(const uint8_t* data, uint8_t* info, std::size_t frames) const
{
    const parts& p = *d_parts;
    const auto w = p.borrow();
    for_each_piece(frames, frames_at_once(), 1, [&](std::size_t first, std::size_t count) {
        p.pdm.match(w->shaping, data + first * data_bits(), packing::unpacked, count);
        for (std::size_t f = 0; f < count; f++) {
            p.pdm.write_labels(w->shaping, f, w->labels.data());
            labels_to_info(*w, p.layout, w->labels.data(), info + (first + f) * info_bits());
        }
    });
}

void pas_link::unshape(const uint8_t* info, uint8_t* data, uint8_t* ok, std::size_t frames) const
{
    const parts& p = *d_parts;
    const auto w = p.borrow();
    for_each_piece(frames, frames_at_once(), 1, [&](std::size_t first, std::size_t count) {
        p.pdm.begin_dematching(w->shaping, count);
        for (std::size_t f = 0; f < count; f++) {
            const uint8_t* own = info + (first + f) * info_bits();
            to_labels(*w, p.layout.info_to_label, own, coded_info(spec()));
            ok[first + f] &= p.layout.shortened_info.all_zero(w->stage_bits.data());
            to_labels(*w, p.layout.uncoded_to_label, own + coded_info(spec()),
                      p.layout.uncoded_to_label.size());
            ok[first + f] &= p.pdm.read_labels(w->shaping, f, w->labels.data());
        }
        p.pdm.dematch(w->shaping, data + first * data_bits(), packing::unpacked, ok + first, count);
    });
}

void pas_link::encode(const uint8_t* info, uint8_t* words, std::size_t frames) const
{
    for (std::size_t f = 0; f < frames; f++, info += info_bits(), words += code_bits()) {
        spec().code->encode(info, words, spec().codewords);
        lowest_bits(info + coded_info(spec()), words + d_parts->coded_bits,
                    d_parts->layout.uncoded_to_label.size());
    }
}

void pas_link::decode(const float* llr, uint8_t* info, uint8_t* ok, int32_t* iterations,
                      std::size_t frames, const decoder_options& options) const
{
    const parts& p = *d_parts;
    const decoder_options alone = in_one_thread(options);
    for_each_piece(
        frames, p.coded_at_once, options.threads, [&](std::size_t first, std::size_t count) {
            const auto w = p.borrow();
            p.decode(*w, llr + first * soft_values(), count, alone);
            for (std::size_t f = 0; f < count; f++) {
                const parts::verdict verdict = p.take_words(*w, f);
                ok[first + f] = verdict.ok;
                iterations[first + f] = verdict.iterations;
                labels_to_info(*w, p.layout, p.labels_of(*w, f), info + (first + f) * info_bits());
            }
        });
}

void pas_link::map(const uint8_t* words, float* x, std::size_t frames, float scale) const
{
    const parts& p = *d_parts;
    const auto w = p.borrow();
    for (std::size_t f = 0; f < frames; f++, words += code_bits()) {
        // In the order of a codeword, the runs can be too short to move as packed bits.
        uint8_t* labels = at_least(w->stage_bits, p.layout.label_size);
        p.layout.code_to_label.a_to_b(words, labels);
        p.layout.uncoded_to_label.a_to_b(words + p.coded_bits, labels);
        pack_bits(labels, p.layout.window_start, w->labels.data());
        p.ask.map(w->mapping, w->labels.data(), x + f * slots(), scale);
    }
}

void pas_link::demap(const float* y, noise_view noise, float* llr, std::size_t frames,
                     float scale) const
{
    const parts& p = *d_parts;
    const auto w = p.borrow();
    for (std::size_t f = 0; f < frames; f++) {
        if (f == 0 || noise.each == noise_view::per::slot)
            p.ask.set_noise(w->mapping, from_frame(noise, f, slots()));
        p.demap(*w, y + f * slots(), llr + f * soft_values(), scale);
    }
}

void pas_link::transmit(const uint8_t* data, float* x, std::size_t frames, float scale) const
{
    transmit(packing::unpacked, data, x, frames, scale);
}

void pas_link::transmit(packing form, const uint8_t* data, float* x, std::size_t frames,
                        float scale) const
{
    const parts& p = *d_parts;
    const auto w = p.borrow();
    for_each_piece(frames, frames_at_once(), 1, [&](std::size_t first, std::size_t count) {
        p.pdm.match(w->shaping, data + first * data_bytes(form), form, count);
        for_each_piece(count, p.coded_at_once, 1, [&](std::size_t next, std::size_t few) {
            p.modulate(*w, next, few, x + (first + next) * slots(), scale);
        });
    });
}

void pas_link::receive(const float* y, noise_view noise, uint8_t* data, uint8_t* ok,
                       int32_t* iterations, std::size_t frames, const decoder_options& options,
                       float scale, int32_t* failed_words) const
{
    receive(packing::unpacked, y, noise, data, ok, iterations, frames, options, scale,
            failed_words);
}

void pas_link::receive(packing form, const float* y, noise_view noise, uint8_t* data, uint8_t* ok,
                       int32_t* iterations, std::size_t frames, const decoder_options& options,
                       float scale, int32_t* failed_words) const
{
    const parts& p = *d_parts;
    const decoder_options alone = in_one_thread(options);
    const bool by_table = options.kind == decoder_kind::layered && p.ask.has_tables();
    const std::size_t batch = std::min(frames_at_once(), divide_up(frames, options.threads));
    for_each_piece(frames, batch, options.threads, [&](std::size_t first, std::size_t count) {
        const auto w = p.borrow();
        p.pdm.begin_dematching(w->shaping, count);
        for_each_piece(count, p.coded_at_once, 1, [&](std::size_t next, std::size_t few) {
            float* llr = by_table ? nullptr : at_least(w->llr, few * soft_values());
            for (std::size_t f = 0, frame = first + next; f < few; f++, frame++) {
                if (frame == first || noise.each == noise_view::per::slot) {
                    const noise_view own = from_frame(noise, frame, slots());
                    if (by_table)
                        p.ask.choose_tables(w->mapping, own, scale);
                    else
                        p.ask.set_noise(w->mapping, own);
                }
                if (by_table)
                    p.demap_to_steps(*w, y + frame * slots(), f);
                else
                    p.demap(*w, y + frame * slots(), llr + f * soft_values(), scale);
            }
            if (by_table)
                p.decode_steps(*w, few, alone);
            else
                p.decode(*w, llr, few, alone);
            for (std::size_t f = 0, frame = first + next; f < few; f++, frame++) {
                const parts::verdict verdict = p.take_words(*w, f);
                ok[frame] =
                    p.pdm.read_labels(w->shaping, next + f, p.labels_of(*w, f)) && verdict.ok;
                iterations[frame] = verdict.iterations;
                if (failed_words != nullptr)
                    failed_words[frame] = verdict.failed_words;
            }
        });
        p.pdm.dematch(w->shaping, data + first * data_bytes(form), form, ok + first, count);
    });
}

} // namespace gr::pdm
