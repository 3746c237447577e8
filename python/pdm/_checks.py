# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns what users pass into what the C++ core takes, or says what is wrong with it."""

import math
import numbers
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

T = TypeVar("T")
Bytes = NDArray[np.uint8]
Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def integer(name: str, value: object, low: int, high: int) -> int:
    """A whole number in [low, high]; 6.0 counts, as GRC and JSON often give it."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a whole number, not {brief(value)}")
    number: Any = value
    if not low <= number <= high or number != int(number):
        raise ValueError(
            f"{name} is {brief(value)}; it must be a whole number from {low} to {high}"
        )
    return int(number)


def real(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite number in [low, high]."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {brief(value)}")
    number: Any = value
    if not (low <= number <= high and abs(number) < 1e300):
        span = f" from {low:g} to {high:g}" if high < math.inf else ""
        span = span or (f", at least {low:g}" if low > -math.inf else "")
        raise ValueError(f"{name} is {brief(value)}; it must be a finite number{span}")
    return float(number)


def choice(name: str, value: object, options: Iterable[str]) -> str:
    """One of the options, in any letter case and with _ for -."""
    allowed = list(options)
    word = value.strip().lower().replace("_", "-") if isinstance(value, str) else None
    if word is None or word not in allowed:
        raise ValueError(f"{name} is {brief(value)}; it must be one of {', '.join(allowed)}")
    return word


def instance(name: str, value: object, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a pdm.{kind.__name__}, not {brief(value)}")
    return value


def is_complex(dtype: Any) -> bool:
    """Whether symbols are complex; `dtype` is float or complex, in any spelling."""
    try:
        kind = np.dtype(dtype).kind
    except TypeError:
        kind = "?"
    if kind not in "fc":
        raise TypeError(f"dtype must be float or complex, not {brief(dtype)}")
    return kind == "c"


def listed(name: str, value: object, most: int, read: Callable[[str, Any], T]) -> list[T]:
    """A list of a JSON file, with each entry read by read(its name, its value)."""
    if not isinstance(value, list):
        raise ValueError(f"{name} must be a list, not {brief(value)}")
    if len(value) > most:
        raise ValueError(f"{name} has {len(value)} entries; the limit is {most}")
    return [read(f"{name}[{i}]", item) for i, item in enumerate(value)]


def brief(value: object) -> str:
    if isinstance(value, int) and value.bit_length() > 128:
        return "a huge number"
    text = str(value) if isinstance(value, numbers.Number) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def numeric(name: str, value: object, kinds: str = "biuf") -> NDArray[Any]:
    try:
        array = np.asarray(value)
    except (ValueError, TypeError, OverflowError):
        raise ValueError(f"{name} must be a rectangular array of numbers") from None
    if array.dtype.kind not in kinds:
        wanted = "numbers" if "c" in kinds else "real numbers"
        raise TypeError(f"{name} must hold {wanted}, not {array.dtype.name} ({brief(value)})")
    return array


def _rows(name: str, array: NDArray[Any], width: int) -> tuple[NDArray[Any], bool]:
    if array.ndim == 2 and array.shape[1] == width:
        return array, False
    if array.shape == (width,):
        return array[None], True
    if array.shape == (0,):
        return array.reshape(0, width), False
    raise ValueError(f"{name} has shape {array.shape}; it must be (rows, {width}) or ({width},)")


def symbol_rows(name: str, value: ArrayLike, width: int, symbols: int = 2) -> tuple[Bytes, bool]:
    """Contiguous rows of bytes, and whether one bare row was given. C++ checks uint8 values."""
    array, single = _rows(name, numeric(name, value), width)
    if array.dtype != np.uint8 and array.size:
        whole = array.dtype.kind != "f" or bool(np.all(array == np.rint(array)))
        if not whole or array.min() < 0 or array.max() >= symbols:
            allowed = "0 and 1" if symbols == 2 else f"whole numbers from 0 to {symbols - 1}"
            raise ValueError(f"{name} must hold only {allowed}")
    return np.ascontiguousarray(array, np.uint8), single


def float_rows(name: str, value: ArrayLike, width: int) -> tuple[Floats32, bool]:
    """Contiguous rows of float32, and whether one bare row was given."""
    array, single = _rows(name, numeric(name, value, "iuf"), width)
    return float32(array), single


def float32(array: NDArray[Any]) -> Floats32:
    if array.dtype == np.float32:
        return np.require(array, requirements=["C", "A"])
    with np.errstate(over="ignore"):
        return np.ascontiguousarray(array, np.float32)


def variances(value: ArrayLike, channels: int) -> Floats32:
    """One noise variance, or one for each channel."""
    array = numeric("noise_var", value, "iuf")
    if array.ndim > 1 or array.size not in (1, channels):
        raise ValueError(
            f"noise_var has shape {array.shape}; give one number, or one for each of the "
            f"{channels} channels"
        )
    if not np.all(array >= 0):
        raise ValueError(f"noise_var is {brief(value)}; a variance is 0 or more")
    return float32(array.reshape(-1))


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array
