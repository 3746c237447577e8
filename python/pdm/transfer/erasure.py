# SPDX-License-Identifier: GPL-3.0-or-later
"""A Reed-Solomon erasure code over GF(2^16), on the arithmetic of the Jerasure library.

A piece is a row of 16-bit words, and piece x holds the values at x of polynomials of degree under
k. So any k pieces give any other, and encoding and decoding are the same interpolation.
"""

import ctypes
import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

FIELD_BITS = 16
POINTS = 1 << FIELD_BITS
_ORDER = POINTS - 1
_LIBRARY = "libJerasure.so.2"
# The library aborts unless all rows are aligned alike to its vectors.
_ALIGNMENT = 64


@functools.cache
def _library() -> ctypes.CDLL:
    try:
        library = ctypes.CDLL(_LIBRARY)
    except OSError:
        raise ImportError(
            f"repair data needs the Jerasure library ({_LIBRARY}); install libjerasure2"
        ) from None
    library.jerasure_matrix_encode.restype = None
    library.jerasure_matrix_encode.argtypes = (
        *[ctypes.c_int] * 3,
        *[ctypes.c_void_p] * 3,
        ctypes.c_int,
    )
    return library


@functools.cache
def _tables() -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The powers of 2, which are all the elements but 0, and their logarithms, with 0 for 0."""
    multiply, powers = _library().galois_single_multiply, [1]
    for _ in range(_ORDER - 1):
        powers.append(multiply(powers[-1], 2, FIELD_BITS))
    logarithms = np.zeros(POINTS, np.int32)
    logarithms[powers] = np.arange(_ORDER)
    return np.array(powers, np.int32), logarithms


def _lagrange(known: NDArray[np.uint16], wanted: NDArray[np.uint16]) -> NDArray[np.int32]:
    """Entry (w, j) is the product over i != j of (w - x_i) / (x_j - x_i). To subtract is to XOR."""
    powers, logarithms = _tables()
    above = logarithms[wanted[:, None] ^ known]
    below = logarithms[known[:, None] ^ known].sum(1)
    matrix: NDArray[np.int32] = powers[(above.sum(1, keepdims=True) - above - below) % _ORDER]
    return matrix


def interpolate(
    known: Sequence[int], pieces: Sequence[bytes], wanted: Sequence[int]
) -> list[bytes]:
    """The pieces at the points `wanted`, from the k `pieces` at the points `known`."""
    points = [*known, *wanted]
    if len(set(points)) < len(points) or not 0 <= min(points) <= max(points) < POINTS:
        raise ValueError(f"the points must differ, and lie from 0 to {POINTS - 1}")
    size = len(pieces[0])
    if len(pieces) != len(known) or size % 2 or set(map(len, pieces)) != {size}:
        raise ValueError("each known point needs a piece, and all of one even size")
    if not wanted:
        return []
    k, stride = len(known), -(-size // _ALIGNMENT) * _ALIGNMENT
    memory = np.zeros(len(points) * stride + _ALIGNMENT, np.uint8)
    rows = memory[-memory.ctypes.data % _ALIGNMENT :][: len(points) * stride].reshape(-1, stride)
    rows[:k, :size] = np.frombuffer(b"".join(pieces), np.uint8).reshape(k, size)
    addresses = (rows.ctypes.data + stride * np.arange(len(points))).astype(np.uintp)
    matrix = _lagrange(np.array(known, np.uint16), np.array(wanted, np.uint16))
    arrays = (array.ctypes.data for array in (matrix, addresses, addresses[k:]))
    _library().jerasure_matrix_encode(k, len(wanted), FIELD_BITS, *arrays, stride)
    return [row[:size].tobytes() for row in rows[k:]]
