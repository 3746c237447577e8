// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/layout.h"

#include "burst/header.h"
#include "burst/link_table.h"
#include "link/framing.h"
#include "mapping/scrambler.h"
#include "support/memory.h"
#include "support/require.h"

#include <gnuradio/pdm/limits.h>

#include <algorithm>

namespace gr::pdm {
namespace ofdm {
namespace {

std::vector<sample> random_qpsk(seed which, std::size_t count)
{
    const std::vector<uint8_t> bits = scrambling_bits(uint64_t(which), 2 * count);
    std::vector<sample> values;
    for (std::size_t i = 0; i < count; i++)
        values.push_back(qpsk(bits[2 * i], bits[2 * i + 1]));
    return values;
}

} // namespace

layout::layout(ofdm_format source) : format(std::move(source))
{
    const int n = int(format.fft_size);
    require(n >= 64 && n <= 8192 && n % 16 == 0,
            "fft_size must be a multiple of 16 from 64 to 8192");
    require(format.prefix >= 2 && format.prefix <= size() / 2,
            "the prefix must be from 2 samples to half the FFT size");
    require(format.header_code != nullptr && format.header_code->k() == burst_header::info_bits &&
                format.header_code->n() == burst_header::code_bits,
            "the header needs the code ghn-336-1/2");
    std::vector<int> all = format.data_carriers;
    all.insert(all.end(), format.pilot_carriers.begin(), format.pilot_carriers.end());
    std::sort(all.begin(), all.end());
    require(format.data_carriers.size() >= 16 && format.pilot_carriers.size() >= 4,
            "a format needs at least 16 data carriers and 4 pilots");
    require(std::is_sorted(format.data_carriers.begin(), format.data_carriers.end()) &&
                std::is_sorted(format.pilot_carriers.begin(), format.pilot_carriers.end()) &&
                std::adjacent_find(all.begin(), all.end()) == all.end(),
            "carriers must be ascending, and none may be listed twice");
    require(all.front() > (format.is_real ? 0 : -n / 2) && all.back() < n / 2,
            "a carrier is outside the band");

    lowest = all.front();
    span = all.back() - lowest + 1;
    for (const int carrier : format.data_carriers)
        data.push_back(carrier - lowest);
    for (const uint32_t i : data) {
        if (data_runs.empty() || data_runs.back().first + data_runs.back().second != i)
            data_runs.emplace_back(i, 0);
        data_runs.back().second++;
    }
    for (const int carrier : format.pilot_carriers)
        pilots.push_back(carrier - lowest);
    for (const int carrier : all)
        used.push_back(carrier - lowest);
    // Two bits to a carrier, and two copies of the codeword at least.
    header_symbols = divide_up(burst_header::code_bits, data.size());

    for (const auto& [symbol, which] :
         {std::pair{&sync, seed::sync}, std::pair{&training, seed::training}}) {
        const std::vector<sample> values = random_qpsk(which, used.size());
        symbol->resize(span);
        for (std::size_t i = 0; i < used.size(); i++)
            (*symbol)[used[i]] = values[i];
    }
    pilot_values = random_qpsk(seed::pilots, pilot_period * pilots.size());
    padding = random_qpsk(seed::padding, data.size());
}

std::size_t layout::most_payload_symbols() const
{
    return limits::burst_samples / (size() + format.prefix) - known_symbols();
}

std::size_t layout::symbols_for(const pas_link& link, std::size_t frames) const
{
    return divide_up(frames * link.slots() / 2, data.size());
}

void layout::check(const pas_link& link) const
{
    const std::size_t channels = link.spec().channels.size();
    require(channels == 1 || channels == data.size(), "the link has ", channels,
            " channels, but the format has ", data.size(),
            " data carriers; a link needs one channel, or one for each data carrier");
    require(symbols_for(link, 1) <= most_payload_symbols(), "one frame of the link would pass the ",
            limits::burst_samples, " samples of a burst; use a shorter code or more carriers");
    const frame_format must_hold_a_payload(link.data_bits());
}

wide layout::leakage(double carrier, int index) const
{
    const auto n = double(size());
    const double half_turn = pi * std::remainder(carrier - index - lowest, n);
    const double dirichlet = half_turn == 0 ? n : std::sin(half_turn) / std::sin(half_turn / n);
    return dirichlet * std::polar(1.0, half_turn * (n - 1) / n);
}

void layout::map_carriers(const sample* values, std::size_t symbol, spectrum& out) const
{
    out.assign(span, 0);
    for (std::size_t i = 0; i < data.size(); i++)
        out[data[i]] = values[i];
    const sample* known = pilots_of(symbol);
    for (std::size_t i = 0; i < pilots.size(); i++)
        out[pilots[i]] = known[i];
}

} // namespace ofdm

link_set::link_set(ofdm_format format)
    : d_format(std::move(format)), d_links(std::make_shared<link_table>())
{
}

void link_set::add(const pas_link::sptr& link)
{
    require(link != nullptr, "link is missing");
    ofdm::layout(d_format).check(*link);
    d_links->add(link);
}

pas_link::sptr link_set::find(uint32_t id) const { return d_links->find(id); }

} // namespace gr::pdm
