# SPDX-License-Identifier: GPL-3.0-or-later
add_library(exact_ccdm MODULE exact_ccdm.cc)
target_link_libraries(exact_ccdm PRIVATE PkgConfig::GMPXX)
