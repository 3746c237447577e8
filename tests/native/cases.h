// SPDX-License-Identifier: GPL-3.0-or-later
// Reads the links and expected results that tests/golden.py writes as a list of integers.
#pragma once

#include <gnuradio/pdm/pas_link.h>

#include <array>
#include <cstring>
#include <istream>

namespace gr::pdm {

struct golden_case {
    pas_link::sptr link;
    std::size_t frames = 0;
    float noise_var = 0;
    std::vector<float> received;
    /// CRC-32s of the symbols, the LLRs, and the output with each decoder.
    std::array<uint32_t, 4> digests{};
};

class golden_cases
{
public:
    explicit golden_cases(std::istream& in) : d_in(in)
    {
        in.exceptions(std::ios::failbit);
        header_code = code();
        all.resize(next());
        for (golden_case& c : all) {
            c.link = link();
            c.frames = next();
            c.noise_var = real();
            for (std::size_t i = 0; i < c.frames * c.link->slots(); i++)
                c.received.push_back(real());
            c.digests = {next(), next(), next(), next()};
        }
    }

    ldpc_code::sptr header_code;
    std::vector<golden_case> all;

private:
    uint32_t next()
    {
        long long value = 0;
        d_in >> value;
        return uint32_t(value);
    }

    float real()
    {
        const uint32_t pattern = next();
        float value = 0;
        std::memcpy(&value, &pattern, sizeof value);
        return value;
    }

    template <class T>
    std::vector<T> list()
    {
        std::vector<T> values(next());
        for (T& value : values)
            value = next();
        return values;
    }

    ldpc_code::sptr code()
    {
        parity_matrix h{next(), next(), next(), {}, next()};
        for (uint32_t count = next(); count > 0; count--)
            h.circulants.push_back({next(), next(), next(), int32_t(next())});
        return std::make_shared<ldpc_code>(std::move(h), list<uint32_t>());
    }

    pas_link::sptr link()
    {
        link_spec spec{next(), code(), next(), next(), {}, {}, {}};
        for (uint32_t count = next(); count > 0; count--)
            spec.channels.push_back({next(), real(), real()});
        for (uint32_t count = next(); count > 0; count--) {
            const std::array<uint32_t, 4> fields{next(), next(), next(), next()};
            const auto counts = list<std::size_t>();
            spec.matchers.push_back({counts.empty() ? matcher::bounded_weight(fields[2], fields[3])
                                                    : matcher::ccdm(counts),
                                     fields[0], fields[1]});
        }
        for (uint32_t count = next(); count > 0; count--)
            spec.placement.push_back({next(), next()});
        spec.fill = link_spec::fill_order(next());
        return std::make_shared<pas_link>(std::move(spec));
    }

    std::istream& d_in;
};

} // namespace gr::pdm
