# SPDX-License-Identifier: GPL-3.0-or-later

# Write a source that defines text::embedded of support/text.h for these text files.
function(pdm_embed output)
    set(entries "")
    foreach(path ${ARGN})
        file(READ ${path} content)
        cmake_path(GET path FILENAME name)
        string(APPEND entries "    if (name == \"${name}\")\n        return R\"file(${content})file\";\n")
    endforeach()
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARGN})
    file(CONFIGURE OUTPUT ${output} @ONLY CONTENT [[
#include "support/text.h"

#include <stdexcept>

std::string_view gr::pdm::text::embedded(std::string_view name)
{
@entries@    throw std::logic_error(std::string(name) + " is not built in");
}
]])
endfunction()
