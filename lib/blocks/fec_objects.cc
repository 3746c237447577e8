// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/pdm/fec_objects.h>

#include "blocks/common.h"
#include "support/index_map.h"
#include "support/memory.h"

namespace gr::pdm {
namespace {

/// What the two objects share: the code, and which bits of a codeword are sent.
template <class Generic>
class fec_object : public Generic
{
public:
    fec_object(const char* name, const ldpc_code::sptr& code) : Generic(name), d_code(code)
    {
        auto punctured = code->punctured().begin();
        for (std::size_t position = 0; position < code->n(); position++) {
            if (punctured != code->punctured().end() && *punctured == position)
                ++punctured;
            else
                d_sent_to_word.add(d_sent_to_word.size(), position);
        }
    }

    double rate() override { return double(this->get_output_size()) / this->get_input_size(); }
    bool set_frame_size(unsigned int bits) override { return bits == d_code->k(); }

protected:
    ldpc_code::sptr d_code;
    index_map d_sent_to_word;
};

class fec_encoder final : public fec_object<fec::generic_encoder>
{
public:
    using fec_object::fec_object;
    int get_input_size() override { return int(d_code->k()); }
    int get_output_size() override { return int(d_sent_to_word.size()); }

    void generic_work(void* in, void* out) override
    {
        const auto word = d_words.borrow(d_code->n());
        d_code->encode(static_cast<const uint8_t*>(in), word->data(), 1);
        d_sent_to_word.b_to_a(word->data(), static_cast<uint8_t*>(out));
    }

private:
    workspace_pool<std::vector<uint8_t>> d_words;
};

class fec_decoder final : public fec_object<fec::generic_decoder>
{
public:
    fec_decoder(const ldpc_code::sptr& code, const decoder_options& options)
        : fec_object("pdm_ldpc_decoder", code), d_options(options)
    {
        options.check();
    }
    int get_input_size() override { return int(d_sent_to_word.size()); }
    int get_output_size() override { return int(d_code->k()); }
    float get_iterations() override { return float(d_last_iterations); }

    void generic_work(void* in, void* out) override
    {
        // Punctured positions keep the 0 that they start with.
        const auto llr = d_llr.borrow(d_code->n());
        d_sent_to_word.a_to_b(static_cast<const float*>(in), llr->data());
        uint8_t ok = 0;
        int32_t iterations = 0;
        d_code->decode(llr->data(), static_cast<uint8_t*>(out), &ok, &iterations, 1, d_options);
        d_last_iterations = iterations;
    }

private:
    decoder_options d_options;
    std::atomic<int32_t> d_last_iterations{0};
    workspace_pool<std::vector<float>> d_llr;
};

} // namespace

fec::generic_encoder::sptr make_fec_encoder(const ldpc_code::sptr& code)
{
    return std::make_shared<fec_encoder>("pdm_ldpc_encoder", given(code, "code"));
}

fec::generic_decoder::sptr make_fec_decoder(const ldpc_code::sptr& code,
                                            const decoder_options& options)
{
    return std::make_shared<fec_decoder>(given(code, "code"), options);
}

} // namespace gr::pdm
