// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/pdm/adaptive_blocks.h>

#include "blocks/burst_common.h"
#include "blocks/payload_input.h"
#include "blocks/payload_output.h"
#include "blocks/symbol_input.h"
#include "support/memory.h"

#include <atomic>

namespace gr::pdm {
namespace {

/// The channels take turns along the stream, so their number cannot change within it.
void check_successor(const pas_link::sptr& link, std::size_t channels)
{
    const std::size_t has = given(link, "link")->spec().channels.size();
    require(has == channels, "the new link has ", has, " channels; it must keep the ", channels,
            " of the first");
    frame_format{link->data_bits()};
}

class adaptive_encoder_impl final : public payload_input<adaptive_encoder>
{
public:
    adaptive_encoder_impl(const pas_link::sptr& link, bool is_complex, payload_mode mode)
        : payload_input("adaptive_encoder", mode, symbols_of(*link, is_complex).item_size),
          d_is_complex(is_complex), d_channels(link->spec().channels.size())
    {
        set_link(link);
        // What waits in this buffer delays a change of link.
        set_min_output_buffer(0, 1 << 15);
    }

    void set_link(const pas_link::sptr& link) final
    {
        check_successor(link, d_channels);
        const std::lock_guard lock(d_mutex);
        d_next_link = link;
    }

private:
    std::pair<frame_format&, std::size_t> next_unit() override
    {
        const std::lock_guard lock(d_mutex);
        d_current.use(d_next_link);
        return {*d_current.format, 1};
    }

    void send(std::size_t) override
    {
        const pas_link& link = *d_current.link;
        write_frame(*d_current.format, at_least(d_data, link.data_bytes()));
        d_queues[0].tag(key().link_id, pmt::from_uint64(link.spec().id));
        auto* x = d_queues[0].append<float>(symbols_of(link, d_is_complex).items);
        link.transmit(packing::packed, d_data.data(), x, 1, slot_scale(d_is_complex));
    }

    bool d_is_complex;
    std::size_t d_channels;
    std::mutex d_mutex;
    pas_link::sptr d_next_link;
    framed_link d_current;
    std::vector<uint8_t> d_data;
};

class adaptive_decoder_impl final : public payload_output<adaptive_decoder>
{
public:
    adaptive_decoder_impl(const pas_link::sptr& link, double needed_snr_db, bool is_complex,
                          const decoder_options& options)
        : payload_output("adaptive_decoder", one_stream(symbols_of(*link, is_complex).item_size)),
          d_slots_per_item(is_complex ? 2 : 1), d_channels(link->spec().channels.size()),
          d_noise(d_channels), d_options(options), d_max_iterations(options.max_iterations),
          d_watch(*this, is_complex)
    {
        options.check();
        add_link(link, needed_snr_db);
        turn_to(link->spec().id);
        message_port_register_out(key().monitor);
        message_port_register_in(key().noise_var);
        set_msg_handler(key().noise_var, [this](const pmt::pmt_t& value) {
            d_noise.offer(value, noise_setting::lasts::always, *d_logger);
        });
    }

    void add_link(const pas_link::sptr& link, double needed_snr_db) final
    {
        check_successor(link, d_channels);
        require(std::isfinite(needed_snr_db), "needed_snr_db must be a finite number");
        const std::lock_guard lock(d_links_mutex);
        if (const auto same = find(link->spec().id); same != d_links.end())
            d_links.erase(same);
        if (d_links.size() == most_links)
            d_links.pop_front();
        d_links.push_back({link, needed_snr_db});
    }

    void set_noise_var(const std::vector<float>& noise_var) override
    {
        noise_var.empty() ? d_noise.clear() : d_noise.set(noise_var);
    }

    void set_max_iterations(unsigned max_iterations) override
    {
        decoder_options{decoder_kind::layered, max_iterations}.check();
        d_max_iterations = max_iterations;
    }

    bool start() override
    {
        if (d_last_run.lock() != detail()) {
            d_last_run = detail();
            d_noise.begin_run();
            d_watch.begin_run();
        }
        return payload_output::start();
    }

    bool stop() override
    {
        d_watch.conclude();
        return true;
    }

private:
    struct known_link {
        pas_link::sptr link;
        double needed_snr_db;
    };

    std::deque<known_link>::iterator find(uint64_t id)
    {
        return std::find_if(d_links.begin(), d_links.end(),
                            [&](const known_link& k) { return k.link->spec().id == id; });
    }

    void begin_stream() override
    {
        d_held.clear();
        d_skipping = false;
    }

    bool step(input_window& input) override
    {
        if (input.count == 0)
            return input.final && finish();
        get_tags_in_range(d_tags, 0, input.offset, input.offset + 1);
        for (const tag_t& tag : d_tags)
            obey(tag);

        // Frames are decoded together up to the next tag that changes anything.
        const pas_link& link = *d_current.link;
        const std::size_t frame = link.slots() / d_slots_per_item;
        const std::size_t held = d_held.size() / d_slots_per_item;
        const std::size_t batch = d_options.threads * link.frames_at_once();
        std::size_t taken = std::min(input.count, batch * frame - held);
        get_tags_in_range(d_tags, 0, input.offset + 1, input.offset + taken);
        for (const tag_t& tag : d_tags) {
            const std::size_t at = tag.offset - input.offset;
            if (d_skipping || id_in(tag) != link.spec().id || (held + at) % frame != 0)
                taken = std::min(taken, at);
        }
        if (!d_skipping) {
            const auto* y = input.as<float>();
            d_held.insert(d_held.end(), y, y + taken * d_slots_per_item);
            decode_held();
        }
        input.advance(taken);
        return true;
    }

    /// As pas_decoder does, complete a last frame of which more than half has come.
    bool finish()
    {
        const std::size_t slots = d_current.link->slots();
        if (d_held.empty())
            return false;
        if (2 * d_held.size() > slots) {
            d_held.resize(slots, std::numeric_limits<float>::quiet_NaN());
            decode_held();
        } else {
            d_logger->warn("the stream ended {:d} items into a frame of {:d}; those are lost",
                           d_held.size() / d_slots_per_item, slots / d_slots_per_item);
            d_held.clear();
        }
        return true;
    }

    static std::optional<uint64_t> id_in(const tag_t& tag)
    {
        if (tag.key == key().link_id && pmt::is_uint64(tag.value))
            return pmt::to_uint64(tag.value);
        return std::nullopt;
    }

    void obey(const tag_t& tag)
    {
        if (const auto id = id_in(tag)) {
            d_held.clear();
            d_skipping = !turn_to(*id);
            if (d_skipping) {
                d_watch.fail_for({"unknown_link", "the transmitter uses another link; give both "
                                                  "ends the same one"});
                deliver(*d_current.format, nullptr, {false, 0});
            }
            return;
        }
        if (tag.key == key().noise_var)
            d_noise.offer(tag.value, noise_setting::lasts::this_run, *d_logger);
        d_queues[0].tag(tag.key, tag.value, 0, tag.srcid);
    }

    bool turn_to(uint64_t id)
    {
        const std::lock_guard lock(d_links_mutex);
        const auto known = find(id);
        if (known == d_links.end())
            return d_current.link->spec().id == id;
        d_current.use(known->link);
        d_needed_snr_db = known->needed_snr_db;
        return true;
    }

    void decode_held()
    {
        const pas_link& link = *d_current.link;
        const std::size_t frames = d_held.size() / link.slots();
        if (frames == 0)
            return;
        d_noise.copy_to(d_noise_var);
        if (d_noise_var.empty())
            d_noise_var.push_back(float(std::pow(10, -d_needed_snr_db / 10)));
        d_options.max_iterations = d_max_iterations;
        link.receive(packing::packed, d_held.data(), view_of(d_noise_var),
                     at_least(d_data, frames * link.data_bytes()), at_least(d_ok, frames),
                     at_least(d_iterations, frames), frames, d_options,
                     slot_scale(d_slots_per_item == 2));
        d_watch.use(d_current.link, d_needed_snr_db);
        for (std::size_t f = 0; f < frames; f++) {
            const uint64_t good_before = counts().good;
            const uint8_t* data = &d_data[f * link.data_bytes()];
            const bool ok = d_ok[f] != 0;
            deliver(*d_current.format, data, {ok, d_iterations[f]});
            if (ok && counts().good == good_before)
                d_watch.fail_for({"unframed", unframed_advice});
            else
                d_watch.note(&d_held[f * link.slots()], ok ? data : nullptr, d_noise_var,
                             d_options);
        }
        d_held.erase(d_held.begin(), d_held.begin() + std::ptrdiff_t(frames * link.slots()));
    }

    std::size_t d_slots_per_item, d_channels;
    std::mutex d_links_mutex;
    std::deque<known_link> d_links;
    framed_link d_current;
    double d_needed_snr_db = 0;
    /// The symbols up to the next tag are of a link that is not known.
    bool d_skipping = false;
    noise_setting d_noise;
    decoder_options d_options;
    std::atomic<unsigned> d_max_iterations;
    symbol_watch d_watch;
    std::weak_ptr<block_detail> d_last_run;
    std::vector<float> d_held, d_noise_var;
    std::vector<uint8_t> d_data, d_ok;
    std::vector<int32_t> d_iterations;
    std::vector<tag_t> d_tags;
};

} // namespace

adaptive_encoder::sptr adaptive_encoder::make(const pas_link::sptr& link, bool is_complex,
                                              payload_mode mode)
{
    return make_block_sptr<adaptive_encoder_impl>(given(link, "link"), is_complex, mode);
}

adaptive_decoder::sptr adaptive_decoder::make(const pas_link::sptr& link, double needed_snr_db,
                                              bool is_complex, const decoder_options& options)
{
    return make_block_sptr<adaptive_decoder_impl>(given(link, "link"), needed_snr_db, is_complex,
                                                  options);
}

} // namespace gr::pdm
