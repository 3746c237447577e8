// SPDX-License-Identifier: GPL-3.0-or-later
// DVB-S2X, ETSI EN 302 307-2.
#include "codes/family.h"

namespace gr::pdm::codes {

family dvbs2x() { return {"dvbs2x", "dvb-s2x", 2, dvb_members, from_dvb_addresses}; }

} // namespace gr::pdm::codes
