// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/common.h"

#include <set>
#include <string>
#include <utility>

namespace gr::pdm {

/// A receiver's run of failures, and what has been said about it. The log gets one line for a run,
/// and never the same cause twice.
class outage
{
public:
    void succeed()
    {
        d_failures = 0;
        d_ever_good = true;
        d_explained = false;
    }
    void fail() { d_failures++; }

    std::size_t failures() const { return d_failures; }
    bool is_explained() const { return d_explained; }
    /// Whether a stream that ended now would have given nothing, and without a word.
    bool would_end_in_silence() const { return d_failures > 0 && !d_ever_good && !d_explained; }

    void explain(gr::logger& log, const std::string& cause, const std::string& text)
    {
        if (!std::exchange(d_explained, true) && d_logged.insert(cause).second)
            log.warn("no frame gets through: {:s}", text);
    }

private:
    std::size_t d_failures = 0;
    bool d_ever_good = false, d_explained = false;
    std::set<std::string> d_logged;
};

constexpr const char* unframed_advice =
    "the frames decode, but their checksums are wrong; the transmitter has another link, or sends "
    "bits that did not pass through a framer";

/// A receiver's word to a link monitor, for the port "monitor".
inline pmt::pmt_t fault_message(const std::string& text)
{
    // Not a symbol, as those are never freed.
    const auto* bytes = reinterpret_cast<const uint8_t*>(text.data());
    return make_dict({{key().fault, pmt::init_u8vector(text.size(), bytes)}});
}

} // namespace gr::pdm
