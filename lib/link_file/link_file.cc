// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/pdm/link_file.h>

#include "link_file/reader.h"
#include "support/text.h"

#include <array>
#include <cerrno>
#include <fstream>
#include <system_error>

namespace gr::pdm {

pas_link::sptr parse_link(std::string_view bytes)
{
    return std::make_shared<pas_link>(link_file::read(bytes).spec);
}

pas_link::sptr load_link(const std::string& path)
{
    std::ifstream file(path, std::ios::binary);
    std::string bytes;
    std::array<char, 1 << 16> piece{};
    while (file && bytes.size() <= link_file::most_bytes) {
        file.read(piece.data(), piece.size());
        bytes.append(piece.data(), file.gcount());
    }
    if (!file.is_open() || file.bad())
        throw std::system_error(errno, std::generic_category(), path);
    try {
        return parse_link(bytes);
    } catch (const std::invalid_argument& error) {
        throw std::invalid_argument(path + ": " + error.what());
    }
}

pas_link::sptr default_link() { return parse_link(text::embedded("default_link.json")); }

} // namespace gr::pdm
