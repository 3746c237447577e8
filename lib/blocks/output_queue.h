// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tags.h>

#include <algorithm>
#include <cstring>
#include <deque>
#include <utility>
#include <vector>

namespace gr::pdm {

/// Items and tags that wait for room in an output buffer. With it, a block can make output of any
/// size and still run with any buffer and any max_noutput_items.
class output_queue
{
public:
    explicit output_queue(std::size_t item_size) : d_item_size(item_size) {}

    std::size_t size() const { return (d_end - d_begin) / d_item_size; }
    bool empty() const { return d_begin == d_end; }

    void clear()
    {
        d_begin = d_end = 0;
        d_tags.clear();
    }

    /// Room for `count` more items, to be filled before the next call.
    template <class T>
    T* append(std::size_t count)
    {
        if (std::exchange(d_lent, nullptr) != nullptr)
            d_begin = d_end = 0;
        if (d_begin > 0) {
            std::memmove(d_bytes.data(), d_bytes.data() + d_begin, d_end - d_begin);
            d_end -= d_begin;
            d_begin = 0;
        }
        const std::size_t start = d_end;
        d_end += count * d_item_size;
        if (d_bytes.size() < d_end)
            d_bytes.resize(d_end);
        return reinterpret_cast<T*>(d_bytes.data() + start);
    }

    /// In place of append, without a copy. The queue must be empty, and until it is again, the
    /// items must stay and nothing may be added.
    void lend(const void* items, std::size_t count)
    {
        d_lent = static_cast<const char*>(items);
        d_begin = 0;
        d_end = count * d_item_size;
    }

    /// Tag the item that is appended next or, with `back` = 1, the last one.
    void tag(const pmt::pmt_t& key, const pmt::pmt_t& value, std::size_t back = 0,
             const pmt::pmt_t& source = pmt::PMT_F)
    {
        // Tags pile up on one item while every frame is damaged; keep the newest.
        constexpr std::size_t most_waiting = 4096;
        if (empty() && d_tags.size() >= most_waiting)
            d_tags.pop_front();
        tag_t& tag = d_tags.emplace_back();
        tag.offset = d_sent + size() - back;
        tag.key = key;
        tag.value = value;
        tag.srcid = source;
    }

    /// Move items to out[produced ..], up to `room` in all, and pass their tags to add_tag(tag)
    /// with offsets from `out`. A null `out` discards them.
    template <class AddTag>
    void drain(void* out, std::size_t room, std::size_t& produced, const AddTag& add_tag)
    {
        const std::size_t count = out == nullptr ? size() : std::min(size(), room - produced);
        for (; !d_tags.empty() && d_tags.front().offset < d_sent + count; d_tags.pop_front()) {
            d_tags.front().offset += produced - d_sent;
            if (out != nullptr)
                add_tag(d_tags.front());
        }
        if (out != nullptr && count > 0) {
            std::memcpy(static_cast<char*>(out) + produced * d_item_size,
                        (d_lent != nullptr ? d_lent : d_bytes.data()) + d_begin,
                        count * d_item_size);
            produced += count;
        }
        d_begin += count * d_item_size;
        d_sent += count;
    }

private:
    std::size_t d_item_size;
    std::vector<char> d_bytes;
    const char* d_lent = nullptr;
    std::size_t d_begin = 0, d_end = 0;
    uint64_t d_sent = 0;
    std::deque<tag_t> d_tags;
};

} // namespace gr::pdm
