# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's two set-ups: their ideal distributions, their links, and their limits."""

import functools
from typing import Any

import numpy as np

from .. import rates
from .._checks import Floats
from ..codes.ldpc import LdpcCode
from ..designer import distributions, frame, optimiser, power
from ..designer.request import design
from ..designer.scheme import Scheme
from ..link import Link
from ..link_file import Shaping
from ..matchers import BinaryCCDM, product
from ..matchers.sizing import ChannelClass, Component

# One channel: 64-ASK, and the code rate 9/10 leaves 0.4 of the signs for data.
RATE, BITS, CODE = 4.5, 6, "dvbs2-64800-9/10"
AMPLITUDE_RATE = RATE - (1 - BITS / 10)

# Three channels. Table III follows from an entropy rate a little above the data rate.
GAINS, LOADING = np.array([2.0, 1.3, 0.6]), np.array([5, 4, 3])
PARALLEL_RATE, PARALLEL_CODE, TABLE_III_ENTROPY = 3.09, "ghn-5184-5/6", 3.109


def single_parts(levels: list[int], n: int = 1, bounded: bool = False) -> list[Component]:
    """Matchers for 64-ASK from the top down; each entry is the number of levels of one."""
    starts = 2 + np.cumsum([0, *levels])
    return [
        Component(int(start), count, (ChannelClass(BITS),), 0, n, product.sizing_of(count, bounded))
        for start, count in zip(starts, levels, strict=False)
    ]


SINGLE_COSTS = {ChannelClass(BITS): rates.amplitudes(2 ** (BITS - 1)) ** 2}


def ideal_single(levels: list[int]) -> tuple[list[Floats], float]:
    """The matchers' distributions of least power, and their limit without rate loss."""
    parts = single_parts(levels)
    pmfs = distributions.minimise(
        SINGLE_COSTS, parts, AMPLITUDE_RATE - (BITS - 1 - sum(levels)), 30
    )
    return pmfs, rates.bit_metric_snr_db(rates.product_distribution(BITS, pmfs), RATE)


def single_link(**options: Any) -> Link:
    return design(RATE, CODE, BITS, **options)


def parallel_link(**options: Any) -> Link:
    return design(PARALLEL_RATE, PARALLEL_CODE, LOADING, GAINS, **options)


def _parallel_frame() -> frame.Frame:
    return frame.fit(LdpcCode.standard(PARALLEL_CODE), LOADING, PARALLEL_RATE, False)


@functools.cache
def table_iii() -> list[tuple[Component, Floats]]:
    """The four shared matchers, and their distributions with the outer half last."""
    layout = _parallel_frame()
    parts = Scheme(product.METHOD, bounded=False).components(layout, 4)
    costs = {
        ChannelClass(int(m)): rates.amplitudes(2 ** (m - 1)) ** 2 / gain**2
        for m, gain in zip(LOADING, GAINS, strict=True)
    }
    data_signs = layout.slots - (layout.code.n - layout.code.k)
    entropy_bits = TABLE_III_ENTROPY * layout.slots - data_signs
    return list(zip(parts, distributions.minimise(costs, parts, entropy_bits, 30), strict=True))


def table_iii_link(equal_spacing: bool) -> Link:
    shapings = tuple(
        Shaping(BinaryCCDM(part.n, round(part.n * pmf[1])), part.level) for part, pmf in table_iii()
    )
    return optimiser.assemble(
        _parallel_frame(), GAINS, shapings, Scheme(product.METHOD, equal_spacing=equal_spacing)
    )


def parallel_snr_db(link: Link | None, rate: float, equal_spacing: bool = False) -> float:
    """Where the mean bit-metric rate of a link's distributions (None: uniform) is `rate`."""
    own = [
        rates.product_distribution(int(m), []) if link is None else link.distribution(channel)
        for channel, m in enumerate(LOADING)
    ]
    groups = [power.Group.exact(np.array([channel]), p) for channel, p in enumerate(own)]
    uncertainty = sum(rates.entropy(p) + 1 - rate for p in own)
    return power.allocate(groups, GAINS, uncertainty, equal_spacing).snr_db


def parallel_limit_db(link: Link, equal_spacing: bool = False) -> float:
    """A link's limit at exactly the paper's rate; its whole frames carry a few bits more."""
    return parallel_snr_db(link, PARALLEL_RATE + link.rate_loss, equal_spacing)
