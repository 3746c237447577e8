// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/pdm/mapping_blocks.h>

#include "blocks/symbol_input.h"
#include "support/memory.h"

#include <atomic>

namespace gr::pdm {
namespace {

class sign_mapper_impl final : public frame_block<sign_mapper>
{
public:
    sign_mapper_impl(const pas_link::sptr& link, bool is_complex)
        : frame_block("sign_mapper", {link->code_bits(), 1}, symbols_of(*link, is_complex), 1),
          d_link(link), d_scale(slot_scale(is_complex))
    {
    }

private:
    void process(const void* in, void* out, std::size_t frames) override
    {
        d_link->map(as_bits(in), static_cast<float*>(out), frames, d_scale);
    }

    pas_link::sptr d_link;
    float d_scale;
};

class pas_encoder_impl final : public frame_block<pas_encoder>
{
public:
    pas_encoder_impl(const pas_link::sptr& link, bool is_complex)
        : frame_block("pas_encoder", {link->data_bytes(), 1}, symbols_of(*link, is_complex),
                      link->frames_at_once()),
          d_link(link), d_scale(slot_scale(is_complex))
    {
    }

private:
    void process(const void* in, void* out, std::size_t frames) override
    {
        d_link->transmit(packing::packed, as_bits(in), static_cast<float*>(out), frames, d_scale);
    }

    pas_link::sptr d_link;
    float d_scale;
};

class soft_demapper_impl final : public symbol_input<soft_demapper>
{
public:
    soft_demapper_impl(const pas_link::sptr& link, const std::vector<float>& noise_var,
                       bool is_complex)
        : symbol_input("soft_demapper", link, noise_var, is_complex,
                       {link->soft_values(), sizeof(float)}, link->frames_at_once())
    {
    }

private:
    void take(const float* y, const std::vector<float>& noise_var, void* out, std::size_t first,
              std::size_t count) override
    {
        d_link->demap(y, view_of(noise_var),
                      static_cast<float*>(out) + first * d_link->soft_values(), count, d_scale);
    }
};

class pas_decoder_impl final : public symbol_input<pas_decoder>
{
public:
    pas_decoder_impl(const pas_link::sptr& link, const std::vector<float>& noise_var,
                     bool is_complex, const decoder_options& options)
        : symbol_input("pas_decoder", link, noise_var, is_complex, {link->data_bytes(), 1},
                       options.threads * link->frames_at_once()),
          d_options(options), d_max_iterations(options.max_iterations), d_watch(*this, is_complex)
    {
        options.check();
        message_port_register_out(key().status);
        message_port_register_out(key().monitor);
    }

    void set_needed_snr_db(double snr_db) override { d_needed_snr_db = snr_db; }

    bool stop() override
    {
        d_watch.conclude();
        return true;
    }

    void set_max_iterations(unsigned max_iterations) override
    {
        decoder_options{decoder_kind::layered, max_iterations}.check();
        d_max_iterations = max_iterations;
    }

private:
    void begin_run() override
    {
        symbol_input::begin_run();
        d_watch.begin_run();
    }

    void take(const float* y, const std::vector<float>& noise_var, void* out, std::size_t first,
              std::size_t count) override
    {
        d_options.max_iterations = d_max_iterations;
        d_link->receive(packing::packed, y, view_of(noise_var),
                        as_bits(out) + first * d_link->data_bytes(), at_least(d_ok, count),
                        at_least(d_iterations, count), count, d_options, d_scale);
        d_watch.use(d_link, d_needed_snr_db);
        for (std::size_t f = 0; f < count; f++) {
            const bool ok = d_ok[f] != 0;
            report(first + f, ok, d_iterations[f]);
            const uint8_t* data = as_bits(out) + (first + f) * d_link->data_bytes();
            d_watch.note(y + f * d_link->slots(), ok ? data : nullptr, noise_var, d_options);
            if (!ok)
                add_item_tag(0, start_of(first + f), key().watched, pmt::PMT_T);
        }
    }

    decoder_options d_options;
    std::atomic<unsigned> d_max_iterations;
    std::atomic<double> d_needed_snr_db{std::numeric_limits<double>::quiet_NaN()};
    symbol_watch d_watch;
    std::vector<uint8_t> d_ok;
    std::vector<int32_t> d_iterations;
};

} // namespace

sign_mapper::sptr sign_mapper::make(const pas_link::sptr& link, bool is_complex)
{
    return make_block_sptr<sign_mapper_impl>(given(link, "link"), is_complex);
}

pas_encoder::sptr pas_encoder::make(const pas_link::sptr& link, bool is_complex)
{
    return make_block_sptr<pas_encoder_impl>(given(link, "link"), is_complex);
}

soft_demapper::sptr soft_demapper::make(const pas_link::sptr& link,
                                        const std::vector<float>& noise_var, bool is_complex)
{
    return make_block_sptr<soft_demapper_impl>(given(link, "link"), noise_var, is_complex);
}

pas_decoder::sptr pas_decoder::make(const pas_link::sptr& link, const std::vector<float>& noise_var,
                                    bool is_complex, const decoder_options& options)
{
    return make_block_sptr<pas_decoder_impl>(given(link, "link"), noise_var, is_complex, options);
}

} // namespace gr::pdm
