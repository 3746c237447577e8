// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

namespace gr::pdm {

/// A z by z block of a parity-check matrix: H[row z + r, column z + (r + shift) mod z] = 1.
struct circulant {
    uint32_t row = 0;
    uint32_t column = 0;
    uint32_t shift = 0;
    /// The r whose one is left out, or -1. The accumulator of DVB-S2 has one such hole.
    int32_t hole = -1;
};

/// A quasi-cyclic parity-check matrix, sized in blocks. Any other matrix is the case z = 1.
struct parity_matrix {
    uint32_t z = 1;
    uint32_t rows = 0;
    uint32_t columns = 0;
    std::vector<circulant> circulants;
    /// The last q block columns take turns in the codeword, as the parity bits of DVB-S2 do:
    /// bit j of the i-th of them is at j q + i.
    uint32_t interleaved = 0;

    std::size_t length() const { return std::size_t{z} * columns; }
    /// Bit j of a block column is at start(column) + j step(column) in the codeword.
    std::size_t start(uint32_t column) const
    {
        const uint32_t plain = columns - interleaved;
        return column < plain ? std::size_t{z} * column : std::size_t{z} * plain + column - plain;
    }
    std::size_t step(uint32_t column) const
    {
        return column < columns - interleaved ? 1 : interleaved;
    }
};

enum class decoder_kind {
    /// Layered, on 8-bit integers: the fast one.
    layered,
    /// Flooding, on floats: the accuracy reference.
    sum_product
};

struct decoder_options {
    decoder_kind kind = decoder_kind::layered;
    unsigned max_iterations = 50;
    bool early_stop = true;
    unsigned threads = 1;

    /// Throws std::invalid_argument if a field is past its limit.
    void check() const;
};

/// A binary LDPC code of any rank, with a systematic encoder and two decoders.
/// Bits are one to a byte. A positive LLR means 1. Threads may share a code.
class ldpc_code
{
public:
    using sptr = std::shared_ptr<ldpc_code>;

    /// `punctured` lists the codeword positions that a link does not send.
    explicit ldpc_code(parity_matrix matrix, std::vector<uint32_t> punctured = {});
    ~ldpc_code();
    ldpc_code(const ldpc_code&) = delete;
    ldpc_code& operator=(const ldpc_code&) = delete;

    /// The codeword length, punctured bits included.
    std::size_t n() const;
    /// n less the rank of the matrix.
    std::size_t k() const;
    /// Where the data bits are in a codeword, ascending.
    const std::vector<uint32_t>& info_positions() const;
    const std::vector<uint32_t>& punctured() const;
    std::size_t circulant_size() const;
    /// For each codeword position, the number of checks that it is in.
    std::vector<uint32_t> column_weights() const;
    /// How many frames share the SIMD lanes; a multiple of it runs fastest.
    std::size_t frames_at_once() const;

    void encode(const uint8_t* bits, uint8_t* words, std::size_t frames) const;

    /// n LLRs a frame to k bits a frame. A frame is ok when every check holds and no bit is
    /// undecided. NaN counts as 0.
    void decode(const float* llr, uint8_t* bits, uint8_t* ok, int32_t* iterations,
                std::size_t frames, const decoder_options& options = {}) const;

    /// For the library's own use.
    struct parts;
    const parts& inside() const { return *d_parts; }

private:
    std::unique_ptr<const parts> d_parts;
};

} // namespace gr::pdm
