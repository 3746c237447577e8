// SPDX-License-Identifier: GPL-3.0-or-later
// IEEE 802.11n.
#include "codes/family.h"

namespace gr::pdm::codes {

family wifi() { return {"wifi", "", 1, tabled_members, from_tabled_shifts}; }

} // namespace gr::pdm::codes
