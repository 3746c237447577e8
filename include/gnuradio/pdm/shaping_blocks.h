// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/pdm/pas_link.h>

namespace gr::pdm {

/// One matcher: k bits in, n shaped symbols out.
class ccdm_encoder : public gr::block
{
public:
    using sptr = std::shared_ptr<ccdm_encoder>;
    static sptr make(const matcher::sptr& source);

protected:
    using block::block;
};

/// n symbols in, k bits out. Reports "ok" for each word, by tag and on the port "status".
class ccdm_decoder : public gr::block
{
public:
    using sptr = std::shared_ptr<ccdm_decoder>;
    static sptr make(const matcher::sptr& source);

protected:
    using block::block;
};

/// The data bits of a frame in, the bits for the LDPC encoder out.
class pdm_encoder : public gr::block
{
public:
    using sptr = std::shared_ptr<pdm_encoder>;
    static sptr make(const pas_link::sptr& link);

protected:
    using block::block;
};

/// The bits from the LDPC decoder in, data bits out. Merges the decoder's "ok" and "iterations"
/// with its own verdict into one report a frame, by tag and on the port "status".
class pdm_decoder : public gr::block
{
public:
    using sptr = std::shared_ptr<pdm_decoder>;
    static sptr make(const pas_link::sptr& link);

protected:
    using block::block;
};

} // namespace gr::pdm
