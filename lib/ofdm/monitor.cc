// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/monitor.h"

#include "ofdm/diagnosis.h"
#include "ofdm/resampler.h"

#include <numeric>
#include <string_view>

namespace gr::pdm::ofdm {
namespace {

/// FFT lengths in a survey. With a prefix of an eighth, the peak is then 19 dB over the floor.
constexpr std::size_t survey_blocks = 32;
/// Surveys that are summed, for weaker signals. After so many, only one in as many is made.
constexpr std::size_t most_surveys = 8;
/// Symbols from this many times shorter than ours to this many times longer are looked for.
constexpr std::size_t widest_ratio = 5;

} // namespace

monitor::monitor(const layout& shape, sample_buffer& samples)
    : d_layout(shape), d_samples(samples), d_fft(survey_blocks, shape.size()),
      d_survey(survey_blocks * shape.size())
{
}

void monitor::reset()
{
    d_state = {};
    d_idle = d_gathered = d_surveys = 0;
}

void monitor::found(const burst& received)
{
    if (!received.header)
        return;
    d_state.bursts++;
    d_state.level_db = 20 * std::log10(received.level);
    d_state.clipped = received.peaks.clipped;
    d_state.cause = "none";
    d_state.symbol_ratio = 1 + received.clock_offset;
    d_idle = d_gathered = d_surveys = 0;
}

void monitor::passed_over(int64_t position)
{
    const std::size_t survey = d_idle++ / survey_blocks;
    if (survey >= most_surveys && survey % most_surveys != 0)
        return;
    const std::size_t n = d_layout.size();
    std::copy_n(d_samples.view(position, n), n, d_survey.data() + d_gathered * n);
    if (++d_gathered == survey_blocks)
        conclude();
}

// A later survey of mere noise, as after the end of a transmission, leaves what was heard standing.
void monitor::suspect(const char* cause)
{
    constexpr std::string_view by_rank[] = {"none",     "silence", "noise",
                                            "clipping", "format",  "sample_rate"};
    const auto rank = [&](std::string_view name) {
        return std::find(std::begin(by_rank), std::end(by_rank), name);
    };
    if (rank(cause) > rank(d_state.cause))
        d_state.cause = cause;
}

void monitor::conclude()
{
    const std::size_t n = d_layout.size();
    // The tail of a burst says nothing.
    if (d_gathered == 0 || (d_gathered < survey_blocks && d_state.bursts > 0))
        return;
    const std::size_t count = std::exchange(d_gathered, 0) * n;
    sample* in = d_survey.data();
    d_copy.forget_before(d_copy.end());
    d_copy.append(reinterpret_cast<const float*>(in), count, 2);
    const sample_levels levels =
        measure_levels(d_copy, d_copy.end() - int64_t(count), count, d_layout.format.is_real);
    d_state.level_db = std::max(10 * std::log10(levels.power), input_state::silent_db);
    d_state.clipped = levels.clipped;
    if (levels.power == 0)
        return suspect("silence");
    suspect(levels.clipped > heavy_clipping ? "clipping" : "noise");

    const auto gain = float(1 / std::sqrt(levels.power));
    std::transform(in, in + count, in, [gain](sample x) { return x * gain; });
    std::fill(in + count, in + survey_blocks * n, 0);
    correlate();
    if (const auto heard = find_repetition()) {
        // The lag is good to a quarter of a sample.
        const double doubt = std::max(0.4, resampler::most_offset * double(n));
        // At an SNR of 4 dB, which is enough to read any header of our own format.
        constexpr double strong = 0.7;
        d_state.symbol_ratio = heard->lag / double(n);
        if (std::abs(heard->lag - double(n)) > doubt)
            suspect("sample_rate");
        else if (heard->strength > strong && d_state.bursts == 0)
            suspect("format");
    }
}

void monitor::correlate()
{
    const std::size_t size = survey_blocks * d_layout.size();
    d_fft.transform(d_survey.data());
    // Limit the spectrum, so that DC and tones do not drown the rest. Noise seldom gets so high.
    constexpr float highest = 8;
    sample* powers = d_survey.data();
    std::transform(d_survey.data(), d_survey.data() + size, powers, power_of);
    float mean = 0;
    for (int round = 0; round < 3; round++) {
        mean = std::accumulate(powers, powers + size, sample{}).real() / float(size);
        for (std::size_t i = 0; i < size; i++)
            powers[i] = std::min(powers[i].real(), highest * mean);
    }
    d_fft.transform(d_survey.data());

    if (d_surveys % most_surveys == 0)
        d_sums.assign((widest_ratio + 1) * d_layout.size(), 0);
    d_surveys = d_surveys % most_surveys + 1;
    const sample* correlation = d_survey.data();
    const float scale = 1 / (correlation[0].real() + tiny);
    for (std::size_t lag = 0; lag < d_sums.size(); lag++)
        d_sums[lag] += power_of(correlation[lag] * scale);
}

std::optional<monitor::repetition> monitor::find_repetition() const
{
    const std::size_t n = d_layout.size();
    // Shorter lags are those of echoes.
    const std::size_t shortest = std::max<std::size_t>(n / widest_ratio, d_layout.format.prefix);
    const float* peak = std::max_element(&d_sums[shortest], &d_sums[widest_ratio * n]);
    constexpr std::ptrdiff_t peak_width = 3;
    const auto before = std::ptrdiff_t(shortest / 2);
    const auto after = std::ptrdiff_t(n);
    const float floor = (std::accumulate(peak - before, peak - peak_width, 0.0F) +
                         std::accumulate(peak + 1 + peak_width, peak + 1 + after, 0.0F)) /
                        float(before + after - 2 * peak_width);
    // Real noise, which is the worse kind, passes this at under 1 lag in 10^9.
    const float beyond_chance = 3 + 37 / float(d_surveys);
    if (!(*peak > beyond_chance * floor))
        return std::nullopt;

    // The peak of a band that fills most of the spectrum falls off as 1 / distance.
    const int side = peak[1] > peak[-1] ? 1 : -1;
    const double height = std::sqrt(*peak);
    const double lean = std::sqrt(peak[side]) - std::sqrt(peak[-side]);
    const double clean = d_layout.format.prefix / double(n + d_layout.format.prefix);
    return repetition{double(peak - d_sums.data()) + side * lean / (height + lean),
                      height / std::sqrt(double(d_surveys)) / clean};
}

} // namespace gr::pdm::ofdm
