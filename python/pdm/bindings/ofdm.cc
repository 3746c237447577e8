// SPDX-License-Identifier: GPL-3.0-or-later
#include "bind_block.h"

#include <gnuradio/pdm/ofdm_modem.h>

#include <pybind11/complex.h>

namespace gr::pdm {

void bind_ofdm(py::module_& module)
{
    py::class_<ofdm_format>(module, "OfdmFormat")
        .def(py::init<unsigned, unsigned, std::vector<int>, std::vector<int>, bool,
                      ldpc_code::sptr>());
    module.def("usual_carriers", &usual_carriers);
    module.def("spread_pilots", &spread_pilots);
    py::class_<burst_options>(module, "BurstOptions")
        .def(py::init<double, unsigned, unsigned, unsigned, uint32_t, std::optional<unsigned>,
                      bool>());
    py::class_<link_set, link_set::sptr>(module, "LinkSet")
        .def(py::init<ofdm_format>())
        .def("add", &link_set::add);
    bind_block<ofdm_modulator>(module, "ofdm_modulator")
        .def("set_link", &ofdm_modulator::set_link)
        .def("waiting_bytes", &ofdm_modulator::waiting_bytes);
    bind_block<ofdm_demodulator>(module, "ofdm_demodulator")
        .def("report_pauses", &ofdm_demodulator::report_pauses)
        .def("input_state", [](const ofdm_demodulator& block) {
            using namespace py::literals;
            const input_state s = block.input();
            return py::dict("samples"_a = s.samples, "bursts"_a = s.bursts,
                            "level_db"_a = s.level_db, "clipped"_a = s.clipped, "cause"_a = s.cause,
                            "symbol_ratio"_a = s.symbol_ratio);
        });
    bind_block<burst_decoder>(module, "burst_decoder").def("counts", &burst_decoder::counts);
    bind_block<carrier_mapper>(module, "carrier_mapper");
    bind_block<soft_equalizer>(module, "soft_equalizer")
        .def("_set_channel", &soft_equalizer::set_channel)
        .def("_set_noise_var", &soft_equalizer::set_noise_var);
}

} // namespace gr::pdm
