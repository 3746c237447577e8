// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/decoder.h"

namespace gr::pdm {

/// The accuracy reference: belief propagation on floats, with the flooding schedule.
class sum_product_decoder final : public decoder
{
public:
    sum_product_decoder(const tanner_graph& graph, std::size_t info_bits);

    struct memory {
        /// Floats from one column to the next. `total` holds a column twice in a row, so that
        /// any rotation of it is contiguous.
        std::size_t stride;
        aligned_vector<float> channel, total, messages, scratch;
    };

private:
    void load(const float* llr, std::size_t count) override;
    void iterate() override;
    void check_row(uint32_t row, uint8_t* failed) override;
    bool decide(std::size_t frame, uint8_t* word) override;

    memory d_memory;
};

} // namespace gr::pdm
