// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR driver for tests, "driver=pdmtest,path=FILE". What is transmitted goes to the file,
// and its settings to FILE.log. The receiver plays the file, and then silence.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <complex>
#include <fstream>

namespace {

using sample = std::complex<float>;

class file_device : public SoapySDR::Device
{
public:
    explicit file_device(const std::string& path)
        : d_path(path), d_log(path + ".log", std::ios::app)
    {
    }

    size_t getNumChannels(int) const override { return 1; }
    std::vector<std::string> getStreamFormats(int, size_t) const override
    {
        return {SOAPY_SDR_CF32};
    }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return 4096; }
    SoapySDR::Range getGainRange(int, size_t) const override { return {0, 60}; }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return {{1e3, 1e8}}; }
    SoapySDR::RangeList getFrequencyRange(int, size_t) const override { return {{0, 6e9}}; }
    std::vector<std::string> listAntennas(int direction, size_t) const override
    {
        return {direction == SOAPY_SDR_TX ? "TX" : "RX"};
    }

    void setGain(int, size_t, double gain) override { d_log << "gain " << gain << std::endl; }
    void setSampleRate(int, size_t, double rate) override { d_log << "rate " << rate << std::endl; }
    void setFrequency(int, size_t, double hertz, const SoapySDR::Kwargs&) override
    {
        d_log << "frequency " << hertz << std::endl;
    }

    SoapySDR::Stream* setupStream(int direction, const std::string&, const std::vector<size_t>&,
                                  const SoapySDR::Kwargs&) override
    {
        d_file.open(d_path,
                    std::ios::binary | (direction == SOAPY_SDR_TX ? std::ios::out : std::ios::in));
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }

    void closeStream(SoapySDR::Stream*) override { d_file.close(); }

    int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t count, int&, long long,
                    long) override
    {
        d_file.write(static_cast<const char*>(buffers[0]), std::streamsize(count * sizeof(sample)));
        return int(count);
    }

    int readStream(SoapySDR::Stream*, void* const* buffers, size_t count, int&, long long&,
                   long) override
    {
        std::fill_n(static_cast<sample*>(buffers[0]), count, 0);
        d_file.read(static_cast<char*>(buffers[0]), std::streamsize(count * sizeof(sample)));
        return int(count);
    }

private:
    std::string d_path;
    std::fstream d_file;
    std::ofstream d_log;
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs& args)
{
    return args.count("path") != 0 ? SoapySDR::KwargsList{args} : SoapySDR::KwargsList{};
}

SoapySDR::Device* make(const SoapySDR::Kwargs& args) { return new file_device(args.at("path")); }

const SoapySDR::Registry registered("pdmtest", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
