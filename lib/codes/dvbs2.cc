// SPDX-License-Identifier: GPL-3.0-or-later
// DVB-S2, ETSI EN 302 307-1.
#include "codes/family.h"

namespace gr::pdm::codes {

family dvbs2() { return {"dvbs2", "dvb-s2", 1, dvb_members, from_dvb_addresses}; }

} // namespace gr::pdm::codes
