// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/pdm/framing_blocks.h>
#include <gnuradio/pdm/ofdm_format.h>
#include <gnuradio/pdm/ofdm_input.h>

#include <optional>

namespace gr::pdm {

struct burst_options {
    /// The RMS of the samples, in dB under 1.
    double backoff_db = 12;
    /// A burst takes the whole frames that fit in this many symbols, and at least one.
    unsigned payload_symbols = 128;
    /// Zeros after each burst, on top of its short tail.
    unsigned gap = 0;
    /// Zeros before the first burst, and after the last one of a stream.
    unsigned padding = 0;
    /// The sequence number of a stream's first burst.
    uint32_t first_burst = 0;
    /// The samples over which a symbol fades into the next: even, and at most half the prefix. By
    /// default 8, and less under an FFT size of 256 or a prefix of 32.
    std::optional<unsigned> window = std::nullopt;
    /// Keep I and Q inside +-1, unless the back-off is negative. Set it for a radio.
    bool clip = false;
};

/// Bytes or PDUs in, bursts out, tagged with tx_sob, tx_eob and packet_len.
class ofdm_modulator : public gr::block
{
public:
    using sptr = std::shared_ptr<ofdm_modulator>;
    static sptr make(const pas_link::sptr& link, const ofdm_format& format,
                     const burst_options& options = {}, payload_mode mode = payload_mode::stream);

    /// Takes effect at the next burst.
    virtual void set_link(const pas_link::sptr& link) = 0;

    /// The bytes of the PDUs that wait and are not yet begun. Any thread may call this.
    virtual std::size_t waiting_bytes() const = 0;

protected:
    using block::block;
};

/// Samples in; the equalised carriers of the bursts of known links out, each burst with a tag for
/// burst_decoder. Reports every burst on the port "report"; its "cause" is what would be to blame
/// if frames failed.
class ofdm_demodulator : public gr::block
{
public:
    using sptr = std::shared_ptr<ofdm_demodulator>;
    static sptr make(const link_set::sptr& links);

    /// Any thread may call this.
    virtual input_state input() const = 0;

    /// From now on, send a report with the status "no_burst" when the bursts stop coming.
    virtual void report_pauses() = 0;

protected:
    using block::block;
};

/// The output of ofdm_demodulator in; outputs and ports as for deframer. If the demodulator's port
/// "report" is connected to "bursts", its reports come out of "report" in order, each completed
/// with what became of the frames.
class burst_decoder : public gr::block
{
public:
    using sptr = std::shared_ptr<burst_decoder>;
    static sptr make(const link_set::sptr& links, const decoder_options& options = {});

    virtual frame_counts counts() const = 0;

protected:
    using block::block;
};

/// QAM symbols in; vectors of fft_size bins out, with the pilots, and DC in the middle.
class carrier_mapper : public gr::block
{
public:
    using sptr = std::shared_ptr<carrier_mapper>;
    static sptr make(const ofdm_format& format);

protected:
    using block::block;
};

/// The vectors of carrier_mapper, after a channel, in; LLRs for ldpc_decoder out, weighted by each
/// carrier's SNR. The pilots remove the common phase. Messages or tags named "channel" and
/// "noise_var" do what the setters do.
class soft_equalizer : public gr::block
{
public:
    using sptr = std::shared_ptr<soft_equalizer>;
    static sptr make(const pas_link::sptr& link, const ofdm_format& format);

    /// One gain for each bin, with DC in the middle.
    virtual void set_channel(const std::vector<gr_complex>& gains) = 0;
    /// One variance, or one for each bin.
    virtual void set_noise_var(const std::vector<float>& noise_var) = 0;

protected:
    using block::block;
};

} // namespace gr::pdm
