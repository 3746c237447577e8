// SPDX-License-Identifier: GPL-3.0-or-later
// The standard codes.
#include "bindings.h"

#include <gnuradio/pdm/standard_codes.h>

namespace gr::pdm {

void bind_files(py::module_& module)
{
    py::class_<code_listing>(module, "CodeListing")
        .def_readonly("name", &code_listing::name)
        .def_readonly("link_version", &code_listing::link_version)
        .def_readonly("offered", &code_listing::offered)
        .def_readonly("designer_tries", &code_listing::designer_tries);
    module.def("standard_codes", &standard_codes, py::return_value_policy::copy);
    module.def("find_standard_code", &find_standard_code);
    module.def("standard_code", &standard_code, py::call_guard<py::gil_scoped_release>());
}

} // namespace gr::pdm
