// SPDX-License-Identifier: GPL-3.0-or-later
// Checks the golden vectors on standard input with every instruction set. It needs neither Python
// nor GNU Radio, so it runs on a cross build.
#include "cases.h"

#include "mapping/scrambler.h"

#include <gnuradio/pdm/simd.h>

#include <zlib.h>

#include <iostream>

namespace {
using namespace gr::pdm;

template <class T>
uint32_t digest(const std::vector<T>& values, uint32_t so_far = 0)
{
    return crc32_z(so_far, reinterpret_cast<const Bytef*>(values.data()),
                   values.size() * sizeof(T));
}

std::array<uint32_t, 5> digests_of(const golden_case& c)
{
    const pas_link& link = *c.link;
    const noise_view noise{&c.noise_var, noise_view::per::link};
    std::vector<uint8_t> bits = scrambling_bits(7, c.frames * link.data_bits());
    std::vector<float> x(c.frames * link.slots());
    std::vector<float> llr(c.frames * link.soft_values());
    link.transmit(bits.data(), x.data(), c.frames);
    link.demap(c.received.data(), noise, llr.data(), c.frames);
    const auto decoded = [&](decoder_kind kind) {
        std::vector<uint8_t> ok(c.frames);
        std::vector<int32_t> iterations(c.frames);
        link.receive(c.received.data(), noise, bits.data(), ok.data(), iterations.data(), c.frames,
                     {kind, 20});
        return digest(iterations, digest(ok, digest(bits)));
    };
    return {link.spec().id, digest(x), digest(llr), decoded(decoder_kind::layered),
            decoded(decoder_kind::sum_product)};
}

} // namespace

int main()
try {
    const std::vector<golden_case> cases = read_golden_cases(std::cin);
    bool all_equal = !cases.empty();
    for (const std::string& target : simd_targets()) {
        set_simd_target(target);
        std::size_t equal = 0;
        for (const golden_case& c : cases)
            equal += digests_of(c) == c.digests;
        std::cout << target << ": " << equal << " of " << cases.size() << " links agree\n";
        all_equal &= equal == cases.size();
    }
    return all_equal ? 0 : 1;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 2;
}
