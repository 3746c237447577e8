// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <iterator>
#include <map>
#include <memory>
#include <mutex>

namespace gr::pdm {

/// Hands out one immutable object for each key, for as long as anyone holds it.
template <class Key, class T>
class weak_cache
{
public:
    template <class Make>
    std::shared_ptr<T> get(const Key& key, const Make& make)
    {
        const std::lock_guard lock(d_mutex);
        if (std::shared_ptr<T> held = d_entries[key].lock())
            return held;
        for (auto entry = d_entries.begin(); entry != d_entries.end();)
            entry = entry->second.expired() ? d_entries.erase(entry) : std::next(entry);
        std::shared_ptr<T> made = make();
        d_entries[key] = made;
        return made;
    }

private:
    std::mutex d_mutex;
    std::map<Key, std::weak_ptr<T>> d_entries;
};

} // namespace gr::pdm
