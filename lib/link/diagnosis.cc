// SPDX-License-Identifier: GPL-3.0-or-later
// A link's points are the odd multiples of a spacing d, so -cos(pi x / d) is 1 for all of them,
// whatever their probabilities. Gaussian noise of variance v lowers the mean of that, the
// "sharpness", to exp(-pi^2 v / (2 d^2)). So the sharpness gives the noise without a decision, and
// a search for the gain, turn or spacing of the greatest sharpness shows what else has happened.
#include "link/diagnosis.h"

#include "support/memory.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <iomanip>
#include <limits>
#include <numeric>
#include <random>
#include <sstream>

namespace gr::pdm {
namespace {

constexpr double half_turn = 3.14159265358979323846;
/// Standard errors by which a measurement must stand out.
constexpr double significant = 4;
/// The slots on which gains and turns are tried.
constexpr std::size_t searched_slots = 2048;
constexpr const char* use_the_modem =
    ". The PAS receiver neither synchronises nor equalises: use the Shaped OFDM blocks for such a "
    "channel (GNU Radio's Channel Model is one), or else the Parallel AWGN Channel";

double in_db(double power) { return 10 * std::log10(power); }

/// Numbers get one decimal.
template <class... Parts>
std::string sentence(const Parts&... parts)
{
    std::ostringstream text;
    text << std::fixed << std::setprecision(1);
    (text << ... << parts);
    return text.str();
}

double mean_of(const std::vector<double>& values)
{
    return std::accumulate(values.begin(), values.end(), 0.0) / double(values.size());
}

/// NaN if no value is finite.
double power_of(const std::vector<float>& y)
{
    double sum = 0, count = 0;
    for (const double value : y) {
        sum += std::isfinite(value) ? value * value : 0;
        count += std::isfinite(value) ? 1 : 0;
    }
    return count > 0 ? sum / count : std::numeric_limits<double>::quiet_NaN();
}

/// A cosine of a random angle has the variance 1/2.
double sharpness_error(std::size_t slots) { return std::sqrt(0.5 / double(slots)); }

/// The symbols `u`, in spacings, fit the points best when they are divided by `factor`.
struct fit {
    void consider(const std::vector<float>& u, std::complex<double> candidate)
    {
        const std::complex<float> undo(half_turn / candidate);
        float sum = 0;
        for (std::size_t i = 0; i + 1 < u.size(); i += 2) {
            sum -= std::cos(u[i] * undo.real() - u[i + 1] * undo.imag());
            sum -= std::cos(u[i] * undo.imag() + u[i + 1] * undo.real());
        }
        if (sum / double(u.size()) > sharpness)
            *this = {candidate, sum / double(u.size())};
    }

    std::complex<double> factor = 1;
    double sharpness = -1;
};

/// A relative error of this size moves the typical point by half a radian of the cosine.
double search_step(double rms_in_spacings)
{
    constexpr double finest = 0.002;
    return std::clamp(0.5 / (half_turn * rms_in_spacings), finest, 0.05);
}

/// Any turn, and the gains near `level`, which the symbols' power suggests.
fit best_gain_and_turn(const std::vector<float>& u, double level)
{
    const double step = search_step(std::sqrt(power_of(u)) / level);
    const int turns = int(std::ceil(half_turn / 4 / step));
    fit best;
    // Noise adds to the power, so the true gain is rather lower.
    for (int lower = -2; lower <= 4; lower++) {
        for (int turn = -turns; turn <= turns; turn++)
            best.consider(u, std::polar(level * (1 - lower * step), turn * step));
    }
    return best;
}

/// The spacings of all constellations, from 2-ASK to 256-ASK, that have the symbols' power.
fit best_spacing(const std::vector<float>& u)
{
    constexpr int most_rms = 150, steps_in_one = 6;
    const double rms = std::sqrt(power_of(u));
    fit best;
    for (int i = steps_in_one; i <= most_rms * steps_in_one; i++)
        best.consider(u, rms * steps_in_one / i);
    return best;
}

} // namespace

std::vector<float> noise_in_frame(const pas_link& link, const float* y, const uint8_t* data,
                                  float scale)
{
    constexpr std::size_t enough_slots = 200; // for 0.4 dB
    const auto& channels = link.spec().channels;
    std::vector<float> x(link.slots());
    link.transmit(packing::packed, data, x.data(), 1);
    const std::size_t parts = x.size() >= enough_slots * channels.size() ? channels.size() : 1;
    std::vector<double> sums(parts), counts(parts);
    for (std::size_t s = 0; s < x.size(); s++) {
        const std::size_t channel = s / 2 % channels.size(), part = parts > 1 ? channel : 0;
        const double noise = y[s] / scale - channels[channel].gain * x[s];
        if (std::isfinite(noise)) {
            sums[part] += noise * noise;
            counts[part]++;
        }
    }
    std::vector<float> noise_var(parts);
    for (std::size_t part = 0; part < parts; part++)
        noise_var[part] = float(sums[part] / std::max(counts[part], 1.0));
    return noise_var;
}

link_examiner::link_examiner(pas_link::sptr link) : d_link(std::move(link))
{
    // The link does not hold its channels' powers, so some frames are sent to learn them.
    constexpr std::size_t enough_slots = 1 << 15;
    const auto& channels = d_link->spec().channels;
    const std::size_t frames = divide_up(enough_slots, d_link->slots());
    std::vector<uint8_t> data(frames * d_link->data_bits());
    std::mt19937 random(uint32_t(data.size()));
    std::generate(data.begin(), data.end(), [&] { return uint8_t(random() & 1); });
    std::vector<float> x(frames * d_link->slots());
    d_link->transmit(data.data(), x.data(), frames);
    d_power.resize(channels.size());
    for (std::size_t s = 0; s < x.size(); s++)
        d_power[s / 2 % channels.size()] += double(x[s]) * x[s];
    const double mean = mean_of(d_power);
    for (std::size_t c = 0; c < channels.size(); c++) {
        const double gain = channels[c].gain;
        d_power[c] *= gain * gain / mean;
        d_spacing.push_back(channels[c].bits > 0 ? gain * channels[c].spacing : 0);
    }
}

noise_estimate link_examiner::noise(const std::vector<float>& y, std::size_t first) const
{
    double sum = 0;
    std::size_t count = 0;
    for (std::size_t s = 0; s < y.size(); s++) {
        const double spacing = d_spacing[(first + s) / 2 % d_spacing.size()];
        if (spacing > 0 && std::isfinite(y[s])) {
            sum -= std::cos(half_turn * y[s] / spacing);
            count++;
        }
    }
    if (count == 0)
        return {};
    const auto noise_for = [&](double sharpness) {
        double low = -10, high = 10; // powers of ten
        for (int halving = 0; halving < 16; halving++) {
            const double middle = (low + high) / 2, rate = half_turn * half_turn / 2;
            const double variance = std::pow(10, middle);
            double excess = 0;
            for (const double spacing : d_spacing)
                excess +=
                    spacing > 0 ? std::exp(-rate * variance / (spacing * spacing)) - sharpness : 0;
            (excess > 0 ? low : high) = middle;
        }
        return std::pow(10, low);
    };

    // Each estimate comes with its relative error, and the better one is taken.
    constexpr double useless = std::numeric_limits<double>::infinity();
    constexpr double error_of_signal_power = 0.005;
    const double sharpness = std::min(sum / double(count), 1 - 1e-12);
    const double error = sharpness_error(count);
    const double by_points =
        sharpness > significant * error
            ? error * (1 - sharpness * sharpness) / (sharpness * -std::log(sharpness))
            : useless;
    const double power = power_of(y), excess = power - mean_of(d_power);
    const double power_error = power * (std::sqrt(2 / double(y.size())) + error_of_signal_power);
    const double by_power = excess > significant * power_error ? power_error / excess : useless;
    if (by_power < by_points)
        return {noise_estimate::source::power, excess};
    if (by_points < useless)
        return {noise_estimate::source::points, noise_for(sharpness)};
    return {noise_estimate::source::none, noise_for(std::min(significant * error, 0.9))};
}

finding link_examiner::diagnose(const std::vector<float>& y,
                                const receiver_settings& settings) const
{
    const double power = power_of(y);
    const std::vector<float> u = in_spacings(y);
    if (!(power > 0) || !(power_of(u) > 0))
        return {"silence", "the input is all zeros, or not numbers; check the source"};
    if (has_other_gains(y))
        return {"gains",
                "the channels' levels are not those that the link was designed for; give the link "
                "and the channel the same gains, and let nothing delay the symbols"};

    fit as_they_are;
    as_they_are.consider(u, 1);
    const double level = std::sqrt(power / mean_of(d_power));
    // The best of many tries stands out further by chance. And the outline of a uniform
    // constellation looks like points of a sharpness up to 0.22.
    const double margin = (significant + 1) * sharpness_error(u.size());
    const double clear = std::max(as_they_are.sharpness, 0.0) + margin;
    constexpr double outline = 0.25, small_gain_db = 0.7, small_turn = 0.02;
    const fit moved = best_gain_and_turn(u, level), other = best_spacing(u);
    const double gain_db = in_db(std::norm(moved.factor)), turn = std::arg(moved.factor);
    const bool is_moved = std::abs(gain_db) > small_gain_db || std::abs(turn) > small_turn;
    if (moved.sharpness > clear && is_moved && moved.sharpness > other.sharpness - margin)
        return {"channel", sentence("the channel has a gain of ", gain_db, " dB and a phase of ",
                                    std::lround(turn * 180 / half_turn),
                                    " degrees that the link does not expect", use_the_modem)};
    if (other.sharpness > std::max(clear, outline) || moved.sharpness > clear)
        return {"unknown_link",
                "the symbols are clean, but they are not this link's points; give the transmitter "
                "and the receiver the same link, and keep the transmitter's level"};
    if (in_db(level * level) < -small_gain_db)
        return {"channel", sentence("the symbols are ", -in_db(level * level),
                                    " dB weaker than the link expects", use_the_modem)};

    // Without a threshold, a gap to capacity that good links have stands in for it.
    constexpr double usual_gap_db = 1.5, doubt_db = 0.3;
    const double rate = double(d_link->data_bits()) / double(d_link->slots());
    const bool is_known = std::isfinite(settings.needed_snr_db);
    const double needed_db =
        is_known ? settings.needed_snr_db
                 : in_db((std::exp2(2 * rate) - 1) / mean_of(d_power)) + usual_gap_db;
    const std::string advice =
        sentence(" dB, and the link needs ", is_known ? "" : "about ", needed_db,
                 " dB; lower the noise, or use a link of a lower rate. If the noise is low, then "
                 "the two ends have different links, or the channel has echoes or offsets, which "
                 "need the Shaped OFDM blocks");
    const noise_estimate found = noise(y);
    const double snr_db = -in_db(found.noise_var);
    if (found.from == noise_estimate::source::none)
        return {"noise", sentence("the noise hides the link's points, so the SNR is under ", snr_db,
                                  advice)};
    if (snr_db < needed_db + doubt_db)
        return {"noise", sentence("the SNR is ", snr_db, advice)};
    return why_good_symbols_fail(y, found.noise_var, settings);
}

finding link_examiner::why_good_symbols_fail(const std::vector<float>& y, double noise_var,
                                             const receiver_settings& settings) const
{
    const decoder_options usual{};
    const std::vector<float> measured{float(noise_var)};
    if (decodes(y.data(), measured, usual)) {
        if (settings.options.max_iterations < usual.max_iterations &&
            decodes(y.data(), settings.noise_var, usual))
            return {"iterations",
                    sentence("the frames need more than the ", settings.options.max_iterations,
                             " iterations that are allowed; raise max_iterations")};
        return {"noise_var", sentence("the SNR is ", -in_db(noise_var),
                                      " dB, but the receiver's noise variance "
                                      "stands for ",
                                      -in_db(settings.noise_var[0]),
                                      " dB; set it to 10 ** (-SNR / 10), or to None")};
    }

    constexpr int most_delay = 8;
    const auto slots = std::ptrdiff_t(d_link->slots());
    std::vector<float> tried(slots);
    for (int i = 0; i < 2 * most_delay; i++) {
        const int delay = (i / 2 + 1) * (i % 2 == 0 ? 1 : -1);
        const std::ptrdiff_t shift = settings.is_complex ? 2 * delay : delay;
        for (std::ptrdiff_t s = 0; s < slots; s++) {
            const bool is_inside = s + shift >= 0 && s + shift < std::ptrdiff_t(y.size());
            tried[s] = is_inside ? y[s + shift] : std::numeric_limits<float>::quiet_NaN();
        }
        if (decodes(tried.data(), measured, usual))
            return {"delay", sentence("the frames arrive ", std::abs(delay), " symbols ",
                                      delay > 0 ? "late" : "early", use_the_modem)};
    }
    return {"unknown_link",
            sentence("the symbols show an SNR of ", -in_db(noise_var),
                     " dB, but they are not this link's codewords; give the transmitter and the "
                     "receiver the same link. If they have it, then the channel delays or turns "
                     "the symbols",
                     use_the_modem)};
}

bool link_examiner::decodes(const float* y, const std::vector<float>& noise_var,
                            const decoder_options& options) const
{
    std::vector<uint8_t> data(d_link->data_bits());
    uint8_t ok = 0;
    int32_t iterations = 0;
    const auto each = noise_var.size() == 1 ? noise_view::per::link : noise_view::per::channel;
    d_link->receive(y, {noise_var.data(), each}, data.data(), &ok, &iterations, 1, options);
    return ok != 0;
}

// The channels' powers may exceed their signals' by a common noise, or differ from them by a common
// gain. Anything else means that the gains are not the link's.
bool link_examiner::has_other_gains(const std::vector<float>& y) const
{
    const std::size_t channels = d_power.size();
    if (channels == 1)
        return false;
    // A channel may have few slots, so channels of like power are pooled.
    const std::size_t pools = std::min<std::size_t>(channels, 8);
    std::vector<std::size_t> order(channels), pool_of(channels);
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
        return d_link->spec().channels[a].gain < d_link->spec().channels[b].gain;
    });
    for (std::size_t rank = 0; rank < channels; rank++)
        pool_of[order[rank]] = rank * pools / channels;
    std::vector<double> heard(pools), sent(pools), slots(pools);
    for (std::size_t s = 0; s < y.size(); s++) {
        const std::size_t channel = s / 2 % channels, pool = pool_of[channel];
        if (std::isfinite(y[s])) {
            heard[pool] += double(y[s]) * y[s];
            sent[pool] += d_power[channel];
            slots[pool]++;
        }
    }
    const double noise_var = std::max(0.0, (mean_of(heard) - mean_of(sent)) / mean_of(slots));
    const double common_gain = mean_of(heard) / mean_of(sent);
    constexpr double harmless = 0.1;
    bool fits_noise = true, fits_gain = true;
    for (std::size_t pool = 0; pool < pools; pool++) {
        const double error = harmless + significant * std::sqrt(2 / std::max(slots[pool], 1.0));
        const double slack = error * heard[pool] + harmless * harmless * mean_of(heard);
        fits_noise &= std::abs(heard[pool] - sent[pool] - noise_var * slots[pool]) <= slack;
        fits_gain &= std::abs(heard[pool] - common_gain * sent[pool]) <= slack;
    }
    return !fits_noise && !fits_gain;
}

std::vector<float> link_examiner::in_spacings(const std::vector<float>& y) const
{
    std::vector<float> u;
    for (std::size_t s = 0; s + 1 < y.size() && u.size() < searched_slots; s += 2) {
        const double spacing = d_spacing[s / 2 % d_spacing.size()];
        if (spacing > 0 && std::isfinite(y[s] / float(spacing)) &&
            std::isfinite(y[s + 1] / float(spacing)))
            u.insert(u.end(), {y[s] / float(spacing), y[s + 1] / float(spacing)});
    }
    return u;
}

} // namespace gr::pdm
