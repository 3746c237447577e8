// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::pdm {

/// The SplitMix64 generator: the source of every pseudo-random sequence of the air format.
class keystream
{
public:
    explicit keystream(uint64_t seed) : d_state(seed) {}

    uint64_t next()
    {
        uint64_t x = d_state += 0x9e3779b97f4a7c15;
        x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
        x = (x ^ x >> 27) * 0x94d049bb133111eb;
        return x ^ x >> 31;
    }

private:
    uint64_t d_state;
};

/// The first `count` bits of the keystream, one to a byte, each word from its lowest bit up.
inline std::vector<uint8_t> scrambling_bits(uint64_t seed, std::size_t count)
{
    keystream source(seed);
    std::vector<uint8_t> bits(count);
    uint64_t word = 0;
    for (std::size_t i = 0; i < count; i++) {
        word = i % 64 == 0 ? source.next() : word >> 1;
        bits[i] = word & 1;
    }
    return bits;
}

} // namespace gr::pdm
