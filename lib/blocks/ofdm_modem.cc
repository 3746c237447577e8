// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/pdm/ofdm_modem.h>

#include "support/require.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/pdm/standard_codes.h>

#include <algorithm>
#include <cmath>

namespace gr::pdm {
namespace {

class ofdm_receiver_impl final : public ofdm_receiver
{
public:
    ofdm_receiver_impl(link_set::sptr links, const decoder_options& options, bool pdus)
        : ofdm_receiver("ofdm_receiver",
                        io_signature::make(
                            1, 1, links->format().is_real ? sizeof(float) : sizeof(gr_complex)),
                        pdus ? io_signature::make(0, 0, 0) : io_signature::make(1, 1, 1)),
          d_links(std::move(links)), d_demodulator(ofdm_demodulator::make(d_links)),
          d_decoder(burst_decoder::make(d_links, options))
    {
        connect(self(), 0, d_demodulator, 0);
        connect(d_demodulator, 0, d_decoder, 0);
        msg_connect(d_demodulator, "report", d_decoder, "bursts");
        expose("report");
        expose("status");
        if (pdus)
            expose("pdus");
        else
            connect(d_decoder, 0, self(), 0);
    }

    void add_link(const pas_link::sptr& link) override { d_links->add(link); }
    input_state input() const override { return d_demodulator->input(); }
    frame_counts counts() const override { return d_decoder->counts(); }

private:
    void expose(const std::string& port)
    {
        message_port_register_hier_out(pmt::intern(port));
        msg_connect(d_decoder, port, self(), port);
    }

    link_set::sptr d_links;
    ofdm_demodulator::sptr d_demodulator;
    burst_decoder::sptr d_decoder;
};

} // namespace

std::vector<int> usual_carriers(unsigned fft_size, bool is_real)
{
    require(fft_size >= 64 && fft_size <= 8192 && fft_size % 16 == 0, "fft_size is ", fft_size,
            "; it must be a multiple of 16 from 64 to 8192");
    const int edge = int(is_real ? fft_size * 9 / 20 : fft_size * 2 / 5);
    std::vector<int> carriers;
    for (int k = is_real ? 1 : -edge; k <= edge; k++) {
        if (k != 0)
            carriers.push_back(k);
    }
    return carriers;
}

std::vector<int> spread_pilots(const std::vector<int>& carriers, std::optional<std::size_t> count)
{
    // An even number, with ties rounded to a multiple of 4.
    const auto size = double(carriers.size());
    const std::size_t wanted = count.value_or(std::clamp(2 * std::nearbyint(size / 32), 6.0, 64.0));
    std::vector<int> pilots;
    for (std::size_t i = 0; i < wanted && !carriers.empty(); i++)
        pilots.push_back(carriers[(2 * i + 1) * carriers.size() / (2 * wanted)]);
    pilots.erase(std::unique(pilots.begin(), pilots.end()), pilots.end());
    return pilots;
}

ofdm_format usual_ofdm_format(unsigned fft_size, bool is_real)
{
    const std::vector<int> used = usual_carriers(fft_size, is_real);
    const std::vector<int> pilots = spread_pilots(used);
    std::vector<int> data;
    std::set_difference(used.begin(), used.end(), pilots.begin(), pilots.end(),
                        std::back_inserter(data));
    return {fft_size, fft_size / 8, data, pilots, is_real, standard_code("ghn-336-1/2")};
}

ofdm_receiver::sptr ofdm_receiver::make(const pas_link::sptr& link, const ofdm_format& format,
                                        const decoder_options& options, payload_mode mode)
{
    const auto links = std::make_shared<link_set>(format);
    links->add(link);
    return gnuradio::make_block_sptr<ofdm_receiver_impl>(links, options,
                                                         mode == payload_mode::pdus);
}

} // namespace gr::pdm
