# SPDX-License-Identifier: GPL-3.0-or-later
add_library(pdm_ofdm OBJECT
    blanker.cc
    channel_estimate.cc
    click_mender.cc
    decision_tracker.cc
    demodulator.cc
    detector.cc
    diagnosis.cc
    follower.cc
    header_symbols.cc
    hole_filler.cc
    image_canceller.cc
    interference_finder.cc
    kernels.cc
    known_symbols.cc
    layout.cc
    leak_canceller.cc
    levels.cc
    monitor.cc
    pilot_check.cc
    ramp_mender.cc
    receiver.cc
    resampler.cc
    second_try.cc
    shape_follower.cc
    sighting.cc
    step_mender.cc
    symbol_grid.cc
    symbol_reader.cc
    tracker.cc
    transmitter.cc
    wiener.cc)
# Most of the build time of these files and of the blocks goes to GNU Radio's headers, so each
# group is compiled as one. Highway's kernels include their own file, and must stand alone.
set_source_files_properties(kernels.cc resampler.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
set_target_properties(pdm_ofdm PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(pdm_ofdm PUBLIC pdm_burst gnuradio::gnuradio-fft)
# Complex products without C's recovery of infinities, which keeps loops from vectorising.
target_compile_options(pdm_ofdm PRIVATE
    -fno-math-errno $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
