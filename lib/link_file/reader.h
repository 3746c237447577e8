// SPDX-License-Identifier: GPL-3.0-or-later
// The one parser of link files and its checks, for C++ and for Python.
#pragma once

#include <gnuradio/pdm/pas_link.h>

#include <string>
#include <string_view>

namespace gr::pdm::link_file {

constexpr std::size_t most_bytes = std::size_t{128} << 20;

/// The code and the matchers that a file describes, from a caller who has them already.
struct parts {
    ldpc_code::sptr code;
    std::vector<matcher::sptr> matchers;
};

struct content {
    link_spec spec;
    /// The JSON that the id is the CRC-32 of, but with the gains: no comments, one spelling of each
    /// name and number, and no field that has its default.
    std::string canonical;
};

/// Throws std::invalid_argument with the name of the first field that is wrong. Whether the
/// codewords fit the slots is left to pas_link.
content read(std::string_view bytes, const parts* built = nullptr);

} // namespace gr::pdm::link_file
