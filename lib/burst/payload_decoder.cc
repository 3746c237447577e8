// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst/payload_decoder.h"

namespace gr::pdm {

void payload_decoder::decode(const pas_link& link, const soft_payload& payload, std::size_t frames)
{
    d_frame_bytes = link.data_bytes();
    at_least(d_data, frames * d_frame_bytes);
    at_least(d_ok, frames);
    at_least(d_iterations, frames);
    receive(link, payload, 0, frames);
}

void payload_decoder::decode_again(const pas_link& link, const soft_payload& payload,
                                   std::size_t frame)
{
    const int32_t first_try = d_iterations[frame];
    receive(link, payload, frame, 1);
    d_iterations[frame] = first_try;
}

void payload_decoder::receive(const pas_link& link, const soft_payload& payload, std::size_t first,
                              std::size_t frames)
{
    const std::size_t carriers = payload.carriers;
    const std::size_t end = (first + frames) * link.slots() / 2;
    d_slots.start(link, carriers);
    for (std::size_t i = first * link.slots() / 2, run = 0; i < end; i += run) {
        const std::size_t symbol = i / carriers;
        const std::size_t carrier = i % carriers;
        run = std::min(carriers - carrier, end - i);
        d_slots.append(&payload.values[i], payload.noise_row(symbol) + carrier,
                       payload.symbol_noise[symbol], carrier, run);
    }
    link.receive(packing::packed, d_slots.y(), d_slots.noise(), &d_data[first * d_frame_bytes],
                 &d_ok[first], &d_iterations[first], frames, d_options);
}

} // namespace gr::pdm
