// SPDX-License-Identifier: GPL-3.0-or-later
// How six SoapySDR drivers behave. The figures are from the sources of SoapyHackRF, SoapyRTLSDR,
// SoapyPlutoSDR, SoapyLMS7 with LimeSuite, SoapyUHD and SoapyBladeRF. What those leave to the
// maker's library or the hardware is marked "assumed".
#pragma once

#include <SoapySDR/Types.hpp>

#include <cmath>
#include <initializer_list>
#include <stdexcept>
#include <string>
#include <vector>

namespace mock {

/// One direction of a radio.
struct side {
    /// None if the radio lacks this direction. The first is chosen at the start.
    std::vector<std::string> antennas;
    SoapySDR::Range gains{0, 60};
    SoapySDR::RangeList bandwidths;
    /// The driver queues `buffers` of `buffer` samples, and `in_flight` more are on their way.
    std::size_t buffer = 4096, buffers = 1, in_flight = 0;
    /// A float is multiplied by `scale` and cut to `bits`; with 0 bits it is left alone.
    double scale = 1;
    int bits = 0;
};

struct profile {
    std::string driver_key, hardware_key;
    side rx, tx;
    SoapySDR::RangeList rates{{1e3, 1e8}}, frequencies{{0, 6e9}};
    double (*true_rate)(double) = [](double rate) { return rate; };
    /// The filter that the radio starts with.
    double bandwidth = 0;
    bool has_agc = false, starts_with_agc = false;
    bool reports_overflow = true;
    /// Whether a write waits until all its samples are taken, or takes one buffer at most.
    bool writes_all = false;
    /// Whether the transmitter saturates, sends partly filled buffers, and sends what it holds
    /// when it is closed.
    bool is_forgiving = false;
    /// Whether it has no clock and no converters, and is only a file.
    bool is_plain = false;
};

inline SoapySDR::RangeList megahertz(std::initializer_list<double> values)
{
    SoapySDR::RangeList list;
    for (const double value : values)
        list.emplace_back(value * 1e6, value * 1e6);
    return list;
}

inline profile hackrf()
{
    profile p;
    p.driver_key = "HackRF";
    p.hardware_key = "HackRF One";
    const auto filters =
        megahertz({1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20, 24, 28});
    // libhackrf's four USB transfers are assumed.
    p.rx = {{"TX/RX"}, {0, 116}, filters, 131072, 15, 0, 127, 8};
    p.tx = {{"TX/RX"}, {0, 61}, filters, 131072, 15, 4, 127, 8};
    p.rates.clear();
    for (int rate = 1; rate <= 20; rate++)
        p.rates.emplace_back(rate * 1e6, rate * 1e6);
    p.frequencies = {{0, 7.25e9}};
    return p;
}

inline profile rtlsdr()
{
    profile p;
    p.driver_key = "RTLSDR";
    p.hardware_key = "R820T";
    p.rx = {{"RX"}, {0, 49.6}, {{0, 8e6}}, 131072, 15, 0, 128, 8};
    p.rates = {{225001, 300000}, {900001, 3.2e6}};
    p.frequencies = {{24e6, 1764e6}};
    // The divider of the 28.8 MHz crystal is assumed; the driver reads back whole hertz.
    p.true_rate = [](double rate) {
        constexpr double clock = 28.8e6 * (1 << 22);
        return std::floor(clock / (4 * std::floor(clock / rate / 4)));
    };
    p.has_agc = true;
    return p;
}

inline profile plutosdr()
{
    profile p;
    p.driver_key = "PlutoSDR";
    p.hardware_key = "ADALM-PLUTO";
    const auto filters = megahertz({0.2, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10});
    // libiio's four kernel buffers are assumed. The receiver's size is that for 2 MS/s.
    p.rx = {{"A_BALANCED"}, {0, 73}, filters, 65536, 4, 0, 2048, 12};
    p.tx = {{"A"}, {0, 89}, filters, 4096, 4, 1, 32767.999, 16};
    p.rates = {{25e6 / 384, 61.44e6}};
    p.frequencies = {{70e6, 6e9}};
    p.true_rate = [](double rate) { return std::floor(rate); };
    p.bandwidth = 18e6; // assumed
    p.has_agc = true;
    p.reports_overflow = false;
    return p;
}

inline profile lime()
{
    profile p;
    p.driver_key = "FX3";
    p.hardware_key = "LimeSDR-USB";
    // A FIFO of 4 Mi samples, in packets of 1020. The packets in flight are assumed.
    constexpr std::size_t packet = 1020, packets = (4 << 20) / packet;
    p.rx = {{"NONE", "LNAH", "LNAL", "LNAW", "LB1", "LB2"},
            {-12, 61},
            {{1.4001e6, 130e6}},
            packet,
            packets,
            0,
            2048,
            12};
    p.tx = {{"NONE", "BAND1", "BAND2"},
            {-12, 64},
            {{5e6, 40e6}, {50e6, 130e6}},
            packet,
            packets,
            64,
            32767,
            16};
    p.rates = {{100e3, 61.44e6}};
    p.frequencies = {{0, 3.8e9}};
    p.writes_all = true;
    p.reports_overflow = false;
    return p;
}

/// SoapyUHD hands everything to UHD, so these figures are assumed: those of an N210 with an SBX.
inline profile uhd()
{
    profile p;
    p.driver_key = "usrp2";
    p.hardware_key = "N210r4";
    p.rx = {{"RX2", "TX/RX", "CAL"}, {0, 38}, megahertz({40}), 363, 4096, 0, 8192, 14};
    p.tx = {{"TX/RX", "CAL"}, {0, 31.5}, megahertz({40}), 363, 720, 0, 32767, 16};
    p.rates = {{100e6 / 512, 25e6}};
    p.frequencies = {{380e6, 4.42e9}};
    p.true_rate = [](double rate) { return 100e6 / std::round(100e6 / rate); };
    p.bandwidth = 40e6;
    p.is_forgiving = p.writes_all = true;
    return p;
}

/// A bladeRF 2. Its ranges come from libbladeRF, and are assumed.
inline profile bladerf()
{
    profile p;
    p.driver_key = "bladeRF";
    p.hardware_key = "bladerf2";
    p.rx = {{"RX"}, {-15, 60}, {{200e3, 56e6}}, 4096, 32, 0, 2048, 12};
    p.tx = {{"TX"}, {-23.75, 66}, {{200e3, 56e6}}, 4096, 32, 4, 2048, 12};
    p.rates = {{520834, 61.44e6}};
    p.frequencies = {{70e6, 6e9}};
    p.true_rate = [](double rate) { return std::floor(rate); };
    p.bandwidth = 18e6;
    p.has_agc = p.starts_with_agc = true;
    return p;
}

inline profile plain()
{
    profile p;
    p.rx.antennas = {"RX"};
    p.tx.antennas = {"TX"};
    p.is_plain = true;
    return p;
}

inline profile profile_named(const std::string& name)
{
    using entry = std::pair<const char*, profile (*)()>;
    for (const auto& [known, make] :
         {entry{"", plain}, entry{"hackrf", hackrf}, entry{"rtlsdr", rtlsdr},
          entry{"plutosdr", plutosdr}, entry{"lime", lime}, entry{"uhd", uhd},
          entry{"bladerf", bladerf}}) {
        if (name == known)
            return make();
    }
    throw std::runtime_error("there is no profile " + name);
}

} // namespace mock
