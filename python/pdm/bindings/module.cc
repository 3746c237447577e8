// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

PYBIND11_MODULE(pdm_python, module)
{
    // The blocks' base classes are registered by GNU Radio's own extension.
    pybind11::module_::import("gnuradio.gr");
    module.attr("version") = PDM_VERSION;
    gr::pdm::bind_core(module);
    gr::pdm::bind_blocks(module);
}
