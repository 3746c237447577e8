// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/pdm/framing_blocks.h>

#include "blocks/outage.h"
#include "blocks/payload_input.h"
#include "blocks/payload_output.h"
#include "support/bits.h"

namespace gr::pdm {
namespace {

class framer_impl final : public payload_input<framer>
{
public:
    framer_impl(const pas_link::sptr& link, payload_mode mode, packing form)
        : payload_input("framer", mode, 1), d_form(form), d_format(link->data_bits()),
          d_frame(link->data_bytes())
    {
        // Either way the buffer holds as many frames.
        const long least = min_output_buffer(0) / (form == packing::packed ? 8 : 1);
        const auto batch = long(link->frames_at_once() * link->data_bytes(form));
        set_min_output_buffer(0, std::max(least, 2 * batch));
    }

private:
    std::pair<frame_format&, std::size_t> next_unit() override { return {d_format, 1}; }

    void send(std::size_t) override
    {
        if (d_form == packing::packed)
            return write_frame(d_format, d_queues[0].append<uint8_t>(d_frame.size()));
        write_frame(d_format, d_frame.data());
        unpack_bits(d_frame.data(), d_format.data_bits(),
                    d_queues[0].append<uint8_t>(d_format.data_bits()));
    }

    packing d_form;
    frame_format d_format;
    std::vector<uint8_t> d_frame;
};

class deframer_impl final : public payload_output<deframer>
{
public:
    deframer_impl(const pas_link::sptr& link, packing form)
        : payload_output("deframer", one_stream(1)), d_form(form), d_items(link->data_bytes(form)),
          d_format(link->data_bits()), d_frame(link->data_bytes())
    {
    }

    bool stop() override
    {
        if (d_outage.would_end_in_silence())
            explain();
        return true;
    }

private:
    void begin_stream() override
    {
        if (counts().good == 0)
            d_outage = {};
        d_partial.clear();
        d_decoded = {};
        d_held.clear();
    }

    void begin_piece(std::size_t index) override
    {
        if (d_held.empty())
            return;
        const pmt::pmt_t source = piece_source(index);
        for (; !d_held.empty() && d_held.front().srcid == source; d_held.pop_front())
            d_queues[0].tag(d_held.front().key, d_held.front().value);
    }

    // Part of a frame is taken too: with its output open the block is a sink, and the scheduler
    // would wait for ever on a sink that leaves items behind.
    bool step(input_window& input) override
    {
        const std::size_t taken = std::min(input.count, d_items - d_partial.size());
        if (taken == 0)
            return false;
        get_tags_in_range(d_tags, 0, input.offset, input.offset + taken);
        for (const tag_t& tag : d_tags) {
            if (is_piece_source(tag.srcid))
                d_held.push_back(tag);
            else if (!d_decoded.absorb(tag))
                d_queues[0].tag(tag.key, tag.value, 0, tag.srcid);
        }
        const auto* frame = input.as<uint8_t>();
        if (taken < d_items)
            d_partial.insert(d_partial.end(), frame, frame + taken);
        if (taken == d_items || d_partial.size() == d_items) {
            const uint64_t good_before = counts().good;
            deliver(d_format, packed(taken == d_items ? frame : d_partial.data()), d_decoded);
            watch(counts().good > good_before, std::exchange(d_decoded, {}));
            d_partial.clear();
            // Those of a damaged frame go to the next byte, as its other tags do.
            for (; !d_held.empty(); d_held.pop_front())
                d_queues[0].tag(d_held.front().key, d_held.front().value);
        }
        input.advance(taken);
        return true;
    }

    const uint8_t* packed(const uint8_t* items)
    {
        if (d_form == packing::packed)
            return items;
        pack_bits(items, d_items, d_frame.data());
        return d_frame.data();
    }

    void watch(bool good, const verdict& decoded)
    {
        constexpr std::size_t enough_frames = 16;
        if (good || decoded.watched)
            return d_outage.succeed();
        d_outage.fail();
        d_last_decoded = decoded.ok;
        if (d_outage.failures() == enough_frames)
            explain();
    }

    void explain()
    {
        if (d_last_decoded)
            return d_outage.explain(*d_logger, "unframed", unframed_advice);
        d_outage.explain(*d_logger, "undecoded",
                         "they fail in the decoders. Check that every stage has the same link, "
                         "that the SNR is above what the link needs, and that the channel neither "
                         "delays nor scales the symbols. The PAS Receiver, in place of the "
                         "stages, can tell which it is");
    }

    outage d_outage;
    bool d_last_decoded = false;
    std::vector<uint8_t> d_partial;
    verdict d_decoded;
    packing d_form;
    /// Of a frame.
    std::size_t d_items;
    frame_format d_format;
    std::vector<uint8_t> d_frame;
    std::vector<tag_t> d_tags;
    /// Tags that wait for their packet's turn in the frame.
    std::deque<tag_t> d_held;
};

} // namespace

framer::sptr framer::make(const pas_link::sptr& link, payload_mode mode, packing form)
{
    return make_block_sptr<framer_impl>(given(link, "link"), mode, form);
}

deframer::sptr deframer::make(const pas_link::sptr& link, packing form)
{
    return make_block_sptr<deframer_impl>(given(link, "link"), form);
}

} // namespace gr::pdm
