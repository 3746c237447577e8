# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.21)
project(pdm_examples LANGUAGES CXX C)

find_package(gnuradio-pdm REQUIRED)
foreach(name matcher_flowgraph ofdm_pair)
    add_executable(${name} ${name}.cc)
    target_link_libraries(${name} PRIVATE gnuradio::gnuradio-pdm gnuradio::gnuradio-blocks)
endforeach()
