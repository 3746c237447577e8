// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <vector>

namespace gr::pdm {

/// The instruction sets that this build holds and this CPU runs, best first.
std::vector<std::string> simd_targets();

/// The instruction set in use.
std::string simd_target();

/// Use the named instruction set from now on, or the best one if the name is empty.
/// All give the same bits. Do not call this while another thread is inside gr-pdm.
void set_simd_target(const std::string& name);

} // namespace gr::pdm
