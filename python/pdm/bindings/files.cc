// SPDX-License-Identifier: GPL-3.0-or-later
// The standard codes and the link file.
#include "bindings.h"

#include "link_file/reader.h"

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

    module.def(
        "one_codeword",
        [](const ldpc_code::sptr& code, std::size_t symbols) {
            return std::make_shared<pas_link>(
                link_spec{0, code, 1, symbols, {{1, 1}}, {}, {{1, 1}}});
        },
        "The link of one codeword on 2-ASK, shortened to fit this many QAM symbols.");

    module.attr("MOST_LINK_BYTES") = link_file::most_bytes;
    module.def(
        "read_link",
        [](const std::string& bytes) {
            const link_file::content link = link_file::read(bytes);
            std::vector<matcher::sptr> matchers;
            matchers.reserve(link.spec.matchers.size());
            for (const link_spec::shaping& s : link.spec.matchers)
                matchers.push_back(s.source);
            return std::tuple(link.canonical, link.spec.code, matchers);
        },
        py::call_guard<py::gil_scoped_release>());
}

} // namespace gr::pdm
