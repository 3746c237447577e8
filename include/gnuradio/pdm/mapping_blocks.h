// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/pdm/pas_link.h>

namespace gr::pdm {

/// Codewords in; ASK (float) or QAM (complex) symbols of mean power 1 out.
class sign_mapper : public gr::block
{
public:
    using sptr = std::shared_ptr<sign_mapper>;
    static sptr make(const pas_link::sptr& link, bool is_complex = false);

protected:
    using block::block;
};

/// pdm_encoder, ldpc_encoder and sign_mapper in one, for packed frames. These stages are so quick
/// that passing frames between threads would cost a third of the time.
class pas_encoder : public gr::block
{
public:
    using sptr = std::shared_ptr<pas_encoder>;
    static sptr make(const pas_link::sptr& link, bool is_complex = false);

protected:
    using block::block;
};

/// Symbols in, the LLRs of the codewords out. The noise variance, one for all channels or one
/// for each, can also be set by a message to the port "noise_var" or by a tag of that name.
class soft_demapper : public gr::block
{
public:
    using sptr = std::shared_ptr<soft_demapper>;
    static sptr make(const pas_link::sptr& link, const std::vector<float>& noise_var,
                     bool is_complex = false);

    virtual void set_noise_var(const std::vector<float>& noise_var) = 0;
    virtual std::vector<float> noise_var() const = 0;

protected:
    using block::block;
};

/// soft_demapper, ldpc_decoder and pdm_decoder in one, which stays in 8 bits and is much faster.
/// It takes the noise as soft_demapper does, and gives packed frames with "ok" and "iterations".
/// When frames fail in a row it logs the likely cause, once, and tells the port "monitor".
class pas_decoder : public gr::block
{
public:
    using sptr = std::shared_ptr<pas_decoder>;
    static sptr make(const pas_link::sptr& link, const std::vector<float>& noise_var,
                     bool is_complex = false, const decoder_options& options = {});

    virtual void set_noise_var(const std::vector<float>& noise_var) = 0;
    virtual std::vector<float> noise_var() const = 0;
    virtual void set_max_iterations(unsigned max_iterations) = 0;
    /// The link's threshold, for the log. Without it, the log gives a rough one.
    virtual void set_needed_snr_db(double snr_db) = 0;

protected:
    using block::block;
};

} // namespace gr::pdm
