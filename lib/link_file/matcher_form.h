// SPDX-License-Identifier: GPL-3.0-or-later
// A kind of matcher has a file in kinds/, and an entry in the list of matcher_form.cc.
#pragma once

#include "support/json.h"

#include <gnuradio/pdm/pas_link.h>

#include <functional>

namespace gr::pdm::link_file {

/// What a matcher's entry says, known without the work of building it.
struct matcher_form {
    std::size_t n;
    /// A power of two.
    std::size_t symbols;
    /// Its own fields, but for k.
    json::object canonical;
    std::function<matcher::sptr()> build;
    /// The share of what one file may ask for that building it takes, where n does not bound that.
    double effort = 0;
};

struct matcher_kind {
    std::string name;
    /// Those besides kind, level, first_rank and k.
    json::words fields;
    matcher_form (*read)(const json::field& entry);
};

/// A list that has a number of slots or bits for each band of amplitudes.
std::vector<std::size_t> read_counts(const json::field& field, std::size_t fewest);

/// Add the field "matchers" to a spec that has its channels and symbols, and return its canonical
/// form. `built` has those matchers, or is null.
std::string read_matchers(const json::field& field, const std::vector<matcher::sptr>* built,
                          link_spec& spec);

/// The mean power of the slots of such a spec, from the spacing before it is rounded to floats.
double mean_power(const link_spec& spec, const std::vector<double>& spacing);

} // namespace gr::pdm::link_file
