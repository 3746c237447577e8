// SPDX-License-Identifier: GPL-3.0-or-later
// Protograph EXIT analysis (Liva and Chiani, 2007): where the layered decoder would begin to work
// if the circulants were endless. Every message counts as a Gaussian LLR, known by its variance.
#pragma once

#include "fec/tanner_graph.h"

namespace gr::pdm {

/// `uncertainty` has `levels` rows, from the worst channel to the best. A row gives the mean
/// H(B | Y) of each block column: 0 if it is shortened, and 1 if it is punctured.
///
/// Returns the first row that decodes within `iterations`, with a fraction that interpolates
/// between rows on a log scale; `levels` if none does.
double exit_threshold(const tanner_graph& graph, const double* uncertainty, std::size_t levels,
                      unsigned iterations);

} // namespace gr::pdm
