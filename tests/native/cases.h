// SPDX-License-Identifier: GPL-3.0-or-later
// Reads the cases that tests/helpers/golden.py writes: for each, a line with the path of a link
// file, and a line of integers.
#pragma once

#include <gnuradio/pdm/link_file.h>

#include <array>
#include <cstring>
#include <istream>

namespace gr::pdm {

struct golden_case {
    pas_link::sptr link;
    std::size_t frames = 0;
    float noise_var = 0;
    std::vector<float> received;
    /// The link's id, and CRC-32s of the symbols, the LLRs, and the output with each decoder.
    std::array<uint32_t, 5> digests{};
};

inline std::vector<golden_case> read_golden_cases(std::istream& in)
{
    const auto next = [&] {
        uint32_t value = 0;
        if (!(in >> value))
            throw std::runtime_error("a case is cut short");
        return value;
    };
    const auto real = [&] {
        const uint32_t pattern = next();
        float value = 0;
        std::memcpy(&value, &pattern, sizeof value);
        return value;
    };
    std::vector<golden_case> all;
    for (std::string path; std::getline(in >> std::ws, path);) {
        golden_case& c = all.emplace_back();
        c.link = load_link(path);
        c.frames = next();
        c.noise_var = real();
        for (std::size_t i = 0; i < c.frames * c.link->slots(); i++)
            c.received.push_back(real());
        for (uint32_t& digest : c.digests)
            digest = next();
    }
    return all;
}

} // namespace gr::pdm
