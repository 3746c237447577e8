// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/family.h"

#include <gnuradio/pdm/limits.h>

namespace gr::pdm::codes {

std::vector<std::vector<int>> rows_of(const json::field& table)
{
    return table.list(SIZE_MAX, [](const json::field& row) {
        return row.integers<int>(SIZE_MAX, -1, limits::code_length);
    });
}

std::vector<member> tabled_members(const json::field& table)
{
    std::vector<member> members;
    for (const std::string& key : table.keys())
        members.push_back({key});
    return members;
}

std::vector<member> dvb_members(const json::field& table)
{
    constexpr int normal_frame = 64800;
    std::vector<member> members = tabled_members(table);
    for (member& each : members)
        each.designer_tries = std::stoi(each.key) == normal_frame;
    return members;
}

ldpc_code::sptr from_shifts(const std::vector<std::vector<int>>& shifts, uint32_t z)
{
    parity_matrix h{z, uint32_t(shifts.size()), uint32_t(shifts[0].size()), {}};
    for (uint32_t row = 0; row < h.rows; row++) {
        for (uint32_t column = 0; column < h.columns; column++) {
            if (shifts[row][column] >= 0)
                h.circulants.push_back({row, column, uint32_t(shifts[row][column])});
        }
    }
    return std::make_shared<ldpc_code>(std::move(h));
}

ldpc_code::sptr from_tabled_shifts(const json::field& table, const std::string& key)
{
    const auto shifts = rows_of(table[key]);
    return from_shifts(shifts, std::stoi(key) / shifts[0].size());
}

// Check j q + i of the standard is check j of block row i, and so for the parity bits.
ldpc_code::sptr from_dvb_addresses(const json::field& table, const std::string& key)
{
    constexpr uint32_t z = 360;
    const auto addresses = rows_of(table[key]);
    const auto data = uint32_t(addresses.size());
    const uint32_t q = std::stoi(key) / z - data;
    parity_matrix h{z, q, data + q, {}, q};
    for (uint32_t column = 0; column < data; column++) {
        for (const uint32_t x : addresses[column])
            h.circulants.push_back({x % q, column, (z - x / q) % z});
    }
    for (uint32_t i = 0; i < q; i++)
        h.circulants.push_back({i, data + i, 0});
    for (uint32_t i = 1; i < q; i++)
        h.circulants.push_back({i, data + i - 1, 0});
    h.circulants.push_back({0, data + q - 1, z - 1, 0});
    return std::make_shared<ldpc_code>(std::move(h));
}

} // namespace gr::pdm::codes
