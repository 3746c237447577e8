// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/decoder.h"
#include "fec/layered_kernel.h"

namespace gr::pdm {

/// The fast decoder: layered, on 8-bit LLRs, vectorised within a frame.
class layered_decoder final : public decoder
{
public:
    layered_decoder(const tanner_graph& graph, std::size_t info_bits,
                    const layered_schedule& schedule);

    /// From words by column that are already in the decoder's steps and sign.
    void decode_steps(const int8_t* words, const decoded_words& out, std::size_t count,
                      const decoder_options& options);

private:
    void load(const float* llr, std::size_t count) override;
    void load_steps(const int8_t* words, word_order order, std::size_t count);
    void iterate() override;
    void check_row(uint32_t row, uint8_t* failed) override;
    bool decide(std::size_t frame, uint8_t* word) override;

    const layered_schedule& d_schedule;
    aligned_vector<int8_t> d_columns, d_messages, d_scratch, d_quantized, d_lanes;
    layered_kernel::memory d_memory;
    unsigned d_iteration = 0;
    int d_late_limit;
};

} // namespace gr::pdm
