// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/encoder.h"
#include "fec/layered_decoder.h"
#include "fec/sum_product_decoder.h"

namespace gr::pdm {

/// The inside of a code, for the link: it keeps words by column, and needs their parity too.
struct ldpc_code::parts {
    parts(parity_matrix matrix, std::vector<uint32_t> unsent);

    /// Fill in the parity of packed words by column.
    void complete(uint8_t* words, std::size_t frames) const;
    /// From info bits to codewords, both a bit to a byte.
    void encode(const uint8_t* bits, uint8_t* words, std::size_t frames) const;
    /// From n LLRs a frame, in the order of the codeword.
    void decode(const float* llr, const decoded_words& out, std::size_t frames,
                const decoder_options& options) const;
    /// From words by column in the steps and sign of the layered decoder.
    void decode(const int8_t* steps, const decoded_words& out, std::size_t frames,
                const decoder_options& options) const;

    tanner_graph graph;
    elimination plan;
    /// The info bits to their places in the word by column.
    index_map info_to_columns;
    encoder systematic;
    layered_schedule schedule;
    std::vector<uint32_t> punctured;

private:
    decoded_words from_frame(const decoded_words& out, std::size_t frame) const;

    workspace_pool<aligned_vector<uint8_t>> d_encoding;
    workspace_pool<layered_decoder> d_layered;
    workspace_pool<sum_product_decoder> d_sum_product;
};

} // namespace gr::pdm
