// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/channel_model.h"
#include "ofdm/statistics.h"

namespace gr::pdm::ofdm {

/// A narrowband signal that is not ours.
struct interference {
    /// Its power at each index of a raw spectrum, while it is on.
    std::vector<float> powers;
    /// The symbols in which it is on.
    std::vector<std::size_t> symbols;
    /// Its power over the signal's.
    double share = 0;
};

/// Finds the carriers that hold more power than the link can have put there, and when they do.
class interference_finder
{
public:
    interference_finder(const layout& shape, const symbol_grid& grid, const channel_model& model)
        : d_layout(shape), d_grid(grid), d_model(model)
    {
    }

    /// `sent_powers` bounds the mean power that the payload has at each index. Null if all is well;
    /// otherwise valid until the next call.
    const interference* find(const std::vector<float>& sent_powers);

private:
    /// Sums over symbols of the power that each index has, and of the power that it should have.
    struct tally {
        void clear(std::size_t span);
        void add(const tally& other);
        std::vector<float> received, expected;
    };
    void add_up(std::size_t first, std::size_t end, const std::vector<float>& sent_powers,
                tally& out);
    void flag(const tally& sums, std::size_t symbols);
    void find_symbols(const std::vector<float>& sent_powers);
    double measure_powers(const std::vector<float>& sent_powers);
    std::size_t keep_sources();
    float expected_at(std::size_t symbol, uint32_t index,
                      const std::vector<float>& sent_powers) const;

    const layout& d_layout;
    const symbol_grid& d_grid;
    const channel_model& d_model;
    tally d_part, d_run, d_whole;
    std::vector<uint8_t> d_flags;
    std::vector<uint32_t> d_hit;
    std::vector<float> d_excess, d_odds;
    running_mean d_window;
    interference d_found;
};

} // namespace gr::pdm::ofdm
