// SPDX-License-Identifier: GPL-3.0-or-later
// A PAS transmitter and receiver whose link can change while they run. Their symbols have no
// header, so the first symbol of every frame has a tag "link_id" instead.
#pragma once

#include <gnuradio/pdm/framing_blocks.h>

namespace gr::pdm {

/// framer and pas_encoder in one.
class adaptive_encoder : public gr::block
{
public:
    using sptr = std::shared_ptr<adaptive_encoder>;
    static sptr make(const pas_link::sptr& link, bool is_complex = false,
                     payload_mode mode = payload_mode::stream);

    /// Takes effect at the next frame. The link must have as many channels as the first.
    virtual void set_link(const pas_link::sptr& link) = 0;
    /// As for framer.
    virtual std::size_t waiting_bytes() const = 0;

protected:
    using block::block;
};

/// pas_decoder and deframer in one. Symbols without tags are taken to be of the link last used.
class adaptive_decoder : public gr::block
{
public:
    using sptr = std::shared_ptr<adaptive_decoder>;
    static constexpr std::size_t most_links = 64;
    /// `needed_snr_db` is the link's threshold.
    static sptr make(const pas_link::sptr& link, double needed_snr_db, bool is_complex = false,
                     const decoder_options& options = {});

    /// Accept frames of this link too. The latest `most_links` are kept.
    virtual void add_link(const pas_link::sptr& link, double needed_snr_db) = 0;
    /// With no values, which is how the block starts, each link assumes its threshold.
    virtual void set_noise_var(const std::vector<float>& noise_var) = 0;
    virtual void set_max_iterations(unsigned max_iterations) = 0;
    virtual frame_counts counts() const = 0;

protected:
    using block::block;
};

} // namespace gr::pdm
