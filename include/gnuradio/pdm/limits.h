// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

/// The largest sizes that gr-pdm accepts. Past them, constructors throw std::invalid_argument.
namespace gr::pdm::limits {

constexpr std::size_t matcher_length = std::size_t{1} << 20;
constexpr std::size_t matcher_symbols = 256;
/// Symbols in a block of the sphere matcher.
constexpr std::size_t sphere_length = 4096;
constexpr std::size_t code_length = std::size_t{1} << 18;
constexpr std::size_t code_ones = std::size_t{1} << 22;
/// Parity checks that back-substitution cannot solve, and that so need dense elimination.
constexpr std::size_t code_dense_checks = 8192;
constexpr std::size_t channels = std::size_t{1} << 16;
constexpr std::size_t frame_slots = std::size_t{1} << 20;
/// Bits of all the codewords of a frame.
constexpr std::size_t frame_bits = std::size_t{1} << 23;
constexpr std::size_t packet_bytes = std::size_t{1} << 24;
constexpr std::size_t burst_samples = std::size_t{1} << 22;
constexpr unsigned ask_bits = 8;
constexpr unsigned iterations = 10000;
constexpr unsigned threads = 256;

} // namespace gr::pdm::limits
