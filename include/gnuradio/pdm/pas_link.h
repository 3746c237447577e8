// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/pdm/ldpc_code.h>
#include <gnuradio/pdm/matcher.h>

namespace gr::pdm {

/// Everything that both ends of a link must agree on. docs/formats.md defines the frame.
///
/// A frame has 2 symbols channels slots, and slot s belongs to channel (s / 2) mod channels.
/// Matchers count slots by rank: by falling bits, then by channel, then in time.
struct link_spec {
    struct channel {
        /// 2^bits-ASK; 0 is off.
        unsigned bits = 0;
        /// The points are the odd multiples of this.
        float spacing = 0;
        /// What the receiver expects the channel to multiply by.
        float gain = 1;
    };
    /// A matcher of 2^j symbols shapes the j levels from `level` on. Level 1 is the sign.
    struct shaping {
        matcher::sptr source;
        unsigned level = 2;
        std::size_t first_rank = 0;
    };
    /// One level of all the slots that have `bits` bits.
    struct bit_class {
        unsigned bits = 0;
        unsigned level = 0;
    };

    /// The order in which the info positions of a codeword are filled.
    enum class fill_order {
        ascending,
        /// A block column at a time (16 bits, if that is more), scattered.
        spread,
        /// By rising column weight, and spread within a weight.
        light_first
    };

    /// Names the link in the header of an OFDM burst.
    uint32_t id = 0;
    ldpc_code::sptr code;
    std::size_t codewords = 1;
    std::size_t symbols = 1;
    std::vector<channel> channels;
    std::vector<shaping> matchers;
    /// The order in which label bits fill the codewords; the last ones are parity.
    std::vector<bit_class> placement;
    fill_order fill = fill_order::ascending;
};

/// Noise variances for the demapper: one for all, one a channel, or one a slot of every frame.
struct noise_view {
    enum class per { link, channel, slot };
    const float* values;
    per each;
};

/// The PAS frame codec, whole and by stage. Bits are one to a byte, and the unit of every call is
/// the frame. A link is immutable, so threads may share it.
class pas_link
{
public:
    using sptr = std::shared_ptr<pas_link>;

    explicit pas_link(link_spec spec);
    ~pas_link();
    pas_link(const pas_link&) = delete;
    pas_link& operator=(const pas_link&) = delete;

    const link_spec& spec() const;
    std::size_t data_bits() const;
    /// The bits into the encoder: codewords k.
    std::size_t info_bits() const;
    /// The bits out of the encoder, shortened and punctured ones included: codewords n.
    std::size_t code_bits() const;
    std::size_t slots() const;
    /// How many frames fill the SIMD lanes.
    std::size_t frames_at_once() const;

    /// data_bits to info_bits: scramble, match, and relabel to Gray.
    void shape(const uint8_t* data, uint8_t* info, std::size_t frames) const;
    /// The inverse. Clears ok[frame] if the transmitter cannot have sent these bits.
    void unshape(const uint8_t* info, uint8_t* data, uint8_t* ok, std::size_t frames) const;
    /// code_bits to slots of mean power scale^2.
    void map(const uint8_t* words, float* x, std::size_t frames, float scale = 1) const;
    /// Slots, y = scale (gain x + noise), to code_bits LLRs.
    void demap(const float* y, noise_view noise, float* llr, std::size_t frames,
               float scale = 1) const;

    void transmit(const uint8_t* data, float* x, std::size_t frames, float scale = 1) const;
    /// `iterations` is the most that a codeword of the frame took.
    void receive(const float* y, noise_view noise, uint8_t* data, uint8_t* ok, int32_t* iterations,
                 std::size_t frames, const decoder_options& options = {}) const;

private:
    struct parts;
    std::unique_ptr<const parts> d_parts;
};

} // namespace gr::pdm
