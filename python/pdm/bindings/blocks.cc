// SPDX-License-Identifier: GPL-3.0-or-later
#include "bind_block.h"

#include <gnuradio/pdm/fec_blocks.h>
#include <gnuradio/pdm/fec_objects.h>
#include <gnuradio/pdm/framing_blocks.h>
#include <gnuradio/pdm/instrument_blocks.h>
#include <gnuradio/pdm/mapping_blocks.h>
#include <gnuradio/pdm/radio_blocks.h>
#include <gnuradio/pdm/shaping_blocks.h>

#include <pybind11/complex.h>

namespace gr::pdm {

void bind_blocks(py::module_& module)
{
    py::enum_<payload_mode>(module, "PayloadMode")
        .value("stream", payload_mode::stream)
        .value("low_latency", payload_mode::low_latency)
        .value("pdus", payload_mode::pdus);
    py::enum_<packing>(module, "Packing")
        .value("unpacked", packing::unpacked)
        .value("packed", packing::packed);
    bind_block<ccdm_encoder>(module, "ccdm_encoder");
    bind_block<ccdm_decoder>(module, "ccdm_decoder");
    bind_block<pdm_encoder>(module, "pdm_encoder");
    bind_block<pdm_decoder>(module, "pdm_decoder");
    bind_block<ldpc_encoder>(module, "ldpc_encoder").def(py::init(&ldpc_encoder::for_link));
    bind_block<ldpc_decoder>(module, "ldpc_decoder")
        .def(py::init(&ldpc_decoder::for_link))
        .def("_set_max_iterations", &ldpc_decoder::set_max_iterations);
    bind_block<sign_mapper>(module, "sign_mapper");
    bind_block<pas_encoder>(module, "pas_encoder");
    bind_block<soft_demapper>(module, "soft_demapper")
        .def("_set_noise_var", &soft_demapper::set_noise_var)
        .def("noise_var", &soft_demapper::noise_var);
    bind_block<pas_decoder>(module, "pas_decoder")
        .def("set_needed_snr_db", &pas_decoder::set_needed_snr_db)
        .def("set_noise_var", &pas_decoder::set_noise_var)
        .def("set_max_iterations", &pas_decoder::set_max_iterations);
    bind_block<framer>(module, "framer");
    py::class_<frame_counts>(module, "FrameCounts", "What a receiver has seen so far.")
        .def_readonly("good", &frame_counts::good)
        .def_readonly("damaged", &frame_counts::damaged)
        .def_readonly("lost", &frame_counts::lost)
        .def_readonly("restarts", &frame_counts::restarts)
        .def_readonly("end_frame", &frame_counts::end_frame)
        .def_readonly("end_bytes", &frame_counts::end_bytes);
    bind_block<deframer>(module, "deframer").def("counts", &deframer::counts);
    bind_block<parallel_channel>(module, "parallel_channel")
        .def("set_gains", &parallel_channel::set_gains)
        .def("set_noise_var", &parallel_channel::set_noise_var);
    bind_block<frame_error_meter>(module, "frame_error_meter")
        .def("_set_timeout", &frame_error_meter::set_timeout);
    module.def("count_owners", [](const basic_block_sptr& block) { return block.use_count(); });

    bind_block<radio_feeder>(module, "radio_feeder")
        .def_readonly_static("full_scale", &radio_feeder::full_scale)
        .def("underruns", &radio_feeder::underruns);
    py::class_<radio_counts>(module, "RadioCounts", "What a radio has delivered so far.")
        .def_readonly("samples", &radio_counts::samples)
        .def_readonly("clipped", &radio_counts::clipped)
        .def_readonly("overflows", &radio_counts::overflows);
    bind_block<radio_monitor>(module, "radio_monitor")
        .def_readonly_static("harmful_clipping", &radio_monitor::harmful_clipping)
        .def("counts", &radio_monitor::counts);

    module.def("make_fec_encoder", &make_fec_encoder);
    module.def("make_fec_decoder", &make_fec_decoder);
}

} // namespace gr::pdm
