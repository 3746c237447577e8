// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/symbol_reader.h"

#include <volk/volk.h>

namespace gr::pdm::ofdm {

void rotate(sample* values, std::size_t count, double phase, double step)
{
    // One exact phasor for every 16 values, and a small table in between.
    constexpr std::size_t run = 16;
    sample within[run];
    const std::complex<double> turn = std::polar(1.0, step);
    std::complex<double> stride = 1;
    for (sample& entry : within) {
        entry = sample(stride);
        stride *= turn;
    }
    std::complex<double> base = std::polar(1.0, phase);
    for (std::size_t i = 0; i < count; i += run, base *= stride) {
        const sample start(base);
        for (std::size_t j = 0; j < std::min(run, count - i); j++)
            values[i + j] *= start * within[j];
    }
}

symbol_reader::symbol_reader(const layout& shape, sample_buffer& samples)
    : d_layout(shape), d_samples(samples),
      d_highest(std::max(-shape.lowest, shape.lowest + int(shape.span) - 1)),
      d_resampler((d_highest + (shape.format.is_real ? 0.0 : 3.0)) / double(shape.size())),
      d_fft(int(shape.size()))
{
}

void symbol_reader::tune(const acquisition& burst)
{
    d_burst = burst;
    const auto n = double(d_layout.size());
    d_mixer.assign(d_layout.size(), burst.gain / std::sqrt(float(n)));
    const double step = -two_pi * burst.carrier_offset / n;
    rotate(d_mixer.data(), d_mixer.size(), -step * n / 2, step);
}

// The window opens half a prefix early, which leaves room for echoes on both sides. It is placed
// and stretched about its middle, and the rest of the delay is a phase ramp over the carriers.
symbol_reader::window symbol_reader::window_at(double offset, double late, double phase) const
{
    const auto n = double(d_layout.size());
    const double early = d_layout.format.prefix / 2.0;
    const double middle =
        d_burst.start + late + (offset - early + n / 2) * (1 + d_burst.clock_offset);
    const double nearest = std::round(middle);
    return {int64_t(nearest - n / 2),
            -phase - two_pi * d_burst.carrier_offset * (nearest - d_burst.start) / n,
            two_pi * (middle - nearest + early) / n};
}

void symbol_reader::read(double offset, double late, double phase, double drift, sample* out)
{
    const std::size_t n = d_layout.size();
    const window w = window_at(offset, late, phase);
    const std::size_t margin = lookahead();
    const sample* in = d_samples.view(w.first - int64_t(margin), n + 2 * margin) + margin;
    sample* body = d_fft.get_inbuf();
    // Under this shift of the outermost carrier, its interference is under -59 dB.
    constexpr double harmless = 6e-4;
    const double stretch =
        std::clamp(d_burst.clock_offset + drift, -resampler::most_offset, resampler::most_offset);
    if (std::abs(stretch) * d_highest > harmless) {
        d_resampler.stretch(in, n, stretch, body);
        in = body;
    }
    const sample dc = d_burst.dc;
    for (std::size_t i = 0; i < n; i++)
        body[i] = in[i] - dc;
    volk_32fc_x2_multiply_32fc(body, body, d_mixer.data(), n);
    d_fft.execute();

    const std::size_t first = d_layout.fft_bin(0);
    const std::size_t head = std::min(d_layout.span, n - first);
    std::copy_n(d_fft.get_outbuf() + first, head, out);
    std::copy_n(d_fft.get_outbuf(), d_layout.span - head, out + head);
    rotate(out, d_layout.span, w.phase + w.step * d_layout.lowest, w.step);
}

sample symbol_reader::dc_response(double offset, double late, double phase, int carrier) const
{
    const auto n = double(d_layout.size());
    const window w = window_at(offset, late, phase);
    const double apart = carrier + d_burst.carrier_offset;
    const double half_turn = two_pi / 2 * apart;
    const double dirichlet =
        std::abs(apart) < 1e-9 ? n : std::sin(half_turn) / std::sin(half_turn / n);
    const double angle =
        w.phase + w.step * carrier + two_pi / 2 * d_burst.carrier_offset - half_turn * (n - 1) / n;
    return sample(dirichlet * d_burst.gain / std::sqrt(n) * std::polar(1.0, angle));
}

} // namespace gr::pdm::ofdm
