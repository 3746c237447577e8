# SPDX-License-Identifier: GPL-3.0-or-later
add_library(pdm_blocks OBJECT
    adaptive_blocks.cc
    carrier_blocks.cc
    burst_decoder.cc
    ofdm_demodulator.cc
    ofdm_modem.cc
    ofdm_modulator.cc
    fec_blocks.cc
    fec_objects.cc
    framing_blocks.cc
    instrument_blocks.cc
    mapping_blocks.cc
    monitor_blocks.cc
    radio_blocks.cc
    shaping_blocks.cc)
set_target_properties(pdm_blocks PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_options(pdm_blocks PRIVATE $<$<CONFIG:Release>:-O2>)
target_link_libraries(pdm_blocks PUBLIC pdm_ofdm gnuradio::gnuradio-runtime gnuradio::gnuradio-fec)
