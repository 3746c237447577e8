// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst/slots.h"
#include "burst/soft_payload.h"

namespace gr::pdm {

/// The equalised payload of a burst to its frames. It owns buffers, so each thread needs its own.
class payload_decoder
{
public:
    explicit payload_decoder(const decoder_options& options) : d_options(options) {}

    /// `payload` must hold the values of `frames` frames of the link.
    void decode(const pas_link& link, const soft_payload& payload, std::size_t frames);

    /// Decode one of those frames again, from a better payload. It keeps its count of iterations.
    void decode_again(const pas_link& link, const soft_payload& payload, std::size_t frame);

    /// The results, valid until the next decode(). The data is packed.
    const uint8_t* data(std::size_t frame) const { return &d_data[frame * d_frame_bytes]; }
    bool ok(std::size_t frame) const { return d_ok[frame] != 0; }
    int32_t iterations(std::size_t frame) const { return d_iterations[frame]; }

private:
    void receive(const pas_link& link, const soft_payload& payload, std::size_t first,
                 std::size_t frames);

    decoder_options d_options;
    std::size_t d_frame_bytes = 0;
    slot_buffer d_slots;
    std::vector<uint8_t> d_data, d_ok;
    std::vector<int32_t> d_iterations;
};

} // namespace gr::pdm
