# SPDX-License-Identifier: GPL-3.0-or-later
add_executable(golden_check golden_check.cc)
target_link_libraries(golden_check PRIVATE pdm_core)
if(PDM_CORE_ONLY)
    return()
endif()

add_executable(ofdm_pair ${PROJECT_SOURCE_DIR}/examples/cpp/ofdm_pair.cc)
target_link_libraries(ofdm_pair PRIVATE gnuradio-pdm gnuradio::gnuradio-blocks)
target_compile_options(ofdm_pair PRIVATE -O0)

add_library(exact_ccdm MODULE exact_ccdm.cc)
target_link_libraries(exact_ccdm PRIVATE PkgConfig::GMPXX)

pkg_check_modules(SOAPY REQUIRED IMPORTED_TARGET SoapySDR)
add_library(soapy_file MODULE soapy/device.cc)
target_link_libraries(soapy_file PRIVATE PkgConfig::SOAPY)
set_target_properties(soapy_file PROPERTIES LIBRARY_OUTPUT_DIRECTORY soapy)

add_library(count_allocations MODULE count_allocations.cc)

add_library(parts MODULE core_parts.cc ofdm_parts.cc)
target_include_directories(parts PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_compile_options(parts PRIVATE $<$<CONFIG:Release>:-O1>)
target_link_libraries(parts PRIVATE gnuradio-pdm gnuradio::gnuradio-fft)
