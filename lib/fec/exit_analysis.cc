// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/exit_analysis.h"

#include "support/gaussian_llr.h"

#include <array>

namespace gr::pdm {
namespace {

constexpr float least_variance = 0x1p-20F;
constexpr float most_variance = 0x1p7F;
/// At this variance about one bit in a thousand is wrong, and the rest follows in an avalanche.
constexpr float settled_variance = 40;

float variance_of(double uncertainty)
{
    return float(std::clamp<double>(gaussian_llr::variance(std::clamp(uncertainty, 1e-12, 1.0)),
                                    least_variance, most_variance));
}

/// The variance of the LLR whose information is this one's uncertainty. These add at a check as
/// variances do at a bit. The table goes by the float's exponent and top four bits.
class reciprocal
{
public:
    reciprocal()
    {
        for (uint32_t i = 0; i < d_values.size(); i++) {
            const uint32_t pattern = (first + i) << dropped_bits;
            float variance = 0;
            std::memcpy(&variance, &pattern, sizeof variance);
            d_values[i] = variance_of(1 - gaussian_llr::uncertainty(variance));
        }
    }

    float operator()(float variance) const
    {
        variance = std::clamp(variance, least_variance, most_variance);
        uint32_t pattern = 0;
        std::memcpy(&pattern, &variance, sizeof pattern);
        const float* pair = &d_values[(pattern >> dropped_bits) - first];
        const float fraction = float(pattern % (1U << dropped_bits)) / (1U << dropped_bits);
        return pair[0] + fraction * (pair[1] - pair[0]);
    }

private:
    static constexpr int dropped_bits = 19;
    static constexpr uint32_t first = (127 - 20) * 16;
    std::array<float, 27 * 16 + 2> d_values{};
};

/// `totals` starts as the channel's variance of each column. `watched` must all settle.
bool decodes(const tanner_graph& graph, std::vector<float> totals,
             const std::vector<uint32_t>& watched, unsigned iterations)
{
    static const reciprocal dual;
    std::vector<float> messages(graph.edge_count());
    std::vector<float> heard(graph.max_degree);
    for (unsigned iteration = 0; iteration < iterations; iteration++) {
        for (uint32_t row = 0; row < graph.matrix.rows; row++) {
            const circulant* edges = graph.row_begin(row);
            const std::size_t degree = graph.row_end(row) - edges;
            float* own = &messages[graph.row_start[row]];
            double sum = 0;
            for (std::size_t e = 0; e < degree; e++)
                sum += heard[e] = dual(totals[edges[e].column] - own[e]);
            for (std::size_t e = 0; e < degree; e++) {
                const float reply = dual(float(sum - heard[e]));
                totals[edges[e].column] += reply - own[e];
                own[e] = reply;
            }
        }
        if (std::all_of(watched.begin(), watched.end(),
                        [&](uint32_t c) { return totals[c] > settled_variance; }))
            return true;
    }
    return false;
}

} // namespace

double exit_threshold(const tanner_graph& graph, const double* uncertainty, std::size_t levels,
                      unsigned iterations)
{
    const std::size_t columns = graph.matrix.columns;
    std::vector<uint32_t> weights(columns);
    for (const circulant& c : graph.matrix.circulants)
        weights[c.column]++;
    // A bit in one check only never settles, but it follows the others.
    std::vector<uint32_t> watched;
    for (uint32_t c = 0; c < columns; c++) {
        if (weights[c] > 1)
            watched.push_back(c);
    }
    const auto decodes_at = [&](double place) {
        const auto row = std::size_t(place);
        const double* worse = uncertainty + row * columns;
        const double* better = worse + (row + 1 < levels ? columns : 0);
        const double share = place - double(row);
        std::vector<float> totals(columns);
        for (std::size_t c = 0; c < columns; c++) {
            const bool repeats = c > 0 && worse[c] == worse[c - 1] && better[c] == better[c - 1];
            totals[c] =
                repeats ? totals[c - 1]
                        : variance_of(std::pow(worse[c], 1 - share) * std::pow(better[c], share));
        }
        return decodes(graph, std::move(totals), watched, iterations);
    };
    double low = 0;
    auto high = double(levels - 1);
    if (!decodes_at(high))
        return double(levels);
    while (high - low > 0.02)
        (decodes_at((low + high) / 2) ? high : low) = (low + high) / 2;
    return (low + high) / 2;
}

} // namespace gr::pdm
