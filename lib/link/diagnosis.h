// SPDX-License-Identifier: GPL-3.0-or-later
// What the symbols of a link show without being decoded, and why they do not decode.
#pragma once

#include <gnuradio/pdm/pas_link.h>

#include <string>

namespace gr::pdm {

struct noise_estimate {
    enum class source {
        /// The symbols show neither their points nor more power than was sent. `noise_var` is
        /// then the least noise that would hide the points.
        none,
        /// How closely the symbols gather round the link's points.
        points,
        /// The power that the symbols have beyond the transmitter's.
        power
    };
    source from = source::none;
    double noise_var = 0;
};

/// A cause in one word, and in a sentence that says what to try.
struct finding {
    std::string cause, text;
};

/// How a receiver was set when its frames failed.
struct receiver_settings {
    std::vector<float> noise_var;
    decoder_options options;
    bool is_complex = false;
    /// The link's threshold; NaN if it is not known.
    double needed_snr_db = 0;
};

/// The variance of the noise on a frame that has decoded to packed `data`: one for each channel, or
/// one for all if the channels have too few slots each. The slots are y = scale (gain x + noise).
std::vector<float> noise_in_frame(const pas_link& link, const float* y, const uint8_t* data,
                                  float scale);

/// Slots are y = gain x + noise here, for x of mean power 1. Values that are not finite are
/// skipped.
class link_examiner
{
public:
    explicit link_examiner(pas_link::sptr link);

    /// `first` is the place of y[0] in its frame.
    noise_estimate noise(const std::vector<float>& y, std::size_t first = 0) const;

    /// `y` holds whole frames that failed. It takes up to a few dozen decodings.
    finding diagnose(const std::vector<float>& y, const receiver_settings& settings) const;

private:
    finding why_good_symbols_fail(const std::vector<float>& y, double noise_var,
                                  const receiver_settings& settings) const;
    bool decodes(const float* y, const std::vector<float>& noise_var,
                 const decoder_options& options) const;
    bool has_other_gains(const std::vector<float>& y) const;
    /// The first slots of the channels that are on, in units of their spacing at the receiver.
    std::vector<float> in_spacings(const std::vector<float>& y) const;

    pas_link::sptr d_link;
    /// By channel, at the receiver: half the distance between points, and the signal's power.
    std::vector<double> d_spacing, d_power;
};

} // namespace gr::pdm
