// SPDX-License-Identifier: GPL-3.0-or-later
// gr-fec's stream wrappers ask for the sizes once. Its tagged and async wrappers call
// set_frame_size for each packet, mostly ignore the answer, and call generic_work once.
#include <gnuradio/pdm/fec_objects.h>

#include "blocks/common.h"
#include "support/index_map.h"
#include "support/memory.h"

#include <atomic>
#include <cmath>

namespace gr::pdm {
namespace {

/// generic_work reads through `void*` up to GNU Radio 3.10.10, and `const void*` after it.
template <class Generic, class Input>
Input input_of(void (Generic::*)(Input, void*));
using encoder_input = decltype(input_of(&fec::generic_encoder::generic_work));
using decoder_input = decltype(input_of(&fec::generic_decoder::generic_work));

/// The packet that a wrapper has announced. Each wrapper has a thread of its own, so with one of
/// these for each thread, wrappers of any kinds can share an object.
struct announced_packet {
    const void* coder = nullptr;
    /// Information bits.
    std::size_t bits = 0;
    /// Whether the wrapper is an async one, whose buffers have no room for padding.
    bool is_pdu = false;
};
thread_local announced_packet this_packet;

/// In the thread that makes objects and wrappers, a frame stays one codeword: the tagged wrappers
/// announce their MTU there, and a stream wrapper would take that for the size of its frames.
thread_local bool builds_flowgraphs = false;

/// outputs / inputs. Wrappers multiply a packet's length by it and cut the fraction off to size
/// their buffers, so it is rounded up if they would otherwise come one short.
double safe_ratio(std::size_t outputs, std::size_t inputs)
{
    constexpr std::size_t most_codewords = 1 << 12;
    const double ratio = double(outputs) / double(inputs);
    for (std::size_t words = 1; words <= most_codewords; words++) {
        if (ratio * double(words * inputs) < double(words * outputs))
            return std::nextafter(ratio, HUGE_VAL);
    }
    return ratio;
}

/// What the two objects share: the code, which bits of a codeword are sent, and the frame's size.
template <class Generic>
class fec_object : public Generic
{
public:
    fec_object(const char* name, const ldpc_code::sptr& code) : Generic(name), d_code(code)
    {
        builds_flowgraphs = true;
        this_packet = {};
        auto punctured = code->punctured().begin();
        for (std::size_t position = 0; position < code->n(); position++) {
            if (punctured != code->punctured().end() && *punctured == position)
                ++punctured;
            else
                d_sent_to_word.add(d_sent_to_word.size(), position);
        }
    }

    /// A wrapper is never told "false": the async decoder would then skip its check of the MTU,
    /// and overrun its buffer. generic_work deals with a length that does not fit.
    bool set_frame_size(unsigned int bits) override
    {
        if (builds_flowgraphs)
            return bits == d_code->k();
        this_packet = {this, bits};
        return true;
    }

    /// Only the async wrappers ask this between set_frame_size and generic_work.
    const char* get_input_conversion() override
    {
        this_packet.is_pdu = true;
        return Generic::get_input_conversion();
    }

protected:
    std::size_t frame_bits() const
    {
        return this_packet.coder == this ? this_packet.bits : d_code->k();
    }
    bool is_whole() const { return frame_bits() % d_code->k() == 0; }
    std::size_t sent_bits() const { return d_sent_to_word.size(); }

    ldpc_code::sptr d_code;
    index_map d_sent_to_word;
};

class fec_encoder final : public fec_object<fec::generic_encoder>
{
public:
    explicit fec_encoder(const ldpc_code::sptr& code)
        : fec_object("pdm_ldpc_encoder", code), d_rate(safe_ratio(sent_bits(), code->k()))
    {
    }
    double rate() override { return d_rate; }
    int get_input_size() override { return int(frame_bits()); }
    int get_output_size() override { return int(codewords() * sent_bits()); }

    void generic_work(encoder_input in, void* out) override
    {
        const std::size_t k = d_code->k();
        require(is_whole() || !this_packet.is_pdu, "a PDU of ", frame_bits(),
                " bits does not fill whole codewords: pad it to a multiple of k = ", k,
                " bits, or send it with pas_tx, which takes PDUs of any length");
        const auto word = d_words.borrow(d_code->n());
        std::vector<uint8_t> padded;
        for (std::size_t w = 0; w < codewords(); w++) {
            const uint8_t* info = static_cast<const uint8_t*>(in) + w * k;
            if (const std::size_t left = frame_bits() - w * k; left < k) {
                padded.assign(info, info + left);
                padded.resize(k, 0);
                info = padded.data();
            }
            d_code->encode(info, word->data(), 1);
            d_sent_to_word.b_to_a(word->data(), static_cast<uint8_t*>(out) + w * sent_bits());
        }
    }

private:
    std::size_t codewords() const { return (frame_bits() + d_code->k() - 1) / d_code->k(); }

    double d_rate;
    workspace_pool<std::vector<uint8_t>> d_words;
};

class fec_decoder final : public fec_object<fec::generic_decoder>
{
public:
    fec_decoder(const ldpc_code::sptr& code, const decoder_options& options)
        : fec_object("pdm_ldpc_decoder", code), d_options(options),
          d_rate(safe_ratio(code->k(), sent_bits()))
    {
        options.check();
    }
    double rate() override { return d_rate; }
    int get_input_size() override { return int(codewords() * sent_bits()); }
    int get_output_size() override { return int(codewords() * d_code->k()); }
    float get_iterations() override { return float(d_last_iterations); }

    void generic_work(decoder_input in, void* out) override
    {
        if (!is_whole()) {
            const long llrs = std::lround(double(frame_bits()) / d_rate);
            require(!this_packet.is_pdu, "a PDU of about ", llrs,
                    " LLRs does not hold whole codewords of ", sent_bits());
            d_logger->error("dropped a packet of about {:d} LLRs: it does not hold whole "
                            "codewords of {:d}",
                            llrs, sent_bits());
        }
        // Punctured positions keep the 0 that they start with.
        const auto llr = d_llr.borrow(d_code->n());
        int32_t most_iterations = 0;
        for (std::size_t w = 0; w < codewords(); w++) {
            d_sent_to_word.a_to_b(static_cast<const float*>(in) + w * sent_bits(), llr->data());
            uint8_t ok = 0;
            int32_t iterations = 0;
            d_code->decode(llr->data(), static_cast<uint8_t*>(out) + w * d_code->k(), &ok,
                           &iterations, 1, d_options);
            most_iterations = std::max(most_iterations, iterations);
        }
        d_last_iterations = most_iterations;
    }

private:
    std::size_t codewords() const { return is_whole() ? frame_bits() / d_code->k() : 0; }

    decoder_options d_options;
    double d_rate;
    std::atomic<int32_t> d_last_iterations{0};
    workspace_pool<std::vector<float>> d_llr;
};

} // namespace

fec::generic_encoder::sptr make_fec_encoder(const ldpc_code::sptr& code)
{
    return std::make_shared<fec_encoder>(given(code, "code"));
}

fec::generic_decoder::sptr make_fec_decoder(const ldpc_code::sptr& code,
                                            const decoder_options& options)
{
    return std::make_shared<fec_decoder>(given(code, "code"), options);
}

} // namespace gr::pdm
