// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/json.h"

#include <gnuradio/pdm/ldpc_code.h>

namespace gr::pdm::link_file {

struct code_form {
    ldpc_code::sptr code;
    std::string canonical;
};

/// The field "code": a standard name, or a matrix. `built` is that code, or null.
code_form read_code(const json::field& field, ldpc_code::sptr built);

} // namespace gr::pdm::link_file
