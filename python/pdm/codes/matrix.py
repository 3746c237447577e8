# SPDX-License-Identifier: GPL-3.0-or-later
"""Parity-check matrices as lists of circulants."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _checks
from .._checks import Ints
from .._extension import LIMITS, core


@dataclass(frozen=True)
class Matrix:
    """A quasi-cyclic matrix of `rows` by `columns` blocks of size z. Any matrix is one with z = 1.

    Each row of `circulants` is (row, column, shift, hole), as in `gnuradio/pdm/ldpc_code.h`.
    """

    z: int
    rows: int
    columns: int
    circulants: Ints
    interleaved: int = 0
    punctured: Ints = field(default_factory=lambda: np.zeros(0, np.int64))

    def __post_init__(self) -> None:
        check_size(self.rows * self.z, self.columns * self.z, len(self.circulants) * self.z)

    def ones(self) -> tuple[Ints, Ints]:
        """The row and the column of every one."""
        row, column, shift, hole = self.circulants.T[:, :, None]
        r = np.arange(self.z)
        j = (r + shift) % self.z
        plain = self.columns - self.interleaved
        position = np.where(
            column < plain,
            column * self.z + j,
            plain * self.z + j * self.interleaved + column - plain,
        )
        return (row * self.z + r)[r != hole], position[r != hole]


def check_size(rows: int, columns: int, ones: int) -> None:
    if max(rows, columns) > LIMITS["code_length"]:
        raise ValueError(
            f"the matrix is {rows} by {columns}; the limit is {LIMITS['code_length']} each way"
        )
    if ones > LIMITS["code_ones"]:
        raise ValueError(f"the matrix has {ones} ones; the limit is {LIMITS['code_ones']}")


def circulants(row: Any, column: Any, shift: Any) -> Ints:
    """The table of circulants without holes."""
    return np.asarray(np.stack(np.broadcast_arrays(row, column, shift, -1), axis=1), np.int64)


def from_shifts(shifts: Ints, z: int) -> Matrix:
    """From a base matrix in which -1 is a zero block."""
    row, column = np.nonzero(shifts >= 0)
    return Matrix(z, len(shifts), shifts.shape[1], circulants(row, column, shifts[row, column]))


def of_code(code: core.Code) -> Matrix:
    return Matrix(*code._parity_matrix(), code.punctured)


def from_ones(rows: int, columns: int, row: Ints, column: Ints) -> Matrix:
    """From the places of the ones, with the largest circulants that they form."""
    check_size(rows, columns, len(row))
    common = math.gcd(rows, columns, len(row))
    for z in range(min(common, 4096), 7, -1):
        if common % z:
            continue
        # Every row of a circulant has as many ones as its first, which rules most sizes out.
        if np.count_nonzero(row % z == 0) * z != len(row):
            continue
        keys = np.unique((row // z * columns + column // z) * z + (column - row) % z)
        if len(keys) * z == len(row):
            table = circulants(keys // z // columns, keys // z % columns, keys % z)
            return Matrix(z, rows // z, columns // z, table)
    return Matrix(1, rows, columns, circulants(row, column, 0))


def from_array(matrix: Any) -> Matrix:
    """From a SciPy sparse matrix, or anything that NumPy reads as a 2-D array."""
    if hasattr(matrix, "tocoo"):
        check_size(matrix.shape[0], matrix.shape[-1], 0)
        sparse = matrix.tocoo(copy=True)
        sparse.sum_duplicates()
        sparse.eliminate_zeros()
        shape, row, column, values = sparse.shape, sparse.row, sparse.col, sparse.data
    else:
        array = _checks.numeric("matrix", matrix)
        if array.ndim != 2:
            raise ValueError(f"matrix has shape {array.shape}; it must have rows and columns")
        shape, (row, column) = array.shape, np.nonzero(array)
        values = array[row, column]
    if not len(values):
        raise ValueError("matrix has no ones")
    if np.any(values != 1):
        raise ValueError("matrix must hold only 0 and 1")
    return from_ones(shape[0], shape[1], row.astype(np.int64), column.astype(np.int64))
