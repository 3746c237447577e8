// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/memory.h"

#include <gnuradio/pdm/matcher.h>

namespace gr::pdm {

/// The m-ary CCDM: arithmetic coding on 64-bit integers. Each of the N symbols that are left gets
/// floor(range / N) of the range, and the first (range mod N) of them one more.
class symbol_matcher final : public matcher
{
public:
    /// Before each symbol the range is doubled into [2^55, 2^56).
    static constexpr int floor_bits = 55;

    explicit symbol_matcher(const std::vector<std::size_t>& counts);

    void match(const uint8_t* bits, uint8_t* words, std::size_t blocks) const override;
    void dematch(const uint8_t* words, uint8_t* bits, uint8_t* ok,
                 std::size_t blocks) const override;

private:
    /// Entry s counts the symbols up to and including s; padded to whole vectors with n.
    aligned_vector<int32_t> d_cumulative;
    workspace_pool<aligned_vector<uint8_t>> d_number;
};

} // namespace gr::pdm
