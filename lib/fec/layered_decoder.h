// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/decoder.h"
#include "fec/layered_kernel.h"

namespace gr::pdm {

/// The fast decoder: layered, on 8-bit LLRs, vectorised within a frame.
class layered_decoder final : public decoder
{
public:
    layered_decoder(const tanner_graph& graph, const index_map& info_to_word,
                    const layered_schedule& schedule);

private:
    void load(const float* llr, std::size_t count) override;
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
