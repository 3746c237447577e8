# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the columns of numbers in a NumPy or MATLAB file."""

import math
import os
import re
import zipfile
from typing import Any

import numpy as np

from .._files import PathLike
from .column import Column, check_cells

SIGNATURES = (b"\x93NUMPY", b"MATLAB", b"PK\x03\x04")


def read(path: PathLike, start: bytes, variable: str | None) -> list[Column]:
    """`start` is the first bytes of the file."""
    arrays = _arrays(path, start)
    named = {name: array for name, array in arrays.items() if name == variable}
    return [c for name, array in (named or arrays).items() for c in _array_columns(name, array)]


def _arrays(path: PathLike, start: bytes) -> dict[str, Any]:
    try:
        if start.startswith(b"\x93NUMPY"):
            # Mapped, so that a header that claims a huge shape costs nothing.
            return {"": np.load(path, mmap_mode="r")}
        if start.startswith(b"PK"):
            with zipfile.ZipFile(path) as archive:
                entries = archive.infolist()
            if not all(entry.filename.endswith(".npy") for entry in entries):
                raise ValueError("it is a spreadsheet or an archive; save the sheet as CSV")
            check_cells(sum(entry.file_size for entry in entries) // 16)
            with np.load(path) as stored:
                return dict(stored)
        from scipy.io import loadmat, whosmat

        listed = whosmat(os.fspath(path), appendmat=False)
        names = [n for n, _, kind in listed if re.fullmatch(r"double|single|u?int\d+", kind)]
        check_cells(sum(math.prod(shape) for name, shape, _ in listed if name in names))
        stored = loadmat(os.fspath(path), appendmat=False, variable_names=names)
        arrays = {name: stored[name] for name in names}
        return {name: array for name, array in arrays.items() if array.size > 1} or arrays
    except NotImplementedError:
        raise ValueError("MATLAB's version 7.3 is not read; save with the option -v7") from None
    except Exception as error:  # the readers raise many kinds on a damaged file
        raise ValueError(f"the file cannot be read: {error}") from None


def _array_columns(name: str, array: Any) -> list[Column]:
    check_cells(array.size)
    if array.dtype.kind not in "iufc" or np.squeeze(array).ndim > 2:
        raise ValueError(f"it holds {array.dtype} of shape {array.shape}, not a list of numbers")
    table = np.atleast_2d(np.squeeze(array))
    table = table.T if table.shape[0] > table.shape[1] else table
    places = [f"entry {i + 1}" for i in range(table.shape[1])]
    return [Column(name if len(table) == 1 else "", row.tolist(), places) for row in table]
