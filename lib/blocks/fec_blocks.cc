// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/pdm/fec_blocks.h>

#include "blocks/frame_block.h"
#include "support/memory.h"

#include <atomic>

namespace gr::pdm {
namespace {

/// Enough codewords to fill the lanes of the dematchers that follow the decoder.
constexpr std::size_t decoded_batch = 32;

class ldpc_encoder_impl final : public frame_block<ldpc_encoder>
{
public:
    explicit ldpc_encoder_impl(const ldpc_code::sptr& code)
        : frame_block("ldpc_encoder", {code->k(), 1}, {code->n(), 1}, code->frames_at_once()),
          d_code(code)
    {
    }

private:
    void process(const void* in, void* out, std::size_t frames) override
    {
        d_code->encode(as_bits(in), as_bits(out), frames);
    }

    ldpc_code::sptr d_code;
};

class ldpc_decoder_impl final : public frame_block<ldpc_decoder>
{
public:
    ldpc_decoder_impl(const ldpc_code::sptr& code, const decoder_options& options)
        : frame_block("ldpc_decoder", {code->n(), sizeof(float)}, {code->k(), 1},
                      std::max(decoded_batch, options.threads * code->frames_at_once())),
          d_code(code), d_options(options), d_max_iterations(options.max_iterations)
    {
        options.check();
        message_port_register_out(key().status);
    }

    void set_max_iterations(unsigned max_iterations) override
    {
        decoder_options{decoder_kind::layered, max_iterations}.check();
        d_max_iterations = max_iterations;
    }

private:
    void process(const void* in, void* out, std::size_t frames) override
    {
        d_options.max_iterations = d_max_iterations;
        d_code->decode(static_cast<const float*>(in), as_bits(out), at_least(d_ok, frames),
                       at_least(d_iterations, frames), frames, d_options);
        for (std::size_t f = 0; f < frames; f++)
            report(f, d_ok[f] != 0, d_iterations[f]);
    }

    ldpc_code::sptr d_code;
    decoder_options d_options;
    std::atomic<unsigned> d_max_iterations;
    std::vector<uint8_t> d_ok;
    std::vector<int32_t> d_iterations;
};

} // namespace

ldpc_encoder::sptr ldpc_encoder::make(const ldpc_code::sptr& code)
{
    return make_block_sptr<ldpc_encoder_impl>(given(code, "code"));
}

ldpc_decoder::sptr ldpc_decoder::make(const ldpc_code::sptr& code, const decoder_options& options)
{
    return make_block_sptr<ldpc_decoder_impl>(given(code, "code"), options);
}

} // namespace gr::pdm
