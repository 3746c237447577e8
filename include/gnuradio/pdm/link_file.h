// SPDX-License-Identifier: GPL-3.0-or-later
// Links from the files that `gr-pdm design` writes. docs/formats.md defines them.
#pragma once

#include <gnuradio/pdm/pas_link.h>

#include <string>
#include <string_view>

namespace gr::pdm {

/// Read and check a link file. Throws std::system_error if it cannot be read, and
/// std::invalid_argument, with the path and the first field that is wrong, if it is no link.
pas_link::sptr load_link(const std::string& path);

/// The same from the bytes of such a file, in any usual encoding.
pas_link::sptr parse_link(std::string_view bytes);

/// The modem's link when it is given none: shaped 64-QAM at 3.5 bit a carrier.
pas_link::sptr default_link();

} // namespace gr::pdm
