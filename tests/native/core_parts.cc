// SPDX-License-Identifier: GPL-3.0-or-later
// Parts of the core as C functions, so that tests can hold each against NumPy and zlib.
#include "fec/llr_scale.h"
#include "support/capacity.h"
#include "support/crc.h"
#include "support/index_map.h"

#include <gnuradio/pdm/link_file.h>

using namespace gr::pdm;

namespace {

index_map map_of(const int64_t* a, const int64_t* b, long count)
{
    index_map map;
    for (long i = 0; i < count; i++)
        map.add(a[i], b[i]);
    return map;
}

} // namespace

extern "C" {

void part_bits_a_to_b(const int64_t* a, const int64_t* b, long count, const uint8_t* from,
                      uint8_t* to)
{
    map_of(a, b, count).bits_a_to_b(from, to);
}

void part_bits_b_to_a(const int64_t* a, const int64_t* b, long count, const uint8_t* from,
                      uint8_t* to)
{
    map_of(a, b, count).bits_b_to_a(from, to);
}

void part_bytes_b_to_a(const int64_t* a, const int64_t* b, long count, const int8_t* from,
                       int8_t* to)
{
    map_of(a, b, count).bytes_b_to_a(from, to);
}

double part_crc(const uint8_t* bytes, long count) { return crc32_of(bytes, count); }

double part_capacities(const float* variances, long count, double factor)
{
    return sum_of_capacities(variances, count, float(factor));
}

double part_llr_scale(const float* llr, long n, double code_rate)
{
    return scale_of_llrs(llr, n, float(code_rate), 3);
}

void part_transmit_packed(const char* path, const uint8_t* data, float* x, long frames)
{
    load_link(path)->transmit(packing::packed, data, x, frames);
}

void part_receive_packed(const char* path, const float* y, double noise_var, uint8_t* data,
                         uint8_t* ok, long frames)
{
    const auto variance = float(noise_var);
    std::vector<int32_t> iterations(frames);
    load_link(path)->receive(packing::packed, y, {&variance, noise_view::per::link}, data, ok,
                             iterations.data(), frames);
}
}
