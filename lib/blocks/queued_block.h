// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/output_queue.h"
#include "blocks/restartable.h"

#include <gnuradio/block_registry.h>

#include <functional>
#include <mutex>

namespace gr::pdm {

/// The part of the input that the current call to work has not yet used.
struct input_window {
    const char* items = nullptr;
    std::size_t item_size = 0;
    std::size_t count = 0;
    /// The stream position of the first item.
    uint64_t offset = 0;
    /// Whether nothing will follow these items.
    bool final = false;

    template <class T>
    const T* as() const
    {
        return reinterpret_cast<const T*>(items);
    }
    void advance(std::size_t used)
    {
        items += used * item_size;
        count -= used;
        offset += used;
    }
};

/// A block whose output comes in pieces of any size. It has one input at most, and its outputs may
/// be left open. It flushes what it holds when its input ends.
template <class Api>
class queued_block : public restartable<Api>
{
public:
    void post(pmt::pmt_t port, pmt::pmt_t message) final
    {
        if (port != d_inbox)
            return Api::post(port, message);
        const std::lock_guard lock(d_inbox_mutex);
        if (!d_caught_up)
            return Api::post(port, message);
        d_take(message);
        global_block_registry.notify_blk(this->symbol_name());
    }

    void forecast(int, gr_vector_int& needed) override
    {
        const bool holding = std::any_of(d_queues.begin(), d_queues.end(),
                                         [](const output_queue& q) { return !q.empty(); });
        if (!needed.empty())
            needed[0] = holding || d_busy || input_ended(*this) ? 0 : 1;
    }

    int general_work(int room, gr_vector_int& inputs, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        input_window window;
        if (!in.empty()) {
            window = {static_cast<const char*>(in[0]),
                      std::size_t(this->input_signature()->sizeof_stream_item(0)),
                      std::size_t(inputs[0]), this->nitems_read(0), input_ended(*this, inputs[0])};
        }
        std::fill(d_produced.begin(), d_produced.end(), 0);
        if (d_take)
            catch_up();
        d_busy = true;
        while (drain(out, room) && d_busy)
            d_busy = step(window);
        const bool idle = !d_busy && drain(out, room);
        if (!in.empty())
            this->consume_each(inputs[0] - int(window.count));
        bool silent = true;
        for (std::size_t port = 0; port < out.size(); port++) {
            this->produce(int(port), int(d_produced[port]));
            silent &= d_produced[port] == 0;
        }
        if (idle && window.final && silent)
            return gr::block::WORK_DONE;
        return silent ? 0 : gr::block::WORK_CALLED_PRODUCE;
    }

protected:
    queued_block(const std::string& name, const io_signature::sptr& in,
                 const io_signature::sptr& out)
        : restartable<Api>(name, in, out), d_produced(out->max_streams())
    {
        for (int port = 0; port < out->max_streams(); port++)
            d_queues.emplace_back(out->sizeof_stream_item(port));
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
        this->set_min_output_buffer(0, (1 << 20) / out->sizeof_stream_item(0));
    }

    /// Add an input port whose messages go to `take` at once, in their sender's thread. GNU Radio's
    /// own queue has no limit, and a block does not serve it while the next block sleeps in its
    /// work, as a throttle does.
    void open_inbox(const pmt::pmt_t& port, std::function<void(const pmt::pmt_t&)> take)
    {
        d_inbox = port;
        d_take = std::move(take);
        this->message_port_register_in(port);
        this->set_msg_handler(port, d_take);
    }

    /// Do a piece of work, and say whether there was any.
    virtual bool step(input_window& input) = 0;

    /// Forget what is left of an earlier stream: the flowgraph starts, or was unlocked.
    virtual void begin_stream() = 0;

    void realign() final
    {
        for (output_queue& queue : d_queues)
            queue.clear();
        d_busy = false;
        begin_stream();
        const std::lock_guard lock(d_inbox_mutex);
        d_caught_up = false;
    }

    std::vector<output_queue> d_queues;

private:
    /// Take what is in GNU Radio's queue, so that no message and no "done" overtakes it. Python's
    /// _post always goes there.
    void catch_up()
    {
        const std::lock_guard lock(d_inbox_mutex);
        while (const pmt::pmt_t message = this->delete_head_nowait(d_inbox))
            d_take(message);
        d_caught_up = true;
    }

    /// Returns whether the queues are now empty.
    bool drain(gr_vector_void_star& out, std::size_t room)
    {
        bool empty = true;
        for (unsigned port = 0; port < d_queues.size(); port++) {
            d_queues[port].drain(port < out.size() ? out[port] : nullptr, room, d_produced[port],
                                 [&](tag_t& tag) {
                                     tag.offset += this->nitems_written(port);
                                     this->add_item_tag(port, tag);
                                 });
            empty &= d_queues[port].empty();
        }
        return empty;
    }

    std::vector<std::size_t> d_produced;
    bool d_busy = false;
    std::mutex d_inbox_mutex;
    bool d_caught_up = false;
    pmt::pmt_t d_inbox;
    std::function<void(const pmt::pmt_t&)> d_take;
};

} // namespace gr::pdm
