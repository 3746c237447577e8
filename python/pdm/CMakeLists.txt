# SPDX-License-Identifier: GPL-3.0-or-later
pybind11_add_module(pdm_python NO_EXTRAS
    bindings/analysis.cc bindings/blocks.cc bindings/core.cc bindings/files.cc
    bindings/module.cc
    bindings/monitor.cc bindings/ofdm.cc)
target_include_directories(pdm_python PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(pdm_python PRIVATE gnuradio-pdm)
set_source_files_properties(bindings/module.cc PROPERTIES
    COMPILE_DEFINITIONS PDM_VERSION="${PROJECT_VERSION}")
target_compile_options(pdm_python PRIVATE $<$<CONFIG:Release>:-O1>)
# With another pybind11 than GNU Radio's, the extension would build and then fail to import.
add_custom_command(TARGET pdm_python POST_BUILD VERBATIM
    COMMAND ${PYTHON_EXECUTABLE} -I ${CMAKE_CURRENT_SOURCE_DIR}/doctor.py --abi $<TARGET_FILE:pdm_python>)

# An importable package in the build tree: links to the sources, beside the extension.
set(package ${PROJECT_BINARY_DIR}/site/gnuradio/pdm)
set_target_properties(pdm_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *)
list(REMOVE_ITEM entries CMakeLists.txt gr-pdm.in bindings __pycache__)
file(MAKE_DIRECTORY ${package})
foreach(entry ${entries})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${entry} ${package}/${entry} SYMBOLIC)
endforeach()
# An installed copy comes first on gnuradio's own path, and would shadow this one.
file(WRITE ${PROJECT_BINARY_DIR}/site/sitecustomize.py [=[
import os

try:
    import gnuradio
except ImportError:
    pass
else:
    gnuradio.__path__ = [os.path.join(os.path.dirname(__file__), "gnuradio"), *gnuradio.__path__]
]=])
