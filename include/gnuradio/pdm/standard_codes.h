// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/pdm/ldpc_code.h>

#include <string>

namespace gr::pdm {

/// A code by name, such as "dvbs2-64800-9/10", "ghn-5184-5/6" or "nr-bg1-z384-3/4", in any letter
/// case and with spaces or _ for -. Throws std::invalid_argument, with the nearest names, if there
/// is none. Callers share one code for each name.
ldpc_code::sptr standard_code(const std::string& name);

struct code_listing {
    std::string name;
    /// The first version of the link file that can name it.
    unsigned link_version = 1;
    /// Whether drop-downs and short lists show it.
    bool offered = false;
    /// Whether the designer tries it when it is given no code.
    bool designer_tries = false;
};

/// Every standard code. NR takes any rate, and is listed at the usual ones.
const std::vector<code_listing>& standard_codes();

/// What is known of a name, spelled as for standard_code, without building the code.
code_listing find_standard_code(const std::string& name);

} // namespace gr::pdm
