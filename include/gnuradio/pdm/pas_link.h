// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/pdm/ldpc_code.h>
#include <gnuradio/pdm/matcher.h>

namespace gr::pdm {

/// Everything that both ends of a link must agree on. docs/formats.md defines the frame.
///
/// A frame has 2 symbols channels slots, and slot s belongs to channel (s / 2) mod channels.
/// Matchers count slots by rank: by falling bits, then by tier, then by channel, then in time.
struct link_spec {
    struct channel {
        /// 2^bits-ASK; 0 is off.
        unsigned bits = 0;
        /// The points are the odd multiples of this.
        float spacing = 0;
        /// What the receiver expects the channel to multiply by.
        float gain = 1;
        /// Brings together the channels of one constellation that share a matcher.
        unsigned tier = 0;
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
    /// Fill the parity a block column at a time, scattered, and not in ascending order.
    bool spread_parity = false;
    /// The code protects only a point's index modulo 2^coded_bits, and the receiver slices the
    /// rest. 0 protects every bit. Level 1 is then the highest protected bit of the index.
    unsigned coded_bits = 0;
    /// Bits of a CRC that follow the data, up to 32: the code cannot see a sliced bit fail.
    unsigned check_bits = 0;
};

/// Noise variances for the demapper: one for all, one a channel, or one a slot of every frame.
struct noise_view {
    enum class per { link, channel, slot };
    const float* values;
    per each;
};

/// How the data bits of frames lie in bytes.
enum class packing {
    /// One to a byte.
    unpacked,
    /// Eight to a byte, the first one lowest. Each frame starts a new byte. The spare bits of its
    /// last byte are ignored when it is sent, and 0 when it is received.
    packed
};

/// The PAS frame codec, whole and by stage. Bits are one to a byte unless a call says otherwise,
/// and the unit of every call is the frame. A link is immutable, so threads may share it.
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
    /// The bytes that hold them.
    std::size_t data_bytes(packing form = packing::packed) const;
    /// The bits into the encoder: codewords k, and then the label bits that are not coded.
    std::size_t info_bits() const;
    /// The bits out of the encoder: codewords n, with the shortened and punctured ones, and then
    /// the label bits that are not coded.
    std::size_t code_bits() const;
    /// The values out of the demapper: codewords n LLRs, and then for each sliced slot the first
    /// of the 2^coded_bits points in a row that are the likeliest, counted from the left.
    std::size_t soft_values() const;
    std::size_t slots() const;
    /// How many frames fill the SIMD lanes.
    std::size_t frames_at_once() const;

    /// data_bits to info_bits: scramble, match, and relabel to Gray.
    void shape(const uint8_t* data, uint8_t* info, std::size_t frames) const;
    /// The inverse. Clears ok[frame] if the transmitter cannot have sent these bits.
    void unshape(const uint8_t* info, uint8_t* data, uint8_t* ok, std::size_t frames) const;
    /// info_bits to code_bits.
    void encode(const uint8_t* info, uint8_t* words, std::size_t frames) const;
    /// soft_values to info_bits. `iterations` is the most that a codeword of the frame took.
    void decode(const float* llr, uint8_t* info, uint8_t* ok, int32_t* iterations,
                std::size_t frames, const decoder_options& options = {}) const;
    /// code_bits to slots of mean power scale^2.
    void map(const uint8_t* words, float* x, std::size_t frames, float scale = 1) const;
    /// Slots, y = scale (gain x + noise), to soft_values. The LLRs are exact to 0.003.
    void demap(const float* y, noise_view noise, float* llr, std::size_t frames,
               float scale = 1) const;

    void transmit(const uint8_t* data, float* x, std::size_t frames, float scale = 1) const;
    void transmit(packing form, const uint8_t* data, float* x, std::size_t frames,
                  float scale = 1) const;
    /// demap, decode and unshape in one. With the layered decoder it stays in 8 bits throughout,
    /// so a frame at the edge may fare differently than through the stages.
    /// `failed_words`, if given, gets the count of each frame's codewords that did not decode.
    void receive(const float* y, noise_view noise, uint8_t* data, uint8_t* ok, int32_t* iterations,
                 std::size_t frames, const decoder_options& options = {}, float scale = 1,
                 int32_t* failed_words = nullptr) const;
    void receive(packing form, const float* y, noise_view noise, uint8_t* data, uint8_t* ok,
                 int32_t* iterations, std::size_t frames, const decoder_options& options = {},
                 float scale = 1, int32_t* failed_words = nullptr) const;

    /// For the library's own use.
    struct parts;
    const parts& inside() const { return *d_parts; }

private:
    std::unique_ptr<const parts> d_parts;
};

} // namespace gr::pdm
