// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

PYBIND11_MODULE(pdm_python, module)
{
    // The blocks' base classes are registered by GNU Radio's own extension.
    pybind11::module_::import("gnuradio.gr");
    // An older pybind11 misreads the arrays of NumPy 2, here and in GNU Radio.
    module.attr("supports_numpy_2") = PYBIND11_VERSION_HEX >= 0x020C0000;
    module.attr("version") = PDM_VERSION;
    gr::pdm::bind_core(module);
    gr::pdm::bind_files(module);
    gr::pdm::bind_analysis(module);
    gr::pdm::bind_blocks(module);
    gr::pdm::bind_ofdm(module);
    gr::pdm::bind_monitor(module);
}
