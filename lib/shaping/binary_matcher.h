// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "shaping/counting.h"
#include "support/memory.h"

#include <gnuradio/pdm/matcher.h>

namespace gr::pdm {

/// The binary CCDM and the bounded-weight matcher: a first step picks the weight, and the
/// arithmetic coder picks a word of that weight.
class binary_matcher final : public matcher
{
public:
    /// One block. Blocks of different matchers share the SIMD lanes if they have one length.
    struct job {
        const binary_matcher* owner;
        const uint8_t* in;
        uint8_t* out;
        /// Dematcher only: cleared if the word is invalid, else left as it is.
        uint8_t* ok;
    };

    /// With `flip`, the table counts zeros and not ones.
    binary_matcher(std::size_t n, std::size_t k, weight_table weights, bool flip);

    void match(const uint8_t* bits, uint8_t* words, std::size_t blocks) const override;
    void dematch(const uint8_t* words, uint8_t* bits, uint8_t* ok,
                 std::size_t blocks) const override;

    /// At most binary_coder::batch jobs, all of the same n.
    static void match_jobs(const job* jobs, std::size_t count);
    static void dematch_jobs(const job* jobs, std::size_t count);

private:
    weight_table d_weights;
    bool d_flip;
    std::vector<double> d_reciprocal;
    workspace_pool<aligned_vector<uint8_t>> d_memory;
};

} // namespace gr::pdm
