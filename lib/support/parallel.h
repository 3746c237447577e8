// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <future>
#include <vector>

namespace gr::pdm {

/// Call work(first, count) on consecutive pieces of [0, total), each at most `piece` long,
/// from up to `threads` threads. The caller is one of them.
template <class Work>
void for_each_piece(std::size_t total, std::size_t piece, unsigned threads, const Work& work)
{
    std::atomic<std::size_t> next{0};
    const auto drain = [&] {
        for (auto first = next.fetch_add(piece); first < total; first = next.fetch_add(piece))
            work(first, std::min(piece, total - first));
    };
    std::vector<std::future<void>> helpers;
    for (std::size_t t = 1; t < threads && t * piece < total; t++)
        helpers.push_back(std::async(std::launch::async, drain));
    drain();
    for (auto& helper : helpers)
        helper.get();
}

} // namespace gr::pdm
