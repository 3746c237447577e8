// SPDX-License-Identifier: GPL-3.0-or-later
// The OFDM pair for C++ flowgraphs: ofdm_modulator sends, and ofdm_receiver receives.
#pragma once

#include <gnuradio/hier_block2.h>
#include <gnuradio/pdm/ofdm_blocks.h>

namespace gr::pdm {

/// The inner 80% of the band without DC; in DMT mode, from 1 to 90% of Nyquist.
std::vector<int> usual_carriers(unsigned fft_size, bool is_real);

/// `count` of the ascending `carriers`, evenly spread. By default one in 16, from 6 to 64.
std::vector<int> spread_pilots(const std::vector<int>& carriers,
                               std::optional<std::size_t> count = std::nullopt);

/// The format that Python's OfdmFormat(fft_size, dmt=is_real) is. Its fields may be changed.
ofdm_format usual_ofdm_format(unsigned fft_size = 256, bool is_real = false);

/// An ofdm_demodulator and a burst_decoder, joined. Samples in; the bytes of the good frames out,
/// on the stream or, with payload_mode::pdus, on the port "pdus". The port "report" has the
/// measurements of every burst, and "status" the fate of every frame.
class ofdm_receiver : public gr::hier_block2
{
public:
    using sptr = std::shared_ptr<ofdm_receiver>;
    static sptr make(const pas_link::sptr& link, const ofdm_format& format,
                     const decoder_options& options = {}, payload_mode mode = payload_mode::stream);

    /// Accept bursts of this link too.
    virtual void add_link(const pas_link::sptr& link) = 0;
    virtual input_state input() const = 0;
    virtual frame_counts counts() const = 0;

protected:
    using hier_block2::hier_block2;
};

} // namespace gr::pdm
