// SPDX-License-Identifier: GPL-3.0-or-later
// For libFuzzer: the input is a recipe for a stream of bursts, false headers and faults. The
// receiver must survive it, and pass no frame as good that was not sent.
#include "../native/cases.h"

#include "burst/payload_decoder.h"
#include "link/framing.h"
#include "ofdm/diagnosis.h"
#include "ofdm/receiver.h"
#include "ofdm/second_try.h"
#include "ofdm/transmitter.h"

#include <gnuradio/pdm/standard_codes.h>

#include <fuzzer/FuzzedDataProvider.h>

#include <cstdlib>
#include <fstream>
#include <random>

namespace {
using namespace gr::pdm;
using ofdm::sample;

link_set::sptr known(const ofdm_format& format, const pas_link::sptr& link)
{
    auto links = std::make_shared<link_set>(format);
    links->add(link);
    return links;
}

constexpr uint32_t frames = 6;

struct modem {
    modem(const ofdm_format& format, pas_link::sptr used)
        : link(std::move(used)), rx(known(format, link)), rescuer(format),
          framing(link->data_bits()), bits(link->data_bytes())
    {
        const uint8_t text[] = "hello";
        framing.write({0, sizeof text}, text, bits.data());
        ofdm::transmitter tx(format, {});
        std::vector<float> samples(2 * tx.samples_for(*link, frames));
        std::vector<uint8_t> all;
        for (uint32_t f = 0; f < frames; f++)
            all.insert(all.end(), bits.begin(), bits.end());
        tx.modulate(*link, 0, all.data(), frames, samples.data());
        for (std::size_t i = 0; i < samples.size() / 2; i++)
            burst.push_back(format.is_real ? samples[i]
                                           : sample(samples[2 * i], samples[2 * i + 1]));
    }

    /// Turn the header of a copy of the burst into another, by adding the difference.
    void forge(sample* samples, const burst_header& header) const
    {
        const ofdm::layout& l = rx.shape();
        ofdm::header_symbols codec(l);
        const auto symbols = uint32_t(l.symbols_for(*link, frames));
        const std::vector<sample> old = codec.encode({1, link->spec().id, 0, frames, symbols});
        const std::vector<sample>& forged = codec.encode(header);
        const std::size_t length = l.size() + l.format.prefix;
        std::vector<sample> tone(length);
        for (std::size_t i = 0; i < old.size(); i++) {
            const double step =
                ofdm::two_pi * l.format.data_carriers[i % l.data.size()] / double(l.size());
            tone.assign(length, (forged[i] - old[i]) * 0.25F / std::sqrt(float(l.used.size())));
            ofdm::rotate(tone.data(), length, -step * l.format.prefix, step);
            sample* symbol = samples + l.offset_of(3 + i / l.data.size());
            for (std::size_t t = 0; t < length; t++)
                symbol[t] += l.format.is_real ? std::sqrt(2.0F) * tone[t].real() : tone[t];
        }
    }

    void check(const ofdm::burst& found)
    {
        if (!found.has_payload || found.payload.values.size() < frames * link->slots() / 2)
            return;
        ofdm::cause_of_bad_frames(found, *link,
                                  found.payload.least_capacity(frames, link->slots() / 2));
        payload_decoder decoder({decoder_kind::layered, 8});
        decoder.decode(*link, found.payload, frames);
        rescuer.rescue(*link, found.payload, frames, decoder);
        for (uint32_t f = 0; f < frames; f++) {
            if (decoder.ok(f) && framing.read(decoder.data(f)) &&
                !std::equal(bits.begin(), bits.end(), decoder.data(f)))
                std::abort();
        }
    }

    pas_link::sptr link;
    ofdm::receiver rx;
    ofdm::second_try rescuer;
    frame_format framing;
    std::vector<uint8_t> bits;
    std::vector<sample> burst;
};

std::vector<std::unique_ptr<modem>> make_modems()
{
    std::ifstream file(std::getenv("PDM_CASES"));
    pas_link::sptr smallest;
    for (const golden_case& c : read_golden_cases(file)) {
        if (c.link->spec().channels.size() == 1 &&
            (!smallest || c.link->slots() < smallest->slots()))
            smallest = c.link;
    }
    std::vector<std::unique_ptr<modem>> modems;
    for (const auto& [size, low, high] : {std::array{64, -31, 31}, {128, 1, 60}, {256, -90, -20}}) {
        ofdm_format format{unsigned(size), unsigned(size) / 4,          {}, {},
                           low > 0,        standard_code("ghn-336-1/2")};
        for (int k = low; k <= high; k++)
            (k % 8 == 4 || k % 8 == -4 ? format.pilot_carriers : format.data_carriers).push_back(k);
        modems.push_back(std::make_unique<modem>(format, smallest));
    }
    return modems;
}

void apply_fault(FuzzedDataProvider& input, modem& m, std::vector<sample>& x)
{
    const auto first = input.ConsumeIntegralInRange<std::size_t>(0, x.size());
    const auto count = input.ConsumeIntegralInRange<std::size_t>(0, x.size() - first);
    const auto begin = x.begin() + std::ptrdiff_t(first);
    const auto end = begin + std::ptrdiff_t(count);
    const auto pattern = input.ConsumeIntegral<uint32_t>();
    float any = 0;
    std::memcpy(&any, &pattern, sizeof any);
    const auto small = input.ConsumeFloatingPointInRange(-1.0F, 1.0F);
    std::minstd_rand random(pattern);
    const auto noise = [&] { return float(random() % 2001) / 1000 - 1; };
    switch (input.ConsumeIntegralInRange(0, 12)) {
    case 0:
        x.insert(begin, m.burst.begin(), m.burst.end());
        if (input.ConsumeBool())
            m.forge(&x[first], {uint8_t(1 + (pattern % 64 == 0)), pattern, 0, pattern,
                                pattern >> input.ConsumeIntegralInRange(0, 31) & 0xffe000ff});
        break;
    case 1:
        x.erase(begin, end);
        break;
    case 2:
        std::fill(begin, end, any);
        break;
    case 3:
        std::for_each(begin, end, [&](sample& v) { v *= any; });
        break;
    case 4:
        std::for_each(begin, end, [&](sample& v) { v += sample(noise(), noise()) * small; });
        break;
    case 5:
        ofdm::rotate(x.data() + first, count, 0, small * small * small);
        break;
    case 6:
        for (std::size_t i = first + pattern % 64; i < first + count; i++)
            x[i] += x[i - pattern % 64] * small;
        break;
    case 7:
        std::for_each(begin, end, [&](sample& v) { v *= 1 + small; });
        break;
    case 8:
        // An echo that turns.
        for (std::size_t i = x.size(); i-- > pattern % 16;)
            x[i] += x[i - pattern % 16] * std::polar(0.7F, float(i) * small * 0.01F);
        break;
    case 9:
        for (std::size_t i = first; i < first + count; i++)
            x[i] += std::polar(float(pattern % 100) / 100, float(i) * small * 3);
        break;
    case 10:
        for (std::size_t i = first; i < first + count; i += 1 + pattern % 500)
            x[i] += 10 * small;
        break;
    case 11:
        for (sample& v : x)
            v += std::conj(v) * small * float(pattern % 4);
        break;
    default:
        std::for_each(begin, end, [&](sample& v) { v += any; });
    }
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, std::size_t size)
{
    static const auto modems = make_modems();
    FuzzedDataProvider input(data, size);
    modem& m = *modems[input.ConsumeIntegralInRange<std::size_t>(0, modems.size() - 1)];
    const auto piece = input.ConsumeIntegralInRange<std::size_t>(1, 5000);
    std::vector<sample> x = m.burst;
    for (int faults = 0; faults < 12 && input.remaining_bytes() > 0; faults++)
        apply_fault(input, m, x);
    std::vector<float> values;
    for (const sample v : x)
        values.insert(values.end(), {v.real(), v.imag()});
    const std::size_t parts = m.rx.shape().format.is_real ? 1 : 2;
    for (std::size_t i = 0; parts == 1 && i < x.size(); i++)
        values[i] = x[i].real();

    m.rx.reset();
    for (std::size_t i = 0; i < x.size() + piece; i += piece) {
        if (i < x.size())
            m.rx.push(&values[parts * i], std::min(piece, x.size() - i));
        else
            m.rx.finish();
        while (const ofdm::burst* found = m.rx.next())
            m.check(*found);
    }
    return 0;
}
