# SPDX-License-Identifier: GPL-3.0-or-later

include(embed.cmake)
file(GLOB code_families CONFIGURE_DEPENDS codes/*.cc)
file(GLOB code_tables CONFIGURE_DEPENDS codes/tables/*.json)
file(GLOB matcher_forms CONFIGURE_DEPENDS link_file/kinds/*.cc)
pdm_embed(embedded.cc ${code_tables} ${PROJECT_SOURCE_DIR}/python/pdm/modem/default_link.json)

set(readers ${CMAKE_CURRENT_BINARY_DIR}/embedded.cc ${code_families} ${matcher_forms}
    support/json.cc
    support/text.cc
    link_file/code_form.cc
    link_file/link_file.cc
    link_file/matcher_form.cc
    link_file/reader.cc)
# These do no work for each bit, and so compile in much less time.
set_source_files_properties(${readers} PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)

# The classes that know nothing of GNU Radio.
add_library(pdm_core OBJECT
    ${readers}
    support/bit_runs.cc
    support/bits.cc
    support/capacity.cc
    support/crc.cc
    support/index_map.cc
    support/noise.cc
    support/packed_bits.cc
    support/simd.cc
    shaping/binary_coder.cc
    shaping/binary_node.cc
    shaping/counting.cc
    shaping/forest.cc
    shaping/sphere_coder.cc
    shaping/sphere_matcher.cc
    shaping/sphere_table.cc
    shaping/symbol_matcher.cc
    shaping/tree_matcher.cc
    fec/decoder.cc
    fec/elimination.cc
    fec/encoder.cc
    fec/exit_analysis.cc
    fec/layered_columns.cc
    fec/layered_decoder.cc
    fec/layered_kernel.cc
    fec/layered_schedule.cc
    fec/ldpc_code.cc
    fec/llr_scale.cc
    fec/sum_product_decoder.cc
    fec/tanner_graph.cc
    mapping/ask_demapper.cc
    mapping/ask_mapper.cc
    mapping/table_demapper.cc
    link/diagnosis.cc
    link/frame_layout.cc
    link/framing.cc
    link/link_parts.cc
    link/modulator.cc
    link/pas_link.cc
    link/shaper.cc
    link/trials.cc)
target_include_directories(pdm_core PUBLIC ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(pdm_core PUBLIC PkgConfig::HWY PkgConfig::GMPXX ZLIB::ZLIB Threads::Threads
    nlohmann_json::nlohmann_json)
# The kernels keep vectors in arrays, which SVE's sizeless types forbid; ARM runs NEON.
target_compile_definitions(pdm_core PUBLIC
    "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128${PDM_SKIPPED_TARGETS})")
# Highway 1.0 ties NEON to the AES instructions, which the kernels never use and a Raspberry Pi 4
# lacks. Every arm64 CPU has NEON, so it is built alone and not chosen at run time.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
    target_compile_options(pdm_core PUBLIC -march=armv8-a+crypto -DHWY_COMPILE_ONLY_STATIC)
endif()
target_compile_options(pdm_core PRIVATE -fno-semantic-interposition -fno-math-errno)
# These kernels are long chains of dependent float operations, several of them independent.
# GCC interleaves the chains only when asked.
set_source_files_properties(mapping/ask_demapper.cc PROPERTIES
    COMPILE_OPTIONS "$<$<CXX_COMPILER_ID:GNU>:-fschedule-insns;-fsched-pressure>")
if(PDM_CORE_ONLY)
    return()
endif()

add_subdirectory(burst)
add_subdirectory(ofdm)
add_subdirectory(blocks)

# A wheel has nowhere to put a shared library.
if(SKBUILD)
    add_library(gnuradio-pdm STATIC)
else()
    add_library(gnuradio-pdm SHARED)
    set_target_properties(gnuradio-pdm PROPERTIES
        VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
endif()
target_link_libraries(gnuradio-pdm
    PUBLIC gnuradio::gnuradio-runtime gnuradio::gnuradio-fec
    PRIVATE gnuradio::gnuradio-fft $<BUILD_INTERFACE:pdm_core> $<BUILD_INTERFACE:pdm_burst>
            $<BUILD_INTERFACE:pdm_ofdm> $<BUILD_INTERFACE:pdm_blocks>)
target_include_directories(gnuradio-pdm PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(gnuradio-pdm PUBLIC cxx_std_17)
