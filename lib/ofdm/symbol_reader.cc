// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/symbol_reader.h"

namespace gr::pdm::ofdm {
namespace {

/// More samples of the prefix would cancel interference little better, at a cost that grows fast.
constexpr std::size_t widest_rim = 24;

/// The matrix of x -> direct x + mirrored conj(x), after a conjugation if `inverted`.
iq_matrix matrix_of(float direct, sample mirrored, bool inverted)
{
    const float q = inverted ? -1 : 1;
    return {direct + mirrored.real(), q * mirrored.imag(), mirrored.imag(),
            q * (direct - mirrored.real())};
}

} // namespace

symbol_reader::symbol_reader(const layout& shape, sample_buffer& samples)
    : d_layout(shape), d_samples(samples),
      d_highest(std::max(-shape.lowest, shape.lowest + int(shape.span) - 1)),
      d_rim(std::min<std::size_t>(shape.format.prefix / 8 * 4, widest_rim)),
      d_resampler((d_highest + 1.0) / double(shape.size())),
      d_blanker(shape.size(), shape.format.is_real, true), d_fft(int(shape.size())),
      d_mixer(shape.size() + 2 * (d_rim + lookahead())), d_mixed(d_mixer.size()),
      d_around(shape.size() + 2 * d_rim)
{
}

void symbol_reader::tune(const acquisition& burst)
{
    d_burst = burst;
    d_matrix = matrix_of(1, -burst.image, burst.inverted);
    const auto n = double(d_layout.size());
    const double step = -two_pi * burst.carrier_offset / n;
    phasors({-step * double(d_mixer.size()) / 2, step}, burst.gain / std::sqrt(float(n)),
            d_mixer.size(), d_mixer.data());
}

// The window opens half a prefix early, which leaves room for echoes on both sides. It is placed,
// mixed and stretched about its middle, and the rest of the delay is a phase ramp over the
// carriers.
fft_window symbol_reader::window_at(double offset, double late, double drift) const
{
    const auto n = double(d_layout.size());
    const double early = d_layout.format.prefix / 2.0;
    const double middle = d_burst.start + (offset - early + n / 2) * (1 + d_burst.clock_offset);
    const double nearest = std::round(middle + late);
    const double step = two_pi * (middle - nearest + early) / n;
    const double mixer_phase = -two_pi * d_burst.carrier_offset * (nearest - d_burst.start) / n;

    // A carrier that is off by x spacings leaks (pi x)^2 / 3 of its power into the others.
    const double stretch =
        std::clamp(d_burst.clock_offset + drift, -resampler::most_offset, resampler::most_offset);
    const bool matters = squared(pi * stretch * d_highest) / 3 > d_burst.harmless;
    return {int64_t(nearest - n / 2),
            matters ? stretch : 0,
            {mixer_phase + step * d_layout.lowest, step}};
}

void symbol_reader::prepare(const fft_window& window, const iq_matrix& matrix, std::size_t rim,
                            sample* out)
{
    const std::size_t margin = rim + (window.stretch != 0 ? lookahead() : 0);
    const std::size_t count = d_layout.size() + 2 * margin;
    mix(d_samples.view(window.first - int64_t(margin), count), d_burst.dc, matrix,
        &d_mixer[(d_mixer.size() - count) / 2], count, window.stretch != 0 ? d_mixed.data() : out);
    if (window.stretch != 0)
        d_resampler.stretch(&d_mixed[lookahead()], d_layout.size() + 2 * rim, window.stretch, out);
    d_blanker.blank(out + rim);
}

void symbol_reader::finish(sample* out)
{
    d_fft.execute();
    const std::size_t first = d_layout.fft_bin(0);
    const std::size_t head = std::min(d_layout.span, d_layout.size() - first);
    std::copy_n(d_fft.get_outbuf() + first, head, out);
    std::copy_n(d_fft.get_outbuf(), d_layout.span - head, out + head);
}

void symbol_reader::read(const fft_window& window, sample* out)
{
    prepare(window, d_matrix, 0, d_fft.get_inbuf());
    finish(out);
}

void symbol_reader::read_outside(sample* out)
{
    for (std::size_t i = d_layout.span; i < d_layout.size(); i++)
        *out++ = d_fft.get_outbuf()[d_layout.fft_bin(i)];
}

void symbol_reader::read_turned(double offset, sample* out)
{
    const fft_window window = window_at(offset);
    read(window, out);
    rotate(out, d_layout.span, window.turn.phase, window.turn.step);
}

void symbol_reader::read_image(const fft_window& window, sample* out)
{
    prepare(window, matrix_of(0, 1, d_burst.inverted), 0, d_fft.get_inbuf());
    finish(out);
}

const sample* symbol_reader::samples_around(const fft_window& window)
{
    prepare(window, d_matrix, d_rim, d_around.data());
    return &d_around[d_rim];
}

void symbol_reader::transform(const sample* samples, sample* out)
{
    std::copy_n(samples, d_layout.size(), d_fft.get_inbuf());
    finish(out);
}

sample symbol_reader::dc_response(int index) const
{
    // The mixer makes a tone of it, whose phase is 0 in the middle of the window.
    const auto n = double(d_layout.size());
    const wide leak = d_layout.leakage(-d_burst.carrier_offset, index);
    return sample(leak * std::polar(d_burst.gain / std::sqrt(n), pi * d_burst.carrier_offset));
}

} // namespace gr::pdm::ofdm
