# SPDX-License-Identifier: GPL-3.0-or-later
"""The points of a channel from the left, their labels and priors, and the place of each LLR.

Complex points run through the imaginary part first, and a label is that of the real part followed
by that of the imaginary part.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks, rates
from .._checks import Bytes, Floats, Floats32, Ints
from .._extension import core
from .arrays import COMPLEX_SCALE, Samples

if TYPE_CHECKING:
    from ..link import Link


def points(bits: int, spacing: float, is_complex: bool) -> NDArray[Any]:
    real = spacing * np.arange(1.0 - 2**bits, 2**bits, 2) if bits else np.zeros(0)
    return np.add.outer(real, 1j * real).ravel() * COMPLEX_SCALE if is_complex else real


def priors(distribution: Floats, is_complex: bool) -> Floats:
    real = np.r_[distribution[::-1], distribution] / 2
    return np.outer(real, real).ravel() if is_complex else real


def labels(bits: int, coded_bits: int | None, is_complex: bool = False) -> Bytes:
    """The Gray code of the index. With sliced bits, the first is the top coded bit of the index."""
    index = np.arange(2**bits if bits else 0)[:, None]
    real: Bytes = ((index ^ index >> 1) >> np.arange(bits)[::-1] & 1).astype(np.uint8)
    if bits:
        real[:, :1] = index >> min(bits, coded_bits or bits) - 1 & 1
    if not is_complex:
        return real
    return np.hstack([np.repeat(real, len(real), axis=0), np.tile(real, (len(real), 1))])


def llr_index(link: "Link", is_complex: bool) -> Ints:
    """Where the LLR of each label bit of each symbol is among a frame's soft values, or -1."""
    most = int(link.bits.max())
    places = core.soft_places(link)[:, :most].astype(np.int64)
    if not is_complex:
        return places
    both = np.full((link.slots // 2, 2 * most), -1)
    bits = link.bits[link.slot_channel[::2]]
    for m in np.unique(bits):
        both[bits == m, : 2 * m] = np.hstack([places[::2, :m], places[1::2, :m]])[bits == m]
    return both


def arranged(link: "Link", llr: ArrayLike, equalised: ArrayLike | None) -> Floats32:
    """LLRs by symbol and label bit, as the rows that `Link.decode` takes."""
    array = _checks.numeric("llr", llr, "iuf")
    most = int(link.bits.max())
    is_complex = array.shape[-1:] == (2 * most,)
    index = link.llr_index(complex if is_complex else float)
    flat = array.ndim == 2 and array.shape[1] == index.shape[1] and len(array) % len(index) == 0
    if not flat and (array.ndim != 3 or array.shape[1:] != index.shape):
        raise ValueError(
            f"llr has shape {array.shape}; it must be (frames, {link.slots}, {most}) for real "
            f"symbols, or (frames, {link.slots // 2}, {2 * most}) for complex ones"
        )
    rows = _checks.float32(array).reshape(-1, index.size)
    if equalised is None and link.soft_values > link.codewords * link.code.n:
        raise ValueError(
            "equalised is missing: the bits that this link does not code are sliced, so give your "
            "estimates of the symbols that were sent"
        )
    # The demapper supplies all that the user's LLRs do not: shortened bits and windows.
    if equalised is None:
        soft = np.tile(link.demap(np.zeros(link.slots), 1), (len(rows), 1))
    else:
        samples = Samples.of(link, "equalised", equalised)
        if len(samples.rows) != len(rows):
            raise ValueError(f"equalised has {len(samples.rows)} frames, but llr has {len(rows)}")
        y = samples.rows * samples.by_sample(link.gains.astype(np.float32)[None])
        soft = link.demap(y, rates.from_db(-link._analysed_snr_db))
    coded = np.flatnonzero(index >= 0)
    soft[:, index.flat[coded]] = rows[:, coded]
    return soft[0] if array.shape == index.shape else soft
