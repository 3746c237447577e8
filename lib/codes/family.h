// SPDX-License-Identifier: GPL-3.0-or-later
// A family of standard codes has a file in this folder, a table in tables/, and an entry in the
// list of standard_codes.cc. tables/README.md says where the numbers come from.
#pragma once

#include "support/json.h"

#include <gnuradio/pdm/ldpc_code.h>

#include <optional>

namespace gr::pdm::codes {

/// A code's name is that of its family, a dash, and its key.
struct member {
    std::string key;
    bool offered = true;
    bool designer_tries = false;
};

/// Each function gets the family's table, which is tables/NAME.json.
struct family {
    std::string name;
    /// Another way to write the name, in lower case; or nothing.
    std::string spelling;
    /// The first version of the link file that has it.
    unsigned link_version;
    std::vector<member> (*members)(const json::field& table);
    ldpc_code::sptr (*build)(const json::field& table, const std::string& key);
    /// For a family that takes keys which it does not list: the usual spelling of one.
    std::optional<std::string> (*any_key)(const std::string& key) = nullptr;
};

// What several families have in common. Their keys start with the length.

std::vector<std::vector<int>> rows_of(const json::field& table);

/// A member for each key of the table.
std::vector<member> tabled_members(const json::field& table);
/// The same, and the designer tries those of 64800 bits: the longest codes need the least SNR.
std::vector<member> dvb_members(const json::field& table);

/// From a base matrix of shifts, in which -1 is a zero block.
ldpc_code::sptr from_shifts(const std::vector<std::vector<int>>& shifts, uint32_t z);
/// From the base matrix that the table has for the key.
ldpc_code::sptr from_tabled_shifts(const json::field& table, const std::string& key);
/// From the parity addresses that the table has for the key, and an accumulator.
ldpc_code::sptr from_dvb_addresses(const json::field& table, const std::string& key);

} // namespace gr::pdm::codes
