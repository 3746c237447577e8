// SPDX-License-Identifier: GPL-3.0-or-later
// What all blocks share: the names of tags and ports, and checks of arguments.
#pragma once

#include "support/require.h"

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

#include <array>
#include <initializer_list>

namespace gr::pdm {

using gnuradio::make_block_sptr;

struct names {
    const pmt::pmt_t ok = pmt::intern("ok");
    const pmt::pmt_t iterations = pmt::intern("iterations");
    const pmt::pmt_t sequence = pmt::intern("sequence");
    const pmt::pmt_t length = pmt::intern("length");
    const pmt::pmt_t lost_frames = pmt::intern("lost_frames");
    const pmt::pmt_t stream_end = pmt::intern("stream_end");
    const pmt::pmt_t status = pmt::intern("status");
    const pmt::pmt_t pdus = pmt::intern("pdus");
    const pmt::pmt_t noise_var = pmt::intern("noise_var");
    const pmt::pmt_t channel = pmt::intern("channel");
    const pmt::pmt_t burst = pmt::intern("burst");
    const pmt::pmt_t report = pmt::intern("report");
    const pmt::pmt_t monitor = pmt::intern("monitor");
    const pmt::pmt_t fault = pmt::intern("fault");
    const pmt::pmt_t link_id = pmt::intern("link_id");
    const pmt::pmt_t watched = pmt::intern("watched");
    const pmt::pmt_t packet_len = pmt::intern("packet_len");
    const pmt::pmt_t tx_sob = pmt::intern("tx_sob");
    const pmt::pmt_t tx_eob = pmt::intern("tx_eob");
};

inline const names& key()
{
    static const names all;
    return all;
}

/// pmt::from_long, without an allocation for the usual counts of iterations.
inline pmt::pmt_t small_number(long value)
{
    static const auto made = [] {
        std::array<pmt::pmt_t, 64> numbers;
        for (std::size_t i = 0; i < numbers.size(); i++)
            numbers[i] = pmt::from_long(long(i));
        return numbers;
    }();
    return std::size_t(value) < made.size() ? made[value] : pmt::from_long(value);
}

inline io_signature::sptr one_stream(std::size_t item_size)
{
    return io_signature::make(1, 1, int(item_size));
}

template <class T>
const std::shared_ptr<T>& given(const std::shared_ptr<T>& pointer, const char* name)
{
    require(pointer != nullptr, name, " is missing");
    return pointer;
}

inline pmt::pmt_t make_dict(std::initializer_list<std::pair<pmt::pmt_t, pmt::pmt_t>> entries)
{
    pmt::pmt_t dict = pmt::make_dict();
    for (const auto& [name, value] : entries)
        dict = pmt::dict_add(dict, name, value);
    return dict;
}

inline bool has_listener(gr::basic_block& block, const pmt::pmt_t& port)
{
    return !pmt::is_null(block.message_subscribers(port));
}

/// The numbers in a number, a float vector, or a pair that ends in one; none in anything else.
inline std::vector<float> numbers_in(pmt::pmt_t value)
{
    if (pmt::is_pair(value))
        value = pmt::cdr(value);
    if (pmt::is_real(value) || pmt::is_integer(value))
        return {float(pmt::to_double(value))};
    if (pmt::is_f32vector(value))
        return pmt::f32vector_elements(value);
    if (!pmt::is_f64vector(value))
        return {};
    const std::vector<double> wide = pmt::f64vector_elements(value);
    return {wide.begin(), wide.end()};
}

/// What the decoders have said of a frame so far.
struct verdict {
    bool ok = true;
    long iterations = 0;
    /// The decoder says itself why its frames fail.
    bool watched = false;

    /// Take in a tag if it is one of a decoder's, and say whether it was.
    bool absorb(const tag_t& tag)
    {
        if (tag.key == key().ok && pmt::is_bool(tag.value))
            ok &= pmt::to_bool(tag.value);
        else if (tag.key == key().iterations && pmt::is_integer(tag.value))
            iterations = std::max(iterations, pmt::to_long(tag.value));
        else if (tag.key == key().watched)
            watched = true;
        else
            return false;
        return true;
    }
};

/// Whether the writer of a block's input is done, with no more than `seen` items left to read.
inline bool input_ended(const gr::block& block, int seen = INT32_MAX)
{
    const buffer_reader_sptr reader = block.detail()->input(0);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() && reader->items_available() <= seen;
}

} // namespace gr::pdm
