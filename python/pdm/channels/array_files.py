# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the arrays of numbers in a NumPy, MATLAB, HDF5 or JSON file."""

import json
import math
import os
import re
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._files import PathLike
from .column import Column, Table, check_cells, library

_HDF5 = (b"\x89HDF", b"MATLAB 7.3")
SIGNATURES = (b"\x93NUMPY", b"MATLAB", b"PK\x03\x04", *_HDF5)
_MATLAB_NUMBERS = re.compile(r"double|single|u?int\d+")


def read(path: PathLike, start: bytes, variable: str | None) -> list[Table]:
    """`start` is the first bytes of the file. If an array is named `variable`, only it is read."""
    h5py = library("h5py", "MATLAB 7.3 and HDF5 files") if start.startswith(_HDF5) else None
    try:
        arrays = _hdf5(h5py, path, variable) if h5py else _arrays(path, start, variable)
    except Exception as error:  # the libraries raise many kinds on a damaged file
        raise ValueError(f"the file cannot be read: {error}") from None
    return _tables(arrays, variable)


def read_json(text: str, variable: str | None) -> list[Table] | None:
    """None if the text is not JSON. A null is a value that was not measured."""
    if not re.match(r"\s*(\{\s*\"|\[\s*[{\[]|\[[^\]]*null)", text):
        return None
    try:
        return _tables(dict(_lists("", json.loads(text, parse_int=float))), variable)
    except (json.JSONDecodeError, RecursionError) as error:
        if text.lstrip().startswith("["):
            return None
        raise ValueError(f"the file is not valid JSON: {error}") from None


def _lists(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    def is_numbers(items: Any) -> bool:
        return isinstance(items, list) and all(x is None or isinstance(x, float) for x in items)

    if isinstance(value, dict):
        for key, item in value.items():
            yield from _lists(f"{name}.{key}".lstrip("."), item)
    elif not isinstance(value, list) or not value:
        return
    elif all(isinstance(item, dict) for item in value):
        keys = list(dict.fromkeys(key for item in value for key in item))
        check_cells(len(keys) * len(value))
        yield from _lists(name, {key: [item.get(key) for item in value] for key in keys})
    elif is_numbers(value) or all(is_numbers(row) and len(row) == len(value[0]) for row in value):
        yield name, np.array(value, float)
    elif any(isinstance(item, float | list) for item in value):
        raise ValueError(f"the list {name!r} mixes numbers with other things, or is ragged")


def _wanted(names: list[str], variable: str | None) -> list[str]:
    return [name for name in names if name == variable] or names


def _arrays(path: PathLike, start: bytes, variable: str | None) -> dict[str, Any]:
    if start.startswith(b"\x93NUMPY"):
        # Mapped, so that a header that claims a huge shape costs nothing.
        return {"": np.load(path, mmap_mode="r")}
    if start.startswith(b"PK"):
        with zipfile.ZipFile(path) as archive:
            sizes = {e.filename.removesuffix(".npy"): e.file_size for e in archive.infolist()}
        names = _wanted(list(sizes), variable)
        check_cells(sum(sizes[name] for name in names) // 16)
        with np.load(path) as stored:
            return {name: np.asarray(stored[name]) for name in names}
    from scipy.io import loadmat, whosmat

    listed = whosmat(os.fspath(path), appendmat=False)
    names = [n for n, _, kind in listed if _MATLAB_NUMBERS.fullmatch(kind) or kind == "struct"]
    names = _wanted(names, variable)
    check_cells(sum(math.prod(shape) for name, shape, _ in listed if name in names))
    stored = loadmat(os.fspath(path), appendmat=False, variable_names=names)
    return dict(item for name in names for item in _fields(name, stored[name]))


def _fields(name: str, array: Any) -> Iterator[tuple[str, Any]]:
    """The arrays within a MATLAB struct, or the array itself."""
    if isinstance(array, np.ndarray) and not array.dtype.names:
        yield name, array
    elif isinstance(array, np.ndarray) and array.size == 1:
        for key in array.dtype.names or ():
            yield from _fields(f"{name}.{key}", array[key].item())


def _hdf5(h5py: Any, path: PathLike, variable: str | None) -> dict[str, Any]:
    found = {}

    def visit(name: str, item: Any) -> None:
        if not isinstance(item, h5py.Dataset) or name.startswith("#") or not item.size:
            return
        kind = item.attrs.get("MATLAB_class", "double")
        is_numbers = _MATLAB_NUMBERS.fullmatch(kind.decode() if isinstance(kind, bytes) else kind)
        # These hold a shape, the entries of a sparse matrix, or the name of another file.
        is_indirect = "MATLAB_empty" in item.attrs or "MATLAB_sparse" in item.parent.attrs
        if is_numbers and not (is_indirect or item.external or item.is_virtual):
            found[name.replace("/", ".")] = item

    with h5py.File(os.fspath(path), "r") as file:
        file.visititems(visit)
        names = _wanted(list(found), variable)
        check_cells(
            sum(found[name].size * max(found[name].dtype.itemsize // 16, 1) for name in names)
        )
        arrays = {}
        for name in names:
            array = np.asarray(found[name][()])
            if array.dtype.names == ("real", "imag"):
                array = array["real"] + 1j * array["imag"]
            # MATLAB stores columns first, so HDF5 sees its axes in reverse.
            arrays[name] = array.T if "MATLAB_class" in found[name].attrs else array
        return arrays


def _tables(arrays: dict[str, Any], variable: str | None) -> list[Table]:
    arrays = {name: arrays[name] for name in _wanted(list(arrays), variable)}
    numeric = {
        n: a for n, a in arrays.items() if a.size and (a.dtype.kind in "iufc" or a.dtype.names)
    }
    if not numeric:
        raise ValueError("the file holds no numbers")
    # A single number beside a list is a setting, such as the sample rate.
    arrays = {name: array for name, array in numeric.items() if array.size > 1} or numeric
    check_cells(sum(array.size * len(array.dtype.names or "1") for array in arrays.values()))
    vectors = Table([])
    tables = []
    for name, stored in arrays.items():
        array = np.atleast_1d(np.squeeze(stored))
        if array.ndim > 2 or (array.dtype.names and array.ndim > 1):
            raise ValueError(
                f"{name or 'the array'} has the shape {stored.shape}; save one value for each "
                "channel, or a matrix of measurements by channels"
            )
        if array.dtype.names:
            fields = [key for key in array.dtype.names if array[key].dtype.kind in "iufc"]
            vectors.columns += [_column(key, array[key]) for key in fields if array[key].ndim == 1]
        elif array.ndim == 1:
            vectors.columns.append(_column(name, array))
        else:
            tables.append(Table([_column("", values) for values in array.T], name, is_matrix=True))
    return [vectors] * bool(vectors.columns) + tables


def _column(name: str, values: Any) -> Column:
    with np.errstate(all="ignore"):
        cells = values.astype(complex if values.dtype.kind == "c" else float).tolist()
    return Column(name, cells, range(1, len(cells) + 1), "entry")
