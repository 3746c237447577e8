# SPDX-License-Identifier: GPL-3.0-or-later
"""A link for a measured channel in a few hundredths of a second, for the adaptive loop.

It tries few loadings, takes the matchers as they come, and goes by the analysis and not by a trial.
So it carries up to 2% less than `design` would, and its margin is good to about 0.2 dB.
"""

import dataclasses

import numpy as np

from .. import rates
from .._checks import Floats
from .._extension import LIMITS
from ..codes.ldpc import LdpcCode
from ..link import Link
from ..matchers import product
from . import frame as frames
from . import integers, loading, optimiser
from .errors import ImpossibleDesign
from .fastest import LOWEST_RATE
from .frame import Frame
from .scheme import Scheme

_SCHEME = Scheme(product.METHOD, refine=False, keeps_alive=True)
# Lower levels gain under 0.01 dB.
_MOST_LEVELS = 4
_HEADROOMS = (0.0, 0.3, 0.6, 1.0)
# A trial finds a link to need about this much more than its analysis does.
ALLOWANCE_DB = 0.12
_CLOSE_DB = 0.25


def _scheme(frame: Frame) -> Scheme:
    # A frame with much to spare needs every level to shed it.
    sheds_much = frame.spare_bits > frame.uses * np.count_nonzero(frame.bits)
    most = int(frame.bits.max()) - 1
    return dataclasses.replace(
        _SCHEME, shaped_levels=most if sheds_much else min(most, _MOST_LEVELS)
    )


def _fitting(gains: Floats, rate: float, code: LdpcCode) -> list[Frame]:
    found: dict[bytes, Frame] = {}
    loader = loading.Loader(gains, rate)
    for eagerness in 0, 8:
        for bits in loader.loadings(code, _SCHEME, eagerness, _HEADROOMS):
            try:
                found[bits.tobytes()] = frames.fit(code, bits, rate, False)
            except ImpossibleDesign:
                continue
        if found:
            break
    return list(found.values())


def _highest_fitting(gains: Floats, rate: float, code: LdpcCode) -> tuple[float, list[Frame]]:
    """This rate, or the highest under it at which the parity fits the signs."""
    best, high = (0.0, _fitting(gains, rate, code)), rate
    if best[1]:
        return rate, best[1]
    for _ in range(8):
        middle = (best[0] + high) / 2
        if found := _fitting(gains, middle, code):
            best = middle, found
        else:
            high = middle
    return best


def _best(gains: Floats, candidates: list[Frame]) -> tuple[float, Frame] | None:
    rated = []
    for frame in candidates:
        try:
            rated.append((optimiser.estimate_snr_db(frame, gains, _scheme(frame), True), frame))
        except ImpossibleDesign:
            continue
    return min(rated, key=lambda entry: entry[0], default=None)


def _build(frame: Frame, gains: Floats) -> Link:
    scheme = _scheme(frame)
    parts = scheme.components(frame, scheme.most_levels(frame) if frame.spare_bits else 0)
    costs = optimiser.energy_costs(frame, optimiser.inverse_square(gains))
    pmfs = optimiser.ideal_pmfs(frame, parts, costs, 3)
    choices = [part.sizing.near(part, pmf[None]) for part, pmf in zip(parts, pmfs, strict=True)]
    return optimiser.assemble(frame, gains, integers.shapings(parts, choices), scheme)


def link_for(channel_snr_db: Floats, code: LdpcCode, margin_db: float) -> Link:
    """About the most data that these channels carry with this margin. Raises ImpossibleDesign."""
    gains = np.where(channel_snr_db > -100, 10 ** (np.minimum(channel_snr_db, 150) / 20), 0.0)
    target_db = -margin_db - ALLOWANCE_DB

    def moved(rate: float, by_db: float) -> float:
        snr_db = rates.waterfilling_snr_db(gains, rate) + by_db
        return min(float(rates.waterfilling(gains, snr_db).mean()), LIMITS["ask_bits"])

    rate = float(rates.waterfilling(gains, target_db - 1.6).mean()) if gains.any() else 0
    # How far the rough estimate was found to lie under the analysis of a finished link.
    error_db, built = 0.0, 0
    for attempt in range(12):
        if rate < LOWEST_RATE:
            break
        wanted = rate
        rate, candidates = _highest_fitting(gains, rate, code)
        if (best := _best(gains, candidates)) is None:
            break
        spare_db = target_db - best[0] - error_db
        if spare_db >= 0 and (spare_db < _CLOSE_DB or rate < wanted or built or attempt >= 3):
            link, built = _build(best[1], gains), built + 1
            error_db = link._analysed_snr_db - best[0]
            if (spare_db := target_db - link._analysed_snr_db) >= 0:
                return link
        rate = moved(rate, spare_db - _CLOSE_DB / 2)
    raise ImpossibleDesign(f"no link works {margin_db:g} dB under this channel's SNR")
