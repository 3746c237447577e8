// SPDX-License-Identifier: GPL-3.0-or-later
// For libFuzzer: any bytes are refused with a message, or are a link that takes back its frames.
#include "mapping/scrambler.h"

#include <gnuradio/pdm/link_file.h>

#include <cstdlib>
#include <stdexcept>

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, std::size_t size)
{
    using namespace gr::pdm;
    pas_link::sptr link;
    try {
        link = parse_link({reinterpret_cast<const char*>(data), size});
    } catch (const std::invalid_argument&) {
        return 0;
    }
    const std::vector<uint8_t> bits = scrambling_bits(size, link->data_bits());
    std::vector<uint8_t> info(link->info_bits()), back(bits.size());
    std::vector<float> x(link->slots());
    uint8_t ok = 1;
    link->transmit(bits.data(), x.data(), 1);
    link->shape(bits.data(), info.data(), 1);
    link->unshape(info.data(), back.data(), &ok, 1);
    if (!ok || back != bits)
        std::abort();
    return 0;
}
