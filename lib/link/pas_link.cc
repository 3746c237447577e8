// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/pdm/pas_link.h>

#include "link/modulator.h"
#include "link/shaper.h"
#include "support/parallel.h"

namespace gr::pdm {

struct pas_link::parts {
    explicit parts(link_spec spec) : layout(std::move(spec)), pdm(layout), ask(layout) {}

    /// The matchers want many frames at once. The other stages take as few as fill the code's
    /// lanes, so that a frame stays in cache from one stage to the next.
    std::size_t coded_at_once() const
    {
        return std::max<std::size_t>(1, layout.spec.code->frames_at_once() / layout.spec.codewords);
    }

    struct workspace {
        aligned_vector<uint8_t> info, words, ok;
        aligned_vector<float> llr;
        std::vector<int32_t> iterations;
    };

    frame_layout layout;
    shaper pdm;
    modulator ask;
    workspace_pool<workspace> workspaces;
};

pas_link::pas_link(link_spec spec) : d_parts(std::make_unique<parts>(std::move(spec))) {}
pas_link::~pas_link() = default;

const link_spec& pas_link::spec() const { return d_parts->layout.spec; }
std::size_t pas_link::data_bits() const { return d_parts->layout.data_bits; }
std::size_t pas_link::info_bits() const { return d_parts->layout.info_bits; }
std::size_t pas_link::code_bits() const { return d_parts->layout.code_bits; }
std::size_t pas_link::slots() const { return d_parts->layout.slots; }

std::size_t pas_link::frames_at_once() const
{
    return std::max(d_parts->pdm.frames_at_once(), d_parts->coded_at_once());
}

void pas_link::shape(const uint8_t* data, uint8_t* info, std::size_t frames) const
{
    d_parts->pdm.shape(data, info, frames);
}

void pas_link::unshape(const uint8_t* info, uint8_t* data, uint8_t* ok, std::size_t frames) const
{
    d_parts->pdm.unshape(info, data, ok, frames);
}

void pas_link::map(const uint8_t* words, float* x, std::size_t frames, float scale) const
{
    d_parts->ask.map(words, x, frames, scale);
}

void pas_link::demap(const float* y, noise_view noise, float* llr, std::size_t frames,
                     float scale) const
{
    d_parts->ask.demap(y, noise, llr, frames, scale);
}

void pas_link::transmit(const uint8_t* data, float* x, std::size_t frames, float scale) const
{
    const auto memory = d_parts->workspaces.borrow();
    for_each_piece(frames, frames_at_once(), 1, [&](std::size_t first, std::size_t count) {
        uint8_t* info = at_least(memory->info, count * info_bits());
        shape(data + first * data_bits(), info, count);
        for_each_piece(count, d_parts->coded_at_once(), 1, [&](std::size_t f, std::size_t few) {
            uint8_t* words = at_least(memory->words, few * code_bits());
            spec().code->encode(info + f * info_bits(), words, few * spec().codewords);
            map(words, x + (first + f) * slots(), few, scale);
        });
    });
}

void pas_link::receive(const float* y, noise_view noise, uint8_t* data, uint8_t* ok,
                       int32_t* iterations, std::size_t frames,
                       const decoder_options& options) const
{
    options.check();
    decoder_options alone = options;
    alone.threads = 1;
    const std::size_t words = spec().codewords;
    const std::size_t batch = std::min(frames_at_once(), divide_up(frames, options.threads));
    for_each_piece(frames, batch, options.threads, [&](std::size_t first, std::size_t count) {
        const auto memory = d_parts->workspaces.borrow();
        uint8_t* info = at_least(memory->info, count * info_bits());
        uint8_t* word_ok = at_least(memory->ok, count * words);
        int32_t* word_iterations = at_least(memory->iterations, count * words);
        for_each_piece(count, d_parts->coded_at_once(), 1, [&](std::size_t f, std::size_t few) {
            const std::size_t slot = (first + f) * slots();
            const std::size_t skip = noise.each == noise_view::per::slot ? slot : 0;
            float* llr = at_least(memory->llr, few * code_bits());
            demap(y + slot, {noise.values + skip, noise.each}, llr, few);
            spec().code->decode(llr, info + f * info_bits(), word_ok + f * words,
                                word_iterations + f * words, few * words, alone);
        });
        for (std::size_t f = 0; f < count; f++, word_ok += words, word_iterations += words) {
            ok[first + f] = *std::min_element(word_ok, word_ok + words);
            iterations[first + f] = *std::max_element(word_iterations, word_iterations + words);
        }
        unshape(info, data + first * data_bits(), ok + first, count);
    });
}

} // namespace gr::pdm
