// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/pdm/ofdm_format.h>

#include <algorithm>
#include <complex>

namespace gr::pdm::ofdm {

using sample = std::complex<float>;
using wide = std::complex<double>;
/// The bins from the lowest carrier to the highest, the unused ones between them included.
using spectrum = std::vector<sample>;

constexpr double pi = 3.141592653589793;
constexpr double two_pi = 2 * pi;
/// Keeps a quotient finite where the divisor may be 0. Signals are brought to a power near 1 first.
constexpr float tiny = 1e-30F;

/// std::norm and std::abs go through hypot, which is many times slower.
inline float power_of(sample x) { return x.real() * x.real() + x.imag() * x.imag(); }
inline double wide_power(wide x) { return x.real() * x.real() + x.imag() * x.imag(); }
template <class T>
constexpr T squared(T x)
{
    return x * x;
}

/// A checked format, with its fixed symbols and the timing of a burst.
///
/// Symbols 0 and 1 are the sync symbol, twice under one prefix. Symbol 2 is the training symbol.
/// The header follows, and then the payload.
struct layout {
    explicit layout(ofdm_format source);

    static constexpr std::size_t preamble_symbols = 3;

    std::size_t size() const { return format.fft_size; }
    std::size_t known_symbols() const { return preamble_symbols + header_symbols; }
    /// Samples from the start of the first symbol's body to the start of this one's.
    std::size_t offset_of(std::size_t symbol) const
    {
        return symbol * size() + (symbol < 2 ? 0 : (symbol - 1) * format.prefix);
    }
    /// Samples from the first prefix to the end of the last symbol.
    std::size_t burst_samples(std::size_t payload_symbols) const
    {
        return offset_of(known_symbols() + payload_symbols);
    }
    /// Zeros after a burst, so that the receiver can finish it without waiting for the next.
    std::size_t tail_samples(std::size_t payload_symbols) const
    {
        return format.prefix + least_tail +
               burst_samples(payload_symbols) / samples_per_tail_sample;
    }
    /// The tail covers the reach of the receiver's resampler, and 244 ppm of clock offset.
    static constexpr std::size_t least_tail = 96, samples_per_tail_sample = 4096;
    std::size_t most_payload_symbols() const;
    std::size_t symbols_for(const pas_link& link, std::size_t frames) const;
    /// Throws std::invalid_argument if bursts of this format cannot carry the link.
    void check(const pas_link& link) const;

    /// The FFT bin of an index into a spectrum.
    std::size_t fft_bin(std::size_t index) const { return (index + lowest + size()) % size(); }

    /// A bell over the indices of a spectrum, which keeps an echo from spreading over all delays.
    float taper(std::size_t index) const
    {
        const float x = (float(index) + 1) / float(span + 1);
        return squared(4 * x * (1 - x));
    }
    /// What the FFT gives at an index of a spectrum for the tone e^(j 2 pi carrier t / size).
    wide leakage(double carrier, int index) const;

    /// The pilots of a symbol. They repeat after 127 symbols.
    const sample* pilots_of(std::size_t symbol) const
    {
        return &pilot_values[symbol % pilot_period * pilots.size()];
    }
    /// Fill a spectrum with a value for each data carrier, and the pilots.
    void map_carriers(const sample* values, std::size_t symbol, spectrum& out) const;
    /// Copy the data carriers out of a spectrum.
    template <class T>
    void pick_data(const T* bins, T* values) const
    {
        for (const auto& [first, count] : data_runs)
            values = std::copy_n(bins + first, count, values);
    }

    static constexpr std::size_t pilot_period = 127;

    ofdm_format format;
    int lowest = 0;
    std::size_t span = 0;
    /// Indices into a spectrum.
    std::vector<uint32_t> data, pilots, used;
    /// `data` as runs of neighbours: the first index and the length.
    std::vector<std::pair<uint32_t, uint32_t>> data_runs;
    std::size_t header_symbols = 0;
    spectrum sync, training;
    std::vector<sample> pilot_values;
    /// What fills the last symbol of a burst.
    std::vector<sample> padding;
};

constexpr float qpsk_part = 0.70710678F;

/// QPSK of power 1: the first bit gives the real part, and a 1 is positive.
inline sample qpsk(unsigned first, unsigned second)
{
    return {first != 0 ? qpsk_part : -qpsk_part, second != 0 ? qpsk_part : -qpsk_part};
}

/// Seeds of the keystream. The frame scrambler and the framer use those under 2^32.
enum class seed : uint64_t { sync = uint64_t{1} << 32, training, pilots, padding, header };

} // namespace gr::pdm::ofdm
