// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/pdm/fec_blocks.h>

#include "blocks/frame_block.h"
#include "support/memory.h"

#include <atomic>

namespace gr::pdm {
namespace {

/// Enough codewords to fill the lanes of the dematchers that follow the decoder.
constexpr std::size_t decoded_batch = 32;

/// `Coder` is a code, or a link.
template <class Coder>
class ldpc_encoder_impl final : public frame_block<ldpc_encoder>
{
public:
    ldpc_encoder_impl(std::shared_ptr<Coder> coder, std::size_t in, std::size_t out,
                      std::size_t batch)
        : frame_block("ldpc_encoder", {in, 1}, {out, 1}, batch), d_coder(std::move(coder))
    {
    }

private:
    void process(const void* in, void* out, std::size_t frames) override
    {
        d_coder->encode(as_bits(in), as_bits(out), frames);
    }

    std::shared_ptr<Coder> d_coder;
};

template <class Coder>
class ldpc_decoder_impl final : public frame_block<ldpc_decoder>
{
public:
    ldpc_decoder_impl(std::shared_ptr<Coder> coder, std::size_t in, std::size_t out,
                      const decoder_options& options)
        : frame_block("ldpc_decoder", {in, sizeof(float)}, {out, 1},
                      std::max(decoded_batch, options.threads * coder->frames_at_once())),
          d_coder(std::move(coder)), d_options(options), d_max_iterations(options.max_iterations)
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
        d_coder->decode(static_cast<const float*>(in), as_bits(out), at_least(d_ok, frames),
                        at_least(d_iterations, frames), frames, d_options);
        for (std::size_t f = 0; f < frames; f++)
            report(f, d_ok[f] != 0, d_iterations[f]);
    }

    std::shared_ptr<Coder> d_coder;
    decoder_options d_options;
    std::atomic<unsigned> d_max_iterations;
    std::vector<uint8_t> d_ok;
    std::vector<int32_t> d_iterations;
};

} // namespace

ldpc_encoder::sptr ldpc_encoder::make(const ldpc_code::sptr& code)
{
    given(code, "code");
    return make_block_sptr<ldpc_encoder_impl<ldpc_code>>(code, code->k(), code->n(),
                                                         code->frames_at_once());
}

ldpc_encoder::sptr ldpc_encoder::for_link(const pas_link::sptr& link)
{
    given(link, "link");
    return make_block_sptr<ldpc_encoder_impl<pas_link>>(link, link->info_bits(), link->code_bits(),
                                                        1);
}

ldpc_decoder::sptr ldpc_decoder::make(const ldpc_code::sptr& code, const decoder_options& options)
{
    given(code, "code");
    return make_block_sptr<ldpc_decoder_impl<ldpc_code>>(code, code->n(), code->k(), options);
}

ldpc_decoder::sptr ldpc_decoder::for_link(const pas_link::sptr& link,
                                          const decoder_options& options)
{
    given(link, "link");
    return make_block_sptr<ldpc_decoder_impl<pas_link>>(link, link->soft_values(),
                                                        link->info_bits(), options);
}

} // namespace gr::pdm
