// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR driver for tests, "driver=pdmtest,path=FILE". What is transmitted goes to the file, a
// receiver hears the file, and the settings are noted in FILE.log. More arguments:
//
//   mock:driver=NAME     behave as one of profiles.h; without it, the file is all there is
//   timing=patient       never run dry and never overflow, so that a busy host spoils nothing
//   centre=HZ            the frequency of the file's DC; a radio that is tuned off it hears that
//   crystal=PPM          the error of the radio's oscillator; its sample clock stays exact
//   fail=HOW             open, setup, activate; or, from sample fail_at=N on, timeout or error
//   drop_at=N            there the receiver loses a buffer, and the transmitter waits for 4
#include "receiver.h"
#include "transmitter.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <fstream>
#include <optional>

namespace mock {
namespace {

using SoapySDR::Kwargs;
using SoapySDR::RangeList;
using SoapySDR::Stream;

std::string text_of(const Kwargs& args, const char* key)
{
    return args.count(key) != 0 ? args.at(key) : "";
}

double number_of(const Kwargs& args, const char* key, double usual = 0)
{
    return args.count(key) != 0 ? std::stod(args.at(key)) : usual;
}

class device : public SoapySDR::Device
{
public:
    explicit device(const Kwargs& args)
        : d_kind(profile_named(text_of(args, "mock:driver"))),
          d_scene{args.at("path"),
                  text_of(args, "fail"),
                  text_of(args, "timing") == "patient",
                  number_of(args, "centre"),
                  number_of(args, "crystal"),
                  uint64_t(number_of(args, "fail_at")),
                  uint64_t(number_of(args, "drop_at", 1e18))},
          d_log(d_scene.path + ".log", std::ios::app)
    {
        fail_at("open");
        d_log.precision(12);
        for (const int way : {SOAPY_SDR_TX, SOAPY_SDR_RX}) {
            set(way).bandwidth = d_kind.bandwidth;
            set(way).antenna = of(way).antennas.empty() ? "" : of(way).antennas[0];
        }
        set(SOAPY_SDR_RX).agc = d_kind.starts_with_agc;
    }

    std::string getDriverKey() const override { return d_kind.driver_key; }
    std::string getHardwareKey() const override { return d_kind.hardware_key; }
    size_t getNumChannels(int way) const override { return of(way).antennas.empty() ? 0 : 1; }
    std::vector<std::string> getStreamFormats(int, size_t) const override
    {
        return {SOAPY_SDR_CF32};
    }

    std::vector<std::string> listAntennas(int way, size_t) const override
    {
        return of(way).antennas;
    }
    std::string getAntenna(int way, size_t) const override { return d_set.at(way).antenna; }
    void setAntenna(int way, size_t, const std::string& name) override
    {
        note(way, "antenna", set(way).antenna = name);
    }

    bool hasGainMode(int way, size_t) const override
    {
        return way == SOAPY_SDR_RX && d_kind.has_agc;
    }
    bool getGainMode(int way, size_t) const override { return d_set.at(way).agc; }
    void setGainMode(int way, size_t, bool automatic) override
    {
        note(way, "agc", set(way).agc = automatic && hasGainMode(way, 0));
    }
    SoapySDR::Range getGainRange(int way, size_t) const override { return of(way).gains; }
    double getGain(int way, size_t) const override { return d_set.at(way).gain; }
    void setGain(int way, size_t, double gain) override
    {
        if (!set(way).agc)
            note(way, "gain", set(way).gain = gain);
    }

    RangeList getSampleRateRange(int, size_t) const override { return d_kind.rates; }
    double getSampleRate(int way, size_t) const override { return d_set.at(way).rate; }
    void setSampleRate(int way, size_t, double rate) override
    {
        note(way, "rate", set(way).rate = d_kind.true_rate(rate));
    }

    RangeList getFrequencyRange(int, size_t) const override { return d_kind.frequencies; }
    double getFrequency(int way, size_t) const override { return d_set.at(way).frequency; }
    /// As HackRF's and Pluto's, it does not tell of a frequency that is out of reach.
    void setFrequency(int way, size_t, double hertz, const Kwargs&) override
    {
        if (hertz >= d_kind.frequencies[0].minimum() && hertz <= d_kind.frequencies[0].maximum())
            note(way, "frequency", set(way).frequency = std::floor(hertz));
    }

    RangeList getBandwidthRange(int way, size_t) const override { return of(way).bandwidths; }
    double getBandwidth(int way, size_t) const override { return d_set.at(way).bandwidth; }
    /// It takes the widest filter that is not over the request, or else the narrowest: 0 gives
    /// 200 kHz on a bladeRF 2.
    void setBandwidth(int way, size_t, double hertz) override
    {
        const RangeList& filters = of(way).bandwidths;
        double width = filters.empty() ? 0 : filters[0].minimum();
        for (const SoapySDR::Range& range : filters)
            width = range.minimum() <= hertz ? std::min(hertz, range.maximum()) : width;
        note(way, "bandwidth", set(way).bandwidth = width);
    }

    Stream* setupStream(int way, const std::string&, const std::vector<size_t>&,
                        const Kwargs&) override
    {
        fail_at("setup");
        return reinterpret_cast<Stream*>(&set(way));
    }
    size_t getStreamMTU(Stream* stream) const override { return of(way_of(stream)).buffer; }

    int activateStream(Stream* stream, int, long long, size_t) override
    {
        fail_at("activate");
        if (way_of(stream) == SOAPY_SDR_TX)
            d_transmitter.emplace(d_kind, set(SOAPY_SDR_TX), d_scene);
        else
            d_receiver.emplace(d_kind, set(SOAPY_SDR_RX), d_scene);
        return 0;
    }

    int deactivateStream(Stream* stream, int, long long) override
    {
        if (way_of(stream) == SOAPY_SDR_RX) {
            d_receiver.reset();
        } else if (d_transmitter) {
            note(SOAPY_SDR_TX, "discarded", d_transmitter->finish());
            d_transmitter.reset();
        }
        return 0;
    }

    int writeStream(Stream*, const void* const* buffers, size_t count, int&, long long,
                    long timeout_us) override
    {
        const auto* samples = static_cast<const sample*>(buffers[0]);
        return d_transmitter ? d_transmitter->write(samples, count, double(timeout_us) / 1e6)
                             : SOAPY_SDR_STREAM_ERROR;
    }

    int readStream(Stream*, void* const* buffers, size_t count, int&, long long&,
                   long timeout_us) override
    {
        auto* samples = static_cast<sample*>(buffers[0]);
        return d_receiver ? d_receiver->read(samples, count, double(timeout_us) / 1e6)
                          : SOAPY_SDR_STREAM_ERROR;
    }

private:
    const side& of(int way) const { return way == SOAPY_SDR_TX ? d_kind.tx : d_kind.rx; }
    tuning& set(int way) { return d_set.at(way); }
    int way_of(Stream* stream) const
    {
        return int(reinterpret_cast<const tuning*>(stream) - d_set.data());
    }

    void fail_at(const std::string& step) const
    {
        if (d_scene.failure == step)
            throw std::runtime_error("the mock was told to fail at " + step);
    }

    template <class T>
    void note(int way, const char* name, const T& value)
    {
        d_log << (way == SOAPY_SDR_TX ? "tx " : "rx ") << name << ' ' << value << std::endl;
    }

    profile d_kind;
    scene d_scene;
    std::array<tuning, 2> d_set;
    std::optional<transmitter> d_transmitter;
    std::optional<receiver> d_receiver;
    std::ofstream d_log;
};

SoapySDR::KwargsList find(const Kwargs& args)
{
    return args.count("path") != 0 ? SoapySDR::KwargsList{args} : SoapySDR::KwargsList{};
}

SoapySDR::Device* make(const Kwargs& args) { return new device(args); }

const SoapySDR::Registry registered("pdmtest", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
} // namespace mock
