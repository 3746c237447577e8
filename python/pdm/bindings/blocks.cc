// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/pdm/fec_blocks.h>
#include <gnuradio/pdm/fec_objects.h>
#include <gnuradio/pdm/framing_blocks.h>
#include <gnuradio/pdm/mapping_blocks.h>
#include <gnuradio/pdm/shaping_blocks.h>

namespace gr::pdm {
namespace {

template <class Block>
auto bind_block(py::module_& module, const char* name)
{
    return py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>(module, name)
        .def(py::init(&Block::make));
}

} // namespace

void bind_blocks(py::module_& module)
{
    py::enum_<payload_mode>(module, "PayloadMode")
        .value("stream", payload_mode::stream)
        .value("low_latency", payload_mode::low_latency)
        .value("pdus", payload_mode::pdus);
    bind_block<ccdm_encoder>(module, "ccdm_encoder");
    bind_block<ccdm_decoder>(module, "ccdm_decoder");
    bind_block<pdm_encoder>(module, "pdm_encoder");
    bind_block<pdm_decoder>(module, "pdm_decoder");
    bind_block<ldpc_encoder>(module, "ldpc_encoder");
    bind_block<ldpc_decoder>(module, "ldpc_decoder")
        .def("_set_max_iterations", &ldpc_decoder::set_max_iterations);
    bind_block<sign_mapper>(module, "sign_mapper");
    bind_block<soft_demapper>(module, "soft_demapper")
        .def("_set_noise_var", &soft_demapper::set_noise_var)
        .def("noise_var", &soft_demapper::noise_var);
    bind_block<framer>(module, "framer");
    bind_block<deframer>(module, "deframer");
    module.def("make_fec_encoder", &make_fec_encoder);
    module.def("make_fec_decoder", &make_fec_decoder);
}

} // namespace gr::pdm
