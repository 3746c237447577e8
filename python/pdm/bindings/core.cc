// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "fec/code_parts.h"
#include "link/framing.h"
#include "link_file/reader.h"
#include "support/bits.h"

#include <gnuradio/pdm/limits.h>
#include <gnuradio/pdm/pas_link.h>
#include <gnuradio/pdm/simd.h>

namespace gr::pdm {
namespace {

/// Run call(in, out, rows) on rows of bits without the GIL. Each piece is checked just before it
/// is used, while it is in cache anyway.
template <class Out, class Call>
array<Out> on_bits(const array<uint8_t>& bits, std::size_t in_size, std::size_t out_size,
                   std::size_t piece, const Call& call)
{
    const std::size_t rows = rows_of(bits, in_size, "bits");
    array<Out> result = new_matrix<Out>(rows, out_size);
    Out* out = result.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        for (std::size_t first = 0; first < rows; first += piece) {
            const std::size_t count = std::min(piece, rows - first);
            const uint8_t* in = bits.data() + first * in_size;
            require(or_of_bytes(in, count * in_size) <= 1,
                    "bits must hold only 0 and 1; unpack bytes with numpy.unpackbits");
            call(in, out + first * out_size, count);
        }
    }
    return result;
}

/// Run call(bits, ok, iterations) without the GIL, and return the three arrays.
template <class Call>
py::tuple decoded(std::size_t rows, std::size_t size, const Call& call)
{
    array<uint8_t> bits = new_matrix<uint8_t>(rows, size);
    array<bool> ok(static_cast<py::ssize_t>(rows));
    array<int32_t> iterations(static_cast<py::ssize_t>(rows));
    {
        const py::gil_scoped_release unlocked;
        call(bits.mutable_data(), flags(ok), iterations.mutable_data());
    }
    return py::make_tuple(bits, ok, iterations);
}

array<int64_t> to_array(const std::vector<uint32_t>& values)
{
    array<int64_t> result(static_cast<py::ssize_t>(values.size()));
    std::copy(values.begin(), values.end(), result.mutable_data());
    return result;
}

noise_view view_of(const array<float>& noise_var, const pas_link& link, std::size_t frames)
{
    if (noise_var.ndim() == 2) {
        require(rows_of(noise_var, link.slots(), "noise_var") == frames, "noise_var is too short");
        return {noise_var.data(), noise_view::per::slot};
    }
    const auto size = std::size_t(noise_var.size());
    require(size == 1 || size == link.spec().channels.size(), "noise_var has the wrong size");
    return {noise_var.data(), size == 1 ? noise_view::per::link : noise_view::per::channel};
}

void bind_matcher(py::module_& module)
{
    py::class_<matcher, matcher::sptr>(module, "Matcher")
        .def(py::init(&matcher::ccdm), py::arg("counts"))
        .def(py::init(&matcher::bounded_weight), py::arg("n"), py::arg("k"))
        .def(py::init(&matcher::tree), py::arg("counts"), py::arg("leaf_bits"))
        .def(py::init(&matcher::sphere))
        .def(py::init([](matcher::sptr same) { return same; }))
        .def_property_readonly("n", &matcher::n, "Symbols in a word.")
        .def_property_readonly("k", &matcher::k, "Input bits of a word.")
        .def("_distribution", &matcher::distribution)
        .def("_match",
             [](const matcher& m, const array<uint8_t>& bits) {
                 return on_bits<uint8_t>(bits, m.k(), m.n(), 32,
                                         [&](auto... args) { m.match(args...); });
             })
        .def("_dematch", [](const matcher& m, const array<uint8_t>& words) {
            const std::size_t rows = rows_of(words, m.n(), "words");
            const std::size_t symbols = m.distribution().size();
            array<uint8_t> bits = new_matrix<uint8_t>(rows, m.k());
            array<bool> ok(static_cast<py::ssize_t>(rows));
            {
                const py::gil_scoped_release unlocked;
                for (std::size_t first = 0; first < rows; first += 32) {
                    const std::size_t count = std::min<std::size_t>(32, rows - first);
                    const uint8_t* in = words.data() + first * m.n();
                    const uint8_t* end = in + count * m.n();
                    require(or_of_bytes(in, end - in) < symbols ||
                                *std::max_element(in, end) < symbols,
                            "words must hold only symbols from 0 to ", symbols - 1);
                    m.dematch(in, bits.mutable_data() + first * m.k(), flags(ok) + first, count);
                }
            }
            return py::make_tuple(bits, ok);
        });
}

ldpc_code::sptr make_code(uint32_t z, uint32_t rows, uint32_t columns,
                          const array<int32_t>& entries, uint32_t interleaved,
                          std::vector<uint32_t> punctured)
{
    parity_matrix h{z, rows, columns, {}, interleaved};
    const int32_t* entry = entries.data();
    for (std::size_t i = rows_of(entries, 4, "circulants"); i > 0; i--, entry += 4)
        h.circulants.push_back(
            {uint32_t(entry[0]), uint32_t(entry[1]), uint32_t(entry[2]), entry[3]});
    const py::gil_scoped_release unlocked;
    return std::make_shared<ldpc_code>(std::move(h), std::move(punctured));
}

py::tuple matrix_of(const ldpc_code& code)
{
    const parity_matrix& h = code.inside().graph.matrix;
    array<int64_t> entries = new_matrix<int64_t>(h.circulants.size(), 4);
    int64_t* entry = entries.mutable_data();
    for (const circulant& c : h.circulants)
        entry =
            std::copy_n(std::array<int64_t, 4>{c.row, c.column, c.shift, c.hole}.data(), 4, entry);
    return py::make_tuple(h.z, h.rows, h.columns, entries, h.interleaved);
}

void bind_code(py::module_& module)
{
    py::class_<decoder_options>(module, "DecoderOptions")
        .def(py::init([](bool sum_product, unsigned max_iterations, bool early_stop,
                         unsigned threads) {
            return decoder_options{sum_product ? decoder_kind::sum_product : decoder_kind::layered,
                                   max_iterations, early_stop, threads};
        }));
    py::class_<ldpc_code, ldpc_code::sptr>(module, "Code")
        .def(py::init(&make_code))
        .def(py::init([](ldpc_code::sptr same) { return same; }))
        .def("_parity_matrix", &matrix_of)
        .def_property_readonly("n", &ldpc_code::n, "Bits in a codeword, punctured ones included.")
        .def_property_readonly("k", &ldpc_code::k, "Data bits in a codeword.")
        .def_property_readonly(
            "info_positions", [](const ldpc_code& c) { return to_array(c.info_positions()); },
            "Where the data bits are in a codeword.")
        .def_property_readonly(
            "punctured", [](const ldpc_code& c) { return to_array(c.punctured()); },
            "The codeword positions that a link does not send.")
        .def("_column_weights", [](const ldpc_code& c) { return to_array(c.column_weights()); })
        .def("_encode",
             [](const ldpc_code& c, const array<uint8_t>& bits) {
                 return on_bits<uint8_t>(bits, c.k(), c.n(), c.frames_at_once(),
                                         [&](auto... args) { c.encode(args...); });
             })
        .def("_decode",
             [](const ldpc_code& c, const array<float>& llr, const decoder_options& options) {
                 const std::size_t rows = rows_of(llr, c.n(), "llr");
                 return decoded(rows, c.k(),
                                [&](auto... out) { c.decode(llr.data(), out..., rows, options); });
             });
}

pas_link::sptr make_link(const std::string& document, const ldpc_code::sptr& code,
                         const std::vector<matcher::sptr>& matchers)
{
    const link_file::parts built{code, matchers};
    return std::make_shared<pas_link>(link_file::read(document, &built).spec);
}

void bind_link(py::module_& module)
{
    py::class_<pas_link, pas_link::sptr>(module, "FrameCodec")
        .def(py::init(&make_link))
        .def_property_readonly("_id", [](const pas_link& link) { return link.spec().id; })
        .def_property_readonly("data_bits", &pas_link::data_bits, "Data bits in a frame.")
        .def_property_readonly("slots", &pas_link::slots, "Real values in a frame.")
        .def_property_readonly("soft_values", &pas_link::soft_values,
                               "Values that `demap` gives for a frame.")
        .def("_decode",
             [](const pas_link& link, const array<float>& llr, const decoder_options& options) {
                 const std::size_t rows = rows_of(llr, link.soft_values(), "llr");
                 return decoded(
                     rows, link.data_bits(), [&](uint8_t* data, uint8_t* ok, int32_t* iterations) {
                         std::vector<uint8_t> info(rows * link.info_bits());
                         link.decode(llr.data(), info.data(), ok, iterations, rows, options);
                         link.unshape(info.data(), data, ok, rows);
                     });
             })
        .def(
            "_transmit",
            [](const pas_link& link, const array<uint8_t>& bits, float scale) {
                return on_bits<float>(bits, link.data_bits(), link.slots(), link.frames_at_once(),
                                      [&](auto... args) { link.transmit(args..., scale); });
            },
            py::arg("bits"), py::arg("scale") = 1.0F)
        .def("_demap",
             [](const pas_link& link, const array<float>& y, const array<float>& noise_var,
                float scale) {
                 const std::size_t rows = rows_of(y, link.slots(), "y");
                 const noise_view noise = view_of(noise_var, link, rows);
                 array<float> llr = new_matrix<float>(rows, link.soft_values());
                 {
                     const py::gil_scoped_release unlocked;
                     link.demap(y.data(), noise, llr.mutable_data(), rows, scale);
                 }
                 return llr;
             })
        .def("_receive",
             [](const pas_link& link, const array<float>& y, const array<float>& noise_var,
                const decoder_options& options, float scale) {
                 const std::size_t rows = rows_of(y, link.slots(), "y");
                 const noise_view noise = view_of(noise_var, link, rows);
                 return decoded(rows, link.data_bits(), [&](auto... out) {
                     link.receive(y.data(), noise, out..., rows, options, scale);
                 });
             });
}

} // namespace

void bind_core(py::module_& module)
{
    module.def("simd_targets", &simd_targets, "The instruction sets this CPU runs, best first.");
    module.def("simd_target", &simd_target, "The instruction set in use.");
    module.def("set_simd_target", &set_simd_target, py::arg("name") = "",
               "Use the named instruction set, or the best. All give the same bits.");
    module.attr("FRAME_OVERHEAD_BYTES") = frame_format::overhead_bytes;
    module.attr("LIMITS") = std::map<std::string, std::size_t>{
        {"matcher_length", limits::matcher_length}, {"matcher_symbols", limits::matcher_symbols},
        {"sphere_length", limits::sphere_length},   {"code_length", limits::code_length},
        {"code_ones", limits::code_ones},           {"channels", limits::channels},
        {"frame_slots", limits::frame_slots},       {"frame_bits", limits::frame_bits},
        {"packet_bytes", limits::packet_bytes},     {"ask_bits", limits::ask_bits},
        {"iterations", limits::iterations},         {"threads", limits::threads},
        {"burst_samples", limits::burst_samples}};
    bind_matcher(module);
    bind_code(module);
    bind_link(module);
}

} // namespace gr::pdm
