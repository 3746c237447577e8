// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/fec/generic_encoder.h>
#include <gnuradio/pdm/ldpc_code.h>

namespace gr::pdm {

/// The code as an encoder object for the blocks of gr-fec. Punctured bits are not sent.
/// A tagged packet is padded with zeros to whole codewords; a PDU that would need that throws.
gr::fec::generic_encoder::sptr make_fec_encoder(const ldpc_code::sptr& code);

/// The matching decoder object. gr-fec gives it no way to flag a frame that fails.
gr::fec::generic_decoder::sptr make_fec_decoder(const ldpc_code::sptr& code,
                                                const decoder_options& options = {});

} // namespace gr::pdm
