// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/elimination.h"

#include "support/require.h"

#include <gnuradio/pdm/limits.h>

#include <numeric>
#include <queue>

namespace gr::pdm {
namespace {

struct triangle {
    std::vector<uint32_t> pivots, leftover_rows;
};

/// Greedy triangulation with the block columns from `first_unknown` on as candidates for pivots.
triangle triangulate(const tanner_graph& graph, uint32_t first_unknown)
{
    const parity_matrix& h = graph.matrix;
    std::vector<std::vector<uint32_t>> rows_of(h.columns);
    std::vector<uint32_t> unknowns(h.rows);
    for (const circulant& c : h.circulants) {
        if (c.column >= first_unknown) {
            rows_of[c.column].push_back(c.row);
            unknowns[c.row]++;
        }
    }
    using entry = std::pair<uint32_t, uint32_t>;
    std::priority_queue<entry, std::vector<entry>, std::greater<>> queue;
    for (uint32_t row = 0; row < h.rows; row++)
        queue.emplace(unknowns[row], row);

    triangle result;
    std::vector<bool> done(h.rows);
    const auto settle = [&](uint32_t column) {
        for (const uint32_t row : rows_of[column])
            queue.emplace(--unknowns[row], row);
        rows_of[column].clear();
    };
    while (!queue.empty()) {
        const auto [count, row] = queue.top();
        queue.pop();
        if (done[row] || count != unknowns[row])
            continue;
        done[row] = true;
        // Keep the lightest column as the pivot; the others, known from here on, free more rows.
        const circulant* pivot = nullptr;
        const circulant* const begin = graph.row_begin(row);
        const circulant* const end = graph.row_end(row);
        for (const circulant* c = begin; c != end; c++) {
            const bool repeated = (c != begin && c[-1].column == c->column) ||
                                  (c + 1 != end && c[1].column == c->column);
            const std::size_t weight = rows_of[c->column].size();
            if (weight > 0 && c->hole < 0 && !repeated &&
                (pivot == nullptr || weight <= rows_of[pivot->column].size()))
                pivot = c;
        }
        if (pivot != nullptr)
            result.pivots.push_back(uint32_t(pivot - graph.edges()));
        else if (begin != end)
            result.leftover_rows.push_back(row);
        for (const circulant* c = begin; c != end; c++)
            settle(c->column);
    }
    return result;
}

/// Rows of packed bits.
class bit_matrix
{
public:
    bit_matrix(std::size_t rows, std::size_t bits)
        : d_words(divide_up(bits, 64)), d_data(rows * d_words)
    {
    }
    uint64_t* operator[](std::size_t row) { return d_data.data() + row * d_words; }
    void flip(std::size_t row, std::size_t bit)
    {
        (*this)[row][bit / 64] ^= uint64_t{1} << bit % 64;
    }
    void add(std::size_t to, std::size_t from)
    {
        uint64_t* __restrict sum = (*this)[to];
        const uint64_t* __restrict term = (*this)[from];
        for (std::size_t i = 0, words = d_words; i < words; i++)
            sum[i] ^= term[i];
    }
    bool dot(std::size_t row, const uint64_t* other)
    {
        uint64_t sum = 0;
        for (std::size_t i = 0; i < d_words; i++)
            sum ^= (*this)[row][i] & other[i];
        return __builtin_parityll(sum) != 0;
    }
    std::vector<uint64_t> copy(std::size_t row) { return {(*this)[row], (*this)[row] + d_words}; }

private:
    std::size_t d_words;
    std::vector<uint64_t> d_data;
};

/// Row (column z + j) says which residue bits that codeword bit changes.
bit_matrix effects_on_residue(const tanner_graph& graph, const triangle& plan)
{
    const std::size_t z = graph.matrix.z;
    const auto bit_of = [z](const circulant& c, std::size_t r) {
        return c.column * z + (r + c.shift) % z;
    };
    const auto for_each_one = [&](uint32_t row, const auto& visit) {
        for (const circulant* c = graph.row_begin(row); c != graph.row_end(row); c++) {
            for (std::size_t r = 0; r < z; r++) {
                if (int32_t(r) != c->hole)
                    visit(*c, r);
            }
        }
    };
    bit_matrix effects(graph.matrix.length(), plan.leftover_rows.size() * z);
    for (std::size_t i = 0; i < plan.leftover_rows.size(); i++) {
        for_each_one(plan.leftover_rows[i], [&](const circulant& c, std::size_t r) {
            effects.flip(bit_of(c, r), i * z + r);
        });
    }
    for (auto edge = plan.pivots.rbegin(); edge != plan.pivots.rend(); ++edge) {
        const circulant& pivot = graph.edges()[*edge];
        for_each_one(pivot.row, [&](const circulant& c, std::size_t r) {
            if (&c != &pivot)
                effects.add(bit_of(c, r), bit_of(pivot, r));
        });
    }
    return effects;
}

} // namespace

elimination::elimination(const tanner_graph& graph)
{
    const parity_matrix& h = graph.matrix;
    const std::size_t z = h.z;
    // Parity belongs at the end, unless that makes the dense part needlessly large.
    constexpr std::size_t small_gap = 2048;
    triangle plan = triangulate(graph, h.columns - std::min(h.rows, h.columns));
    if (plan.leftover_rows.size() * z > small_gap) {
        triangle anywhere = triangulate(graph, 0);
        if (2 * anywhere.leftover_rows.size() < plan.leftover_rows.size() ||
            plan.leftover_rows.size() * z > limits::code_dense_checks)
            plan = std::move(anywhere);
    }
    const std::size_t checks = plan.leftover_rows.size() * z;
    require(checks <= limits::code_dense_checks, "the matrix is too dense to encode: ", checks,
            " checks need dense elimination, and the limit is ", limits::code_dense_checks);

    constexpr uint32_t solved = UINT32_MAX;
    std::vector<uint32_t> bit_at(h.length());
    for (uint32_t column = 0; column < h.columns; column++) {
        for (std::size_t j = 0; j < z; j++)
            bit_at[h.start(column) + j * h.step(column)] = uint32_t(column * z + j);
    }
    for (const uint32_t edge : plan.pivots) {
        const uint32_t column = graph.edges()[edge].column;
        for (std::size_t j = 0; j < z; j++)
            bit_at[h.start(column) + j * h.step(column)] = solved;
    }

    // Gauss-Jordan elimination from the last position down, keeping only the row operations.
    bit_matrix effects = effects_on_residue(graph, plan);
    bit_matrix operations(checks, checks);
    std::vector<uint32_t> order(checks);
    std::iota(order.begin(), order.end(), 0);
    for (std::size_t i = 0; i < checks; i++)
        operations.flip(i, i);
    for (std::size_t position = h.length(); position-- > 0 && gap.size() < checks;) {
        const uint32_t bit = bit_at[position];
        if (bit == solved)
            continue;
        const auto touched = [&](uint32_t row) { return operations.dot(row, effects[bit]); };
        const auto unused = order.begin() + std::ptrdiff_t(gap.size());
        const auto found = std::find_if(unused, order.end(), touched);
        if (found == order.end())
            continue;
        std::iter_swap(unused, found);
        for (const uint32_t row : order) {
            if (row != *unused && touched(row))
                operations.add(row, *unused);
        }
        gap.push_back({uint32_t(bit / z), uint32_t(bit % z), {}});
        bit_at[position] = solved;
    }
    for (std::size_t i = 0; i < gap.size(); i++)
        gap[i].mask = operations.copy(order[i]);

    for (uint32_t position = 0; position < bit_at.size(); position++) {
        if (bit_at[position] != solved)
            info_positions.push_back(position);
    }
    require(!info_positions.empty(),
            "the matrix has full column rank, so the code carries no data");
    pivots = std::move(plan.pivots);
    leftover_rows = std::move(plan.leftover_rows);
}

} // namespace gr::pdm
