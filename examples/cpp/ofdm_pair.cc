// SPDX-License-Identifier: GPL-3.0-or-later
// Load a link file, and send bytes through the OFDM transmitter, noise and the receiver.
//
//     ofdm_pair [LINK_FILE [SNR_DB]]
#include <gnuradio/blocks/add_blk.h>
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/pdm/link_file.h>
#include <gnuradio/pdm/ofdm_modem.h>
#include <gnuradio/top_block.h>

#include <cmath>
#include <iostream>
#include <random>

namespace {

/// A source of white noise, `power_db` over a power of 1.
gr::basic_block_sptr noise_source(double power_db, std::mt19937& random)
{
    std::normal_distribution<float> part(0, float(std::sqrt(std::pow(10, power_db / 10) / 2)));
    std::vector<gr_complex> samples(1 << 18);
    for (gr_complex& sample : samples)
        sample = {part(random), part(random)};
    return gr::blocks::vector_source_c::make(samples, true);
}

} // namespace

int main(int argc, char** argv)
try {
    const auto link = argc > 1 ? gr::pdm::load_link(argv[1]) : gr::pdm::default_link();
    const double snr_db = argc > 2 ? std::stod(argv[2]) : 40;

    const gr::pdm::ofdm_format format = gr::pdm::usual_ofdm_format();
    gr::pdm::burst_options options;
    options.padding = 4 * format.fft_size;
    const auto transmitter = gr::pdm::ofdm_modulator::make(link, format, options);
    const auto receiver = gr::pdm::ofdm_receiver::make(link, format);

    std::mt19937 random;
    std::vector<uint8_t> bytes(50000);
    for (uint8_t& byte : bytes)
        byte = uint8_t(random());
    const auto channel = gr::blocks::add_cc::make();
    const auto sink = gr::blocks::vector_sink_b::make();
    const auto top = gr::make_top_block("ofdm_pair");
    top->connect(gr::blocks::vector_source_b::make(bytes), 0, transmitter, 0);
    top->connect(transmitter, 0, channel, 0);
    top->connect(noise_source(-options.backoff_db - snr_db, random), 0, channel, 1);
    top->connect(channel, 0, receiver, 0);
    top->connect(receiver, 0, sink, 0);
    top->run();

    const bool same = sink->data() == bytes;
    const gr::pdm::frame_counts counts = receiver->counts();
    std::cout << "link " << std::hex << link->spec().id << std::dec << ": " << counts.good
              << " frames good and " << counts.damaged << " damaged; the " << bytes.size()
              << " bytes " << (same ? "came back" : "did not all come back") << '\n';
    return same ? 0 : 1;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 2;
}
