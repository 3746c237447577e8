// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::pdm {

/// zlib's CRC-32, quicker for long inputs.
uint32_t crc32_of(const uint8_t* bytes, std::size_t count);

} // namespace gr::pdm
