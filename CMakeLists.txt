# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.21)
project(gr-pdm VERSION 0.1.0 LANGUAGES CXX C)

option(PDM_CORE_ONLY "Build only what needs no GNU Radio: for cross builds" OFF)
option(PDM_WERROR "Treat warnings as errors" OFF)
option(PDM_TESTS "Build the programs that the tests and benchmarks use" OFF)
option(PDM_FUZZ "Build the fuzzers; needs Clang" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# A fused multiply-add rounds differently, and the bits must not depend on the CPU.
add_compile_options(-Wall -Wextra -ffp-contract=off $<$<BOOL:${PDM_WERROR}>:-Werror>)

include(GNUInstallDirs)
include(cmake/dependencies.cmake)

add_subdirectory(lib)
if(NOT PDM_CORE_ONLY)
    add_subdirectory(python/pdm)
    include(cmake/install.cmake)
endif()
if(PDM_TESTS)
    add_subdirectory(tests/native)
endif()
if(PDM_FUZZ)
    add_subdirectory(tests/fuzz)
endif()
