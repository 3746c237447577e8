# SPDX-License-Identifier: GPL-3.0-or-later
"""The shape of an OFDM or DMT signal."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._extension import core
from ..codes.ldpc import LdpcCode
from ..link import Link


@dataclass(frozen=True, init=False)
class OfdmFormat:
    """What both ends of a modem must agree on, besides the link.

    fft_size: a multiple of 16 from 64 to 8192.
    prefix: the cyclic prefix in samples; an eighth of the FFT size by default.
    carriers: the numbers of the carriers in use, with 0 at DC, or a mask of fft_size booleans with
        DC in the middle. By default the inner 80% without DC; in DMT mode, 1 to 90% of Nyquist.
    pilots: the numbers of those that carry pilots, or how many to spread evenly. By default one in
        16, at least 6 and at most 64.
    dmt: real samples, with positive carriers only.
    """

    fft_size: int
    prefix: int
    carriers: tuple[int, ...]
    pilots: tuple[int, ...]
    dmt: bool

    def __init__(
        self,
        fft_size: int = 256,
        prefix: int | None = None,
        carriers: ArrayLike | None = None,
        pilots: ArrayLike | None = None,
        dmt: bool = False,
    ) -> None:
        n = _checks.integer("fft_size", fft_size, 64, 8192)
        if n % 16:
            raise ValueError(f"fft_size is {n}; it must be a multiple of 16")
        prefix = _checks.integer("prefix", n // 8 if prefix is None else prefix, 2, n // 2)
        if carriers is None:
            carriers = core.usual_carriers(n, bool(dmt))
        used = _carrier_numbers("carriers", carriers, n, dmt)
        if pilots is None:
            pilots = core.spread_pilots(used, None)
        elif np.ndim(pilots) == 0:
            count = _checks.integer("pilots", pilots, 4, max(len(used), 4))
            pilots = core.spread_pilots(used, count)
        known = _carrier_numbers("pilots", pilots, n, dmt)
        if stray := set(known) - set(used):
            raise ValueError(f"pilots has carrier {min(stray)}, which is not among the carriers")
        pairs = int(np.count_nonzero(np.diff(used) == 1))
        if len(known) < 4 or len(used) - len(known) < 16 or pairs < 16:
            raise ValueError(
                f"the format has {len(known)} pilots, {len(used) - len(known)} data carriers and "
                f"{pairs} pairs of neighbouring carriers; it needs at least 4, 16 and 16"
            )
        self.__dict__.update(fft_size=n, prefix=prefix, carriers=used, pilots=known, dmt=bool(dmt))

    @functools.cached_property
    def data_carriers(self) -> tuple[int, ...]:
        """Ascending. Channel i of a link is data_carriers[i]; a link of one channel takes all."""
        return tuple(sorted(set(self.carriers) - set(self.pilots)))

    def to_dict(self) -> dict[str, Any]:
        """The arguments that make this format again, for JSON."""
        return {
            "fft_size": self.fft_size,
            "prefix": self.prefix,
            "carriers": list(self.carriers),
            "pilots": list(self.pilots),
            "dmt": self.dmt,
        }

    def _native(self) -> core.OfdmFormat:
        header_code = LdpcCode.standard("ghn-336-1/2")
        return core.OfdmFormat(
            self.fft_size, self.prefix, self.data_carriers, self.pilots, self.dmt, header_code
        )

    def __repr__(self) -> str:
        return (
            f"<OfdmFormat {'DMT' if self.dmt else 'OFDM'}: FFT {self.fft_size}, prefix "
            f"{self.prefix}, {len(self.data_carriers)} data carriers, {len(self.pilots)} pilots>"
        )


def _carrier_numbers(name: str, value: ArrayLike, n: int, dmt: bool) -> tuple[int, ...]:
    array = _checks.numeric(name, value)
    if array.shape == (n,) and np.isin(array, (0, 1)).all():
        array = np.flatnonzero(array) - n // 2
    if array.ndim != 1 or not 1 <= array.size <= n or array.dtype == bool:
        raise ValueError(f"{name} must list carrier numbers, or be a mask of {n} booleans")
    low = 1 if dmt else 1 - n // 2
    numbers = sorted(_checks.integer(f"a carrier in {name}", k, low, n // 2 - 1) for k in array)
    if len(set(numbers)) < len(numbers):
        raise ValueError(f"{name} lists a carrier twice")
    return tuple(numbers)


def as_format(format: OfdmFormat | None, options: dict[str, Any]) -> OfdmFormat:
    """A format from itself, or from its arguments."""
    if format is None:
        return OfdmFormat(**options)
    if options:
        raise TypeError(f"give a format or {', '.join(options)}, not both")
    return _checks.instance("format", format, OfdmFormat)


@functools.cache
def default_link() -> Link:
    """Shaped 64-QAM at 3.5 bit a carrier. It is stored, so that it never changes on the air."""
    return Link.load(Path(__file__).with_name("default_link.json"))


def link_or_default(link: Link | None) -> Link:
    return default_link() if link is None else _checks.instance("link", link, Link)
