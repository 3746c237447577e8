// SPDX-License-Identifier: GPL-3.0-or-later
// For libFuzzer: any matcher must invert itself, and accept only the words that it makes.
#include <gnuradio/pdm/matcher.h>

#include <fuzzer/FuzzedDataProvider.h>

#include <algorithm>
#include <cstdlib>

namespace {
using gr::pdm::matcher;

matcher::sptr any_matcher(FuzzedDataProvider& input)
{
    const auto n = input.ConsumeIntegralInRange<std::size_t>(1, input.ConsumeBool() ? 70 : 3000);
    const auto kind = input.ConsumeIntegralInRange(0, 3);
    if (kind == 0)
        return matcher::binary_ccdm(n, input.ConsumeIntegralInRange<std::size_t>(0, n));
    if (kind == 1)
        return matcher::bounded_weight(n, input.ConsumeIntegralInRange<std::size_t>(0, n - 1));
    if (kind == 2) {
        const auto levels = input.ConsumeIntegralInRange<std::size_t>(1, 5);
        return matcher::sphere(n, input.ConsumeIntegralInRange<std::size_t>(0, n * levels),
                               std::size_t{1} << levels,
                               input.ConsumeIntegralInRange<std::size_t>(1, 200 >> levels));
    }
    std::vector<std::size_t> counts(input.ConsumeIntegralInRange(2, 40), 0);
    for (std::size_t& count : counts)
        count = input.ConsumeIntegralInRange<std::size_t>(0, n / 8);
    counts[0]++;
    return matcher::ccdm(counts);
}

void expect(bool condition)
{
    if (!condition)
        std::abort();
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, std::size_t size)
{
    FuzzedDataProvider input(data, size);
    const matcher::sptr m = any_matcher(input);
    const auto blocks = input.ConsumeIntegralInRange<std::size_t>(1, 35);
    const std::size_t n = m->n();
    const std::size_t k = m->k();
    std::vector<uint8_t> bits(blocks * k + 1), back(bits.size()), words(blocks * n), ok(blocks);
    // Runs of equal bits are what arithmetic coders find hardest.
    const auto runs = input.ConsumeBytes<uint8_t>(input.ConsumeIntegralInRange(0, 200));
    for (std::size_t i = 0, r = 0; i + 1 < bits.size() && !runs.empty(); r++) {
        const std::size_t length = std::size_t{1} << runs[r % runs.size()] % 11;
        for (const std::size_t end = std::min(i + length, blocks * k); i < end; i++)
            bits[i] = runs[r % runs.size()] >> 7;
    }
    m->match(bits.data(), words.data(), blocks);
    m->dematch(words.data(), back.data(), ok.data(), blocks);
    expect(back == bits && std::count(ok.begin(), ok.end(), 1) == std::ptrdiff_t(blocks));

    while (input.remaining_bytes() > 0) {
        uint8_t* word = &words[n * input.ConsumeIntegralInRange<std::size_t>(0, blocks - 1)];
        const auto place = input.ConsumeIntegralInRange<std::size_t>(0, n - 1);
        const auto how = input.ConsumeIntegralInRange(0, 3);
        if (how == 0)
            word[place] = input.ConsumeIntegralInRange(0, m->distribution().size() == 2 ? 1 : 255);
        else if (how == 1)
            std::sort(word + place, word + n);
        else
            std::reverse(word, word + place);
    }
    std::vector<uint8_t> again(words.size());
    m->dematch(words.data(), back.data(), ok.data(), blocks);
    m->match(back.data(), again.data(), blocks);
    for (std::size_t b = 0; b < blocks; b++)
        expect(std::equal(&words[b * n], &words[b * n] + n, &again[b * n]) == (ok[b] != 0));
    return 0;
}
