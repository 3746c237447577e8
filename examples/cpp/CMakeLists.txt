# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.21)
project(matcher_flowgraph LANGUAGES CXX C)

find_package(gnuradio-pdm REQUIRED)
add_executable(matcher_flowgraph matcher_flowgraph.cc)
target_link_libraries(matcher_flowgraph PRIVATE gnuradio::gnuradio-pdm gnuradio::gnuradio-blocks)
