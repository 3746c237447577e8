# SPDX-License-Identifier: GPL-3.0-or-later
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(HWY REQUIRED IMPORTED_TARGET libhwy>=1.0.3)
pkg_check_modules(GMPXX REQUIRED IMPORTED_TARGET gmpxx)
if(PDM_CORE_ONLY)
    return()
endif()

if(SKBUILD)
    set(GR_PYTHON_DIR ".")
elseif(CMAKE_INSTALL_PREFIX STREQUAL "/usr" AND EXISTS /etc/debian_version AND NOT GR_PYTHON_DIR)
    set(GR_PYTHON_DIR lib/python3/dist-packages)
endif()
# GNU Radio's package needs FindPythonInterp, which CMake 3.27 retires, and can do without
# FindBoost, which 3.30 retires.
set(CMAKE_POLICY_DEFAULT_CMP0148 OLD)
if(POLICY CMP0148)
    cmake_policy(SET CMP0148 OLD)
endif()
if(POLICY CMP0167)
    cmake_policy(SET CMP0167 NEW)
endif()
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fft fec)

# GNU Radio's package has set PYTHON_EXECUTABLE to the interpreter that it was built for.
find_package(pybind11 REQUIRED CONFIG)
