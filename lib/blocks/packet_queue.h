// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

#include <deque>
#include <vector>

namespace gr::pdm {

/// PDUs that wait to be sent, within a limit on the memory that they hold. The bytes are copied,
/// because a short PDU takes many times its length as a PMT.
class packet_queue
{
public:
    static constexpr std::size_t most_bytes = std::size_t{1} << 28;

    bool empty() const { return d_packets.empty(); }
    std::size_t size() const { return d_packets.size(); }

    /// Returns whether there was room for this PDU of bytes.
    bool push(const pmt::pmt_t& pdu)
    {
        std::size_t length = 0;
        const uint8_t* bytes = pmt::u8vector_elements(pmt::cdr(pdu), length);
        // A deque spends a pointer and an allocation's header on each 512 bytes.
        const std::size_t own = length + sizeof(packet);
        const std::size_t cost = own + own / 16 + footprint(pmt::car(pdu));
        if (d_cost + cost > most_bytes)
            return false;
        d_cost += cost;
        d_bytes.insert(d_bytes.end(), bytes, bytes + length);
        d_packets.push_back({pmt::car(pdu), uint32_t(length), uint32_t(cost)});
        return true;
    }

    /// Move the oldest packet to `bytes`, and return its metadata.
    pmt::pmt_t pop(std::vector<uint8_t>& bytes)
    {
        const packet oldest = d_packets.front();
        d_packets.pop_front();
        bytes.assign(d_bytes.begin(), d_bytes.begin() + oldest.length);
        d_bytes.erase(d_bytes.begin(), d_bytes.begin() + oldest.length);
        d_cost -= oldest.cost;
        return oldest.meta;
    }

private:
    struct packet {
        pmt::pmt_t meta;
        uint32_t length, cost;
    };

    /// No less than the memory that a PMT keeps in use, or some number over the limit.
    static std::size_t footprint(const pmt::pmt_t& whole)
    {
        // A node and its shared pointer's control block, each with the allocator's header.
        constexpr std::size_t node_bytes = 128;
        std::size_t total = 0;
        for (std::vector<pmt::pmt_t> left{whole}; !left.empty() && total <= most_bytes;) {
            const pmt::pmt_t value = std::move(left.back());
            left.pop_back();
            // These exist once, for the life of the program.
            if (pmt::is_null(value) || pmt::is_bool(value) || pmt::is_symbol(value))
                continue;
            total += node_bytes;
            if (pmt::is_pair(value)) {
                left.push_back(pmt::cdr(value));
                left.push_back(pmt::car(value));
            } else if (pmt::is_uniform_vector(value)) {
                total += pmt::length(value) * pmt::uniform_vector_itemsize(value);
            } else if (pmt::is_vector(value) || pmt::is_tuple(value)) {
                total += pmt::length(value) * sizeof(pmt::pmt_t);
                for (std::size_t i = 0; i < pmt::length(value); i++)
                    left.push_back(pmt::is_vector(value) ? pmt::vector_ref(value, i)
                                                         : pmt::tuple_ref(value, i));
            }
        }
        return total;
    }

    std::deque<uint8_t> d_bytes;
    std::deque<packet> d_packets;
    std::size_t d_cost = 0;
};

} // namespace gr::pdm
