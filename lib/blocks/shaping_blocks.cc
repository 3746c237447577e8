// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/pdm/shaping_blocks.h>

#include "blocks/frame_block.h"
#include "shaping/binary_coder.h"
#include "support/memory.h"

namespace gr::pdm {
namespace {

class ccdm_encoder_impl final : public frame_block<ccdm_encoder>
{
public:
    explicit ccdm_encoder_impl(const matcher::sptr& source)
        : frame_block("ccdm_encoder", {source->k(), 1}, {source->n(), 1}, binary_coder::batch),
          d_matcher(source)
    {
    }

private:
    void process(const void* in, void* out, std::size_t frames) override
    {
        d_matcher->match(as_bits(in), as_bits(out), frames);
    }

    matcher::sptr d_matcher;
};

class ccdm_decoder_impl final : public frame_block<ccdm_decoder>
{
public:
    explicit ccdm_decoder_impl(const matcher::sptr& source)
        : frame_block("ccdm_decoder", {source->n(), 1}, {source->k(), 1}, binary_coder::batch),
          d_matcher(source)
    {
        message_port_register_out(key().status);
    }

private:
    void process(const void* in, void* out, std::size_t frames) override
    {
        d_matcher->dematch(as_bits(in), as_bits(out), at_least(d_ok, frames), frames);
        for (std::size_t f = 0; f < frames; f++)
            report(f, d_ok[f] != 0, -1);
    }

    matcher::sptr d_matcher;
    std::vector<uint8_t> d_ok;
};

class pdm_encoder_impl final : public frame_block<pdm_encoder>
{
public:
    explicit pdm_encoder_impl(const pas_link::sptr& link)
        : frame_block("pdm_encoder", {link->data_bits(), 1}, {link->info_bits(), 1},
                      link->frames_at_once()),
          d_link(link)
    {
    }

private:
    void process(const void* in, void* out, std::size_t frames) override
    {
        d_link->shape(as_bits(in), as_bits(out), frames);
    }

    pas_link::sptr d_link;
};

class pdm_decoder_impl final : public frame_block<pdm_decoder>
{
public:
    explicit pdm_decoder_impl(const pas_link::sptr& link)
        : frame_block("pdm_decoder", {link->info_bits(), 1}, {link->data_bits(), 1},
                      link->frames_at_once()),
          d_link(link)
    {
        message_port_register_out(key().status);
    }

private:
    void process(const void* in, void* out, std::size_t frames) override
    {
        d_verdicts.assign(frames, {});
        const auto absorbed = [&](const tag_t& tag) {
            return d_verdicts[frame_of(tag)].absorb(tag);
        };
        d_tags.erase(std::remove_if(d_tags.begin(), d_tags.end(), absorbed), d_tags.end());
        d_ok.assign(frames, 1);
        d_link->unshape(as_bits(in), as_bits(out), d_ok.data(), frames);
        for (std::size_t f = 0; f < frames; f++)
            report(f, d_ok[f] != 0 && d_verdicts[f].ok, d_verdicts[f].iterations);
    }

    pas_link::sptr d_link;
    std::vector<verdict> d_verdicts;
    std::vector<uint8_t> d_ok;
};

} // namespace

ccdm_encoder::sptr ccdm_encoder::make(const matcher::sptr& source)
{
    return make_block_sptr<ccdm_encoder_impl>(given(source, "matcher"));
}

ccdm_decoder::sptr ccdm_decoder::make(const matcher::sptr& source)
{
    return make_block_sptr<ccdm_decoder_impl>(given(source, "matcher"));
}

pdm_encoder::sptr pdm_encoder::make(const pas_link::sptr& link)
{
    return make_block_sptr<pdm_encoder_impl>(given(link, "link"));
}

pdm_decoder::sptr pdm_decoder::make(const pas_link::sptr& link)
{
    return make_block_sptr<pdm_decoder_impl>(given(link, "link"));
}

} // namespace gr::pdm
