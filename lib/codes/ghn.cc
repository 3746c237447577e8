// SPDX-License-Identifier: GPL-3.0-or-later
// G.hn, ITU-T G.9960.
#include "codes/family.h"

namespace gr::pdm::codes {

family ghn() { return {"ghn", "g.hn", 1, tabled_members, from_tabled_shifts}; }

} // namespace gr::pdm::codes
