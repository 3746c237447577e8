// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common.h"

#include <optional>
#include <utility>

namespace gr::pdm {

/// Null unless `message` is a dictionary that has this entry. Any other message is safe to pass.
inline pmt::pmt_t entry_of(pmt::pmt_t message, const pmt::pmt_t& name)
{
    for (; pmt::is_pair(message); message = pmt::cdr(message)) {
        const pmt::pmt_t entry = pmt::car(message);
        if (pmt::is_pair(entry) && pmt::car(entry) == name)
            return pmt::cdr(entry);
    }
    return nullptr;
}

/// 0 if the entry is missing, or is no count.
inline uint64_t count_of(const pmt::pmt_t& message, const pmt::pmt_t& name)
{
    const pmt::pmt_t value = entry_of(message, name);
    if (value != nullptr && pmt::is_integer(value))
        return uint64_t(std::max(0L, pmt::to_long(value)));
    return value != nullptr && pmt::is_uint64(value) ? pmt::to_uint64(value) : 0;
}

/// Reads a receiver's `status` messages, and finds the frames that had no message of their own.
class frame_tally
{
public:
    struct frame {
        bool ok;
        uint64_t bytes;
        /// The frames before this one that never arrived, not even damaged.
        uint64_t missing;
    };

    /// Nothing if the message is not a status.
    std::optional<frame> read(const pmt::pmt_t& status)
    {
        const pmt::pmt_t ok = entry_of(status, key().ok);
        if (ok == nullptr || !pmt::is_bool(ok))
            return std::nullopt;
        if (!pmt::to_bool(ok)) {
            d_damaged++;
            return frame{false, 0, 0};
        }
        // What was sent before the first good frame may have been sent before anyone listened.
        const uint64_t lost =
            std::exchange(d_joined, true) ? count_of(status, key().lost_frames) : 0;
        const uint64_t damaged = std::exchange(d_damaged, 0);
        return frame{true, count_of(status, key().length), lost - std::min(lost, damaged)};
    }

private:
    uint64_t d_damaged = 0;
    bool d_joined = false;
};

} // namespace gr::pdm
