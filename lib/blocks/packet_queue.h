// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

#include <deque>
#include <string>
#include <vector>

namespace gr::pdm {

/// Call use(name, value) for each entry of a PDU's metadata that has a name.
template <class Use>
void for_each_entry(pmt::pmt_t meta, const Use& use)
{
    for (; pmt::is_pair(meta); meta = pmt::cdr(meta)) {
        if (pmt::is_pair(pmt::car(meta)) && pmt::is_symbol(pmt::caar(meta)))
            use(pmt::caar(meta), pmt::cdar(meta));
    }
}

/// PDUs that wait to be sent, within a limit on the memory that they hold. The bytes are copied,
/// because a short PDU takes many times its length as a PMT.
class packet_queue
{
public:
    static constexpr std::size_t most_bytes = std::size_t{1} << 28;

    bool empty() const { return d_packets.empty(); }
    std::size_t size() const { return d_packets.size(); }
    std::size_t bytes() const { return d_bytes.size(); }

    /// A radio takes tx_time, tx_freq and their like to be of the whole burst, so a packet that has
    /// one cannot follow another in it.
    bool next_opens_unit() const { return d_packets.front().opens_unit; }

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
        packet entry{pmt::car(pdu), uint32_t(length), uint32_t(cost) & cost_mask, false};
        bool first = false;
        for_each_entry(entry.meta, [&](const pmt::pmt_t& name, const pmt::pmt_t& value) {
            const std::string text = pmt::symbol_to_string(name);
            first |= text == "send_first" && value == pmt::PMT_T;
            if (text.rfind("tx_", 0) == 0 && text != "tx_sob" && text != "tx_eob")
                entry.opens_unit = true;
        });
        d_bytes.insert(first ? d_bytes.begin() + d_first_bytes : d_bytes.end(), bytes,
                       bytes + length);
        d_packets.insert(first ? d_packets.begin() + d_first_packets : d_packets.end(), entry);
        d_first_bytes += first ? std::ptrdiff_t(length) : 0;
        d_first_packets += first ? 1 : 0;
        return true;
    }

    /// Move the next packet to `bytes`, and return its metadata.
    pmt::pmt_t pop(std::vector<uint8_t>& bytes)
    {
        const packet oldest = d_packets.front();
        d_packets.pop_front();
        bytes.assign(d_bytes.begin(), d_bytes.begin() + oldest.length);
        d_bytes.erase(d_bytes.begin(), d_bytes.begin() + oldest.length);
        d_cost -= oldest.cost;
        if (d_first_packets > 0) {
            d_first_packets--;
            d_first_bytes -= oldest.length;
        }
        return oldest.meta;
    }

private:
    static constexpr uint32_t cost_mask = (1U << 31) - 1;
    struct packet {
        pmt::pmt_t meta;
        uint32_t length;
        uint32_t cost : 31;
        bool opens_unit : 1;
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
    /// Those at the front that have "send_first".
    std::ptrdiff_t d_first_packets = 0, d_first_bytes = 0;
};

} // namespace gr::pdm
