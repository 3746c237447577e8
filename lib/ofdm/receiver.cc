// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/receiver.h"

namespace gr::pdm::ofdm {

receiver::receiver(const link_set::sptr& links)
    : d_links(links), d_layout(links->format()), d_reader(d_layout, d_samples),
      d_detector(d_layout, d_samples, d_reader), d_demodulator(d_layout, d_reader),
      d_monitor(d_layout, d_samples)
{
    reset();
}

void receiver::reset()
{
    d_samples = {};
    d_monitor.reset();
    d_stage = stage::searching;
    d_finished = false;
    d_scan = 0;
    d_earliest = -double(d_layout.size());
}

void receiver::push(const float* samples, std::size_t count)
{
    // A burst may start an FFT length and a half before the block that found it. Its echoes and its
    // windows reach back by a prefix, at most half a length, each.
    const std::size_t reach_back = 4 * d_layout.size() + d_reader.lookahead();
    d_samples.forget_before(d_scan - int64_t(reach_back));
    d_samples.append(samples, count, d_layout.format.is_real ? 1 : 2);
}

double receiver::end_of(std::size_t symbols) const
{
    // With room for the clock offset, which is not yet well known: half of what the tail allows.
    const double nominal = double(d_layout.offset_of(symbols)) - d_layout.format.prefix;
    return d_found.start + nominal * (1 + 0.5 / layout::samples_per_tail_sample) +
           double(d_reader.lookahead());
}

bool receiver::search()
{
    const auto n = int64_t(d_layout.size());
    // What acquire() reads for a burst that starts half a block on.
    const double needed =
        double(d_layout.offset_of(layout::preamble_symbols) + d_reader.lookahead()) +
        0.5 * double(n);
    for (; d_scan < d_samples.end() && has(double(d_scan) + needed); d_scan += n) {
        d_monitor.passed_over(d_scan);
        const detector::match found = d_detector.probe(d_scan);
        // A block that only overlaps the sync symbols leaves the work to the one inside them.
        if (found.strength < detector::threshold ||
            d_detector.probe(d_scan + n).strength > found.strength)
            continue;
        if (const auto confirmed = d_detector.acquire(found, d_earliest)) {
            d_found = *confirmed;
            return true;
        }
    }
    if (d_finished)
        d_monitor.conclude();
    return false;
}

input_state receiver::input() const
{
    input_state state = d_monitor.state();
    state.samples = d_samples.end();
    return state;
}

const burst* receiver::complete(std::size_t symbols)
{
    d_burst.peaks = measure_levels(d_samples, int64_t(d_found.start),
                                   d_layout.offset_of(symbols - 1), d_layout.format.is_real);
    d_monitor.found(d_burst);
    return &d_burst;
}

const burst* receiver::next()
{
    const layout& l = d_layout;
    const auto resume_at = [&](double position) {
        d_stage = stage::searching;
        d_scan = std::max(d_scan + int64_t(l.size()), int64_t(position));
        d_earliest = d_found.start + 1.5 * double(l.size());
    };
    const auto after_sync = [&] { return d_found.start + double(l.offset_of(2)); };
    while (d_stage != stage::payload) {
        if (d_stage == stage::searching && !search())
            return nullptr;
        d_stage = stage::header;
        if (!has(end_of(l.known_symbols())))
            return nullptr;
        if (acquisition refined = d_found; d_detector.refine(refined)) {
            d_found = refined;
        } else {
            d_stage = stage::searching;
            d_scan += int64_t(l.size());
            continue;
        }
        d_demodulator.read_header(d_found, d_burst);
        const auto& header = d_burst.header;
        if (header && header->version == burst_header::current_version &&
            header->payload_symbols >= 1 && header->payload_symbols <= l.most_payload_symbols()) {
            d_stage = stage::payload;
            break;
        }
        // Noise passes the detector now and then; only a clear preamble is worth a report.
        // Noise gives this strength with probability 1e-10.
        constexpr double beyond_chance = 4.8;
        const bool real = header || d_found.confidence > beyond_chance;
        const double earliest = d_earliest;
        resume_at(real ? after_sync() : 0);
        if (real)
            return complete(l.known_symbols());
        d_earliest = earliest;
    }

    const std::size_t symbols = l.known_symbols() + d_burst.header->payload_symbols;
    if (!has(end_of(symbols)))
        return nullptr;
    const pas_link::sptr link = d_links->find(d_burst.header->link_id);
    d_demodulator.read_payload(link ? &d_powers.of(link, l.data.size()) : nullptr, d_burst);
    // If the burst was cut or lost samples, the next one may begin inside it.
    const double last =
        d_found.start + double(l.offset_of(symbols - 1)) * (1 + d_burst.clock_offset);
    resume_at(d_burst.end == burst::ending::clean ? last : after_sync());
    return complete(symbols);
}

} // namespace gr::pdm::ofdm
