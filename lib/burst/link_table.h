// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/pdm/pas_link.h>

#include <deque>
#include <mutex>

namespace gr::pdm {

/// The links that a header may name: the first one added, and the latest few. Threads may share it.
class link_table
{
public:
    void add(const pas_link::sptr& link)
    {
        const std::lock_guard lock(d_mutex);
        d_links.push_back(link);
        if (d_links.size() > most_links)
            d_links.erase(d_links.begin() + 1);
    }

    /// Null if the id is unknown.
    pas_link::sptr find(uint32_t id) const
    {
        const std::lock_guard lock(d_mutex);
        for (const pas_link::sptr& link : d_links) {
            if (link->spec().id == id)
                return link;
        }
        return nullptr;
    }

private:
    static constexpr std::size_t most_links = 32;

    mutable std::mutex d_mutex;
    std::deque<pas_link::sptr> d_links;
};

} // namespace gr::pdm
