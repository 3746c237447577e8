// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/pdm/pas_link.h>

namespace gr::pdm {

/// k bits in, n bits out.
class ldpc_encoder : public gr::block
{
public:
    using sptr = std::shared_ptr<ldpc_encoder>;
    static sptr make(const ldpc_code::sptr& code);
    /// A frame at a time, passing on the label bits that the link leaves uncoded.
    static sptr for_link(const pas_link::sptr& link);

protected:
    using block::block;
};

/// n LLRs in, k bits out. Reports "ok" and "iterations" for each codeword, by tag and on the port
/// "status".
class ldpc_decoder : public gr::block
{
public:
    using sptr = std::shared_ptr<ldpc_decoder>;
    static sptr make(const ldpc_code::sptr& code, const decoder_options& options = {});
    /// A frame at a time, slicing the label bits that the link leaves uncoded.
    static sptr for_link(const pas_link::sptr& link, const decoder_options& options = {});

    virtual void set_max_iterations(unsigned max_iterations) = 0;

protected:
    using block::block;
};

} // namespace gr::pdm
