// SPDX-License-Identifier: GPL-3.0-or-later
#include "bind_block.h"
#include "link/diagnosis.h"

#include <gnuradio/pdm/adaptive_blocks.h>
#include <gnuradio/pdm/monitor_blocks.h>

namespace gr::pdm {

void bind_monitor(py::module_& module)
{
    bind_block<adaptive_encoder>(module, "adaptive_encoder")
        .def("set_link", &adaptive_encoder::set_link);
    bind_block<adaptive_decoder>(module, "adaptive_decoder")
        .def("add_link", &adaptive_decoder::add_link)
        .def("set_noise_var", &adaptive_decoder::set_noise_var)
        .def("set_max_iterations", &adaptive_decoder::set_max_iterations)
        .def("counts", &adaptive_decoder::counts);

    py::class_<probe_reading>(module, "ProbeReading")
        .def_readonly("good", &probe_reading::good)
        .def_readonly("damaged", &probe_reading::damaged)
        .def_readonly("missing", &probe_reading::missing)
        .def_readonly("bytes", &probe_reading::bytes)
        .def_readonly("ended", &probe_reading::ended)
        .def_readonly("first_slot", &probe_reading::first_slot)
        .def_readonly("messages", &probe_reading::messages)
        .def_property_readonly("slots", [](const probe_reading& reading) {
            return array<float>(py::ssize_t(reading.slots.size()), reading.slots.data());
        });
    bind_block<link_probe>(module, "link_probe").def("_take", &link_probe::take);
    bind_block<fault_logger>(module, "fault_logger").def("expect", &fault_logger::expect);

    py::class_<link_examiner>(module, "LinkExaminer")
        .def(py::init([](const pas_link::sptr& link) {
            require(link != nullptr, "link is missing");
            return link_examiner(link);
        }))
        .def("noise_var",
             [](const link_examiner& examiner, const array<float>& y,
                std::size_t first) -> std::optional<double> {
                 const std::vector<float> slots(y.data(), y.data() + y.size());
                 const py::gil_scoped_release unlocked;
                 const noise_estimate found = examiner.noise(slots, first);
                 if (found.from == noise_estimate::source::none)
                     return std::nullopt;
                 return found.noise_var;
             });
}

} // namespace gr::pdm
