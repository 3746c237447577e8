// SPDX-License-Identifier: GPL-3.0-or-later
// The extension is private: the Python package checks arguments and gives the public names.
// The checks here only keep a wrong call from reading or writing out of bounds.
#pragma once

#include "support/require.h"

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace gr::pdm {
namespace py = pybind11;

template <class T>
using array = py::array_t<T, py::array::c_style>;

/// The number of rows of a matrix that must have `columns` columns.
template <class T>
std::size_t rows_of(const array<T>& matrix, std::size_t columns, const char* name)
{
    require(matrix.ndim() == 2 && std::size_t(matrix.shape(1)) == columns, name, " must have ",
            columns, " columns");
    return matrix.shape(0);
}

template <class T>
array<T> new_matrix(std::size_t rows, std::size_t columns)
{
    return array<T>({rows, columns});
}

inline uint8_t* flags(array<bool>& values)
{
    return reinterpret_cast<uint8_t*>(values.mutable_data());
}

void bind_core(py::module_& module);
void bind_files(py::module_& module);
void bind_analysis(py::module_& module);
void bind_blocks(py::module_& module);
void bind_ofdm(py::module_& module);
void bind_monitor(py::module_& module);

} // namespace gr::pdm
