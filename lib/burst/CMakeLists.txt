# SPDX-License-Identifier: GPL-3.0-or-later
add_library(pdm_burst OBJECT
    header.cc
    link_powers.cc
    payload_decoder.cc
    soft_payload.cc)
set_target_properties(pdm_burst PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(pdm_burst PUBLIC pdm_core)
target_compile_options(pdm_burst PRIVATE
    -fno-math-errno $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
