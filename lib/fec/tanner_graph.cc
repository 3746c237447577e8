// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/tanner_graph.h"

#include "support/require.h"

#include <gnuradio/pdm/limits.h>

#include <numeric>
#include <tuple>

namespace gr::pdm {

tanner_graph::tanner_graph(parity_matrix source) : matrix(std::move(source))
{
    const std::size_t z = matrix.z;
    auto& list = matrix.circulants;
    require(z > 0 && matrix.rows > 0 && matrix.columns > 0 && !list.empty(),
            "the parity-check matrix is empty");
    require(matrix.length() <= limits::code_length && z * matrix.rows <= limits::code_length,
            "the matrix is ", z * matrix.rows, " by ", matrix.length(), "; the limit is ",
            limits::code_length, " each way");
    require(z * list.size() <= limits::code_ones, "the matrix has ", z * list.size(),
            " ones; the limit is ", limits::code_ones);
    require(matrix.interleaved <= matrix.columns, "more columns are interleaved than exist");

    const auto key = [](const circulant& c) { return std::tie(c.row, c.column, c.shift); };
    std::sort(list.begin(), list.end(),
              [&](const circulant& a, const circulant& b) { return key(a) < key(b); });
    row_start.assign(matrix.rows + 1, 0);
    for (std::size_t i = 0; i < list.size(); i++) {
        const circulant& c = list[i];
        require(c.row < matrix.rows && c.column < matrix.columns && c.shift < z && c.hole >= -1 &&
                    c.hole < int32_t(z),
                "the entry at row ", c.row, ", column ", c.column, " is out of range");
        if (i > 0 && list[i - 1].row == c.row && list[i - 1].column == c.column)
            require(list[i - 1].shift != c.shift && list[i - 1].hole < 0 && c.hole < 0,
                    "the entry at row ", c.row, ", column ", c.column, " is given twice");
        max_degree = std::max<std::size_t>(max_degree, ++row_start[c.row + 1]);
    }
    std::partial_sum(row_start.begin(), row_start.end(), row_start.begin());

    frames = std::max<std::size_t>(1, vector_bytes / z);
    width = z * frames;
    padded = round_up(width, vector_bytes);
}

} // namespace gr::pdm
