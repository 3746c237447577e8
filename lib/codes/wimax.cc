// SPDX-License-Identifier: GPL-3.0-or-later
// IEEE 802.16e. The table has the shifts of the longest code of each rate.
#include "codes/family.h"

namespace gr::pdm::codes {
namespace {

constexpr int columns = 24;
constexpr int least_z = 24, z_step = 4, tabled_z = 96;

std::vector<member> members(const json::field& table)
{
    std::vector<member> all;
    for (int z = least_z; z <= tabled_z; z += z_step) {
        for (const std::string& rate : table.keys())
            all.push_back({std::to_string(columns * z) + "-" + rate, z == tabled_z});
    }
    return all;
}

ldpc_code::sptr build(const json::field& table, const std::string& key)
{
    const int z = std::stoi(key) / columns;
    const std::string rate = key.substr(key.find('-') + 1);
    auto shifts = rows_of(table[rate]);
    for (std::vector<int>& row : shifts) {
        for (int& shift : row) {
            if (shift > 0)
                shift = rate == "2/3a" ? shift % z : shift * z / tabled_z;
        }
    }
    return from_shifts(shifts, z);
}

} // namespace

family wimax() { return {"wimax", "", 1, members, build}; }

} // namespace gr::pdm::codes
