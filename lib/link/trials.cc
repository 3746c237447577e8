// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/trials.h"

#include "mapping/scrambler.h"
#include "support/memory.h"
#include "support/noise.h"
#include "support/packed_bits.h"

#include <cmath>

namespace gr::pdm {
namespace {

struct workspace {
    aligned_vector<uint8_t> drawn, sent, received, ok;
    aligned_vector<float> samples;
    std::vector<int32_t> iterations;
};

/// Of packed frames, whose spare bits may differ.
std::size_t differing_bits(const uint8_t* a, const uint8_t* b, std::size_t count)
{
    std::size_t wrong = 0;
    for (std::size_t i = 0; i < count; i += 64) {
        if (const uint64_t change = load_word(a + i / 8) ^ load_word(b + i / 8); change != 0)
            wrong += __builtin_popcountll(change & packed::low_bits(count - i));
    }
    return wrong;
}

} // namespace

void run_trials(const pas_link& link, const float* gains, std::size_t frames, float noise_var,
                uint64_t key, const decoder_options& options, int64_t* results)
{
    // Fresh memory would cost a tenth of the time. Threads may still run when the program ends.
    static const auto* const workspaces = new workspace_pool<workspace>;
    const auto w = workspaces->borrow();
    const std::size_t bits = link.data_bits();
    const std::size_t bytes = link.data_bytes();
    const std::size_t slots = link.slots();
    keystream source(key);
    at_least(w->drawn, packed::size(frames * bits));
    for (std::size_t i = 0; 8 * i < frames * bits; i += 8)
        store_word(source.next(), &w->drawn[i]);
    at_least(w->sent, frames * bytes + packed::spare_bytes);
    at_least(w->received, w->sent.size());
    for (std::size_t f = 0; f < frames; f++)
        packed::extract(w->drawn.data(), f * bits, bits, &w->sent[f * bytes]);
    float* y = at_least(w->samples, frames * slots);
    link.transmit(packing::packed, w->sent.data(), y, frames);
    through_channel(y, gains, slots, std::sqrt(noise_var), source.next(), frames * slots, y);
    link.receive(packing::packed, y, {&noise_var, noise_view::per::link}, w->received.data(),
                 at_least(w->ok, frames), at_least(w->iterations, frames), frames, options);
    for (std::size_t f = 0; f < frames; f++, results += 3) {
        results[0] = w->ok[f];
        results[1] = int64_t(differing_bits(&w->sent[f * bytes], &w->received[f * bytes], bits));
        results[2] = w->iterations[f];
    }
}

} // namespace gr::pdm
