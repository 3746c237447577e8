# SPDX-License-Identifier: GPL-3.0-or-later
# Installation into a prefix, into a wheel (SKBUILD), and into a .deb.
set(data ${CMAKE_INSTALL_DATADIR})
set(bin ${CMAKE_INSTALL_BINDIR})
set(interpreter ${PYTHON_EXECUTABLE})
cmake_path(ABSOLUTE_PATH GR_PYTHON_DIR BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX} OUTPUT_VARIABLE site)
file(RELATIVE_PATH site_from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${site})
if(SKBUILD)
    set(data ${SKBUILD_DATA_DIR}/share)
    set(bin ${SKBUILD_SCRIPTS_DIR})
    set(interpreter python)
    set(site_from_bin .)
endif()

install(DIRECTORY python/pdm DESTINATION ${GR_PYTHON_DIR}/gnuradio FILES_MATCHING
    REGEX "[.](py|pyi|typed|json|md)$" REGEX "/(bindings|__pycache__)$" EXCLUDE)
install(FILES lib/codes/tables/README.md DESTINATION ${GR_PYTHON_DIR}/gnuradio/pdm/codes)
install(TARGETS pdm_python DESTINATION ${GR_PYTHON_DIR}/gnuradio/pdm)
configure_file(python/pdm/gr-pdm.in gr-pdm @ONLY)
install(PROGRAMS ${PROJECT_BINARY_DIR}/gr-pdm DESTINATION ${bin})
install(DIRECTORY grc/ DESTINATION ${data}/gnuradio/grc/blocks)
install(DIRECTORY examples/ DESTINATION ${data}/gnuradio/examples/pdm PATTERN __pycache__ EXCLUDE)
if(SKBUILD)
    return()
endif()

if(NOT CMAKE_INSTALL_PREFIX STREQUAL "/usr")
    # The extension finds its library without ldconfig.
    file(RELATIVE_PATH library_from_site ${site}/gnuradio/pdm ${CMAKE_INSTALL_FULL_LIBDIR})
    set(origin "$ORIGIN")
    if(APPLE)
        set(origin @loader_path)
    endif()
    set_target_properties(pdm_python PROPERTIES INSTALL_RPATH "${origin}/${library_from_site}")
endif()
install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES README.md LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR})

include(CMakePackageConfigHelpers)
set(package ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-pdm)
install(TARGETS gnuradio-pdm EXPORT gnuradio-pdmTargets)
install(EXPORT gnuradio-pdmTargets NAMESPACE gnuradio:: DESTINATION ${package})
write_basic_package_version_file(gnuradio-pdmConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/gnuradio-pdmConfig.cmake ${PROJECT_BINARY_DIR}/gnuradio-pdmConfigVersion.cmake
    DESTINATION ${package})

add_custom_target(uninstall ${CMAKE_COMMAND} -D manifest=${PROJECT_BINARY_DIR}/install_manifest.txt
    -P ${PROJECT_SOURCE_DIR}/cmake/uninstall.cmake)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The gr-pdm contributors")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Probabilistic amplitude shaping for GNU Radio")
set(CPACK_PACKAGE_DESCRIPTION "Distribution matchers, LDPC codes and an OFDM modem.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "gnuradio, python3-numpy, python3-scipy, python3-matplotlib, python3-tqdm, libjerasure2")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "python3-openpyxl, python3-h5py")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/cmake/prerm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
