# SPDX-License-Identifier: GPL-3.0-or-later
"""Links that are designed ahead of need, and the margin that any link has on a channel."""

import contextlib
import functools

import numpy as np

from .. import rates
from .._checks import Floats
from ..codes.ldpc import LdpcCode, as_code
from ..designer import quick
from ..designer.errors import ImpossibleDesign
from ..link import Link

# The SNRs of the rungs. A header needs about as much as the lowest, and 256-ASK the highest.
_RUNGS_DB = range(0, 49)
# It gives the lowest rungs, where a code of a higher rate has none.
_STURDY_CODE = "ghn-1920-1/2"
# With no code named: the SNR from which each one is used. All are short, to keep the loop quick.
_CODES_FROM_DB = (
    (-np.inf, "ghn-8640-1/2"),
    (4, "ghn-6480-2/3"),
    (11, "ghn-5184-5/6"),
    (28, "dvbs2-16200-8/9"),
)
# A link that leaves this much of the SNR unused is the fastest of its code.
_CEILING_DB = 2
# Dead carriers erase whole runs of a codeword, and parity bits that are chained cannot mend those.
# So they may take only this share of the code's redundancy: simulations held at 0.3 to 0.47, and
# failed at any SNR from 0.5. A carrier is dead if it leaves this share of its bits uncertain.
_MOST_DEAD, _DEAD_FROM = 0.35, 0.85
_WIDEST_MARGIN_DB = 150


class RatedLink:
    """A link, and the most uncertainty of its bits that its decoder clears up."""

    def __init__(self, link: Link) -> None:
        self.link = link
        self._groups = [
            (channels, rates.UncertaintyCurve.of(p, link.coded_bits))
            for channels, p in link._groups
        ]
        self._spacing_db = 2 * rates.to_db(np.maximum(link.spacing, 1e-30))
        gains_db = 2 * rates.to_db(np.maximum(link.gains, 1e-30))
        self._most = self._uncertainty(gains_db + link._analysed_snr_db + quick.ALLOWANCE_DB)

    def _uncertainty(self, snr_db: Floats) -> float:
        received_db = self._spacing_db + snr_db
        if self.link.channels == 1:
            curve = self._groups[0][1]
            each, whole = curve(received_db), float(curve.values[0])
            dead = np.count_nonzero(each > _DEAD_FROM * whole) / len(each)
            return whole if dead > _MOST_DEAD * (1 - self.link.code.rate) else float(each.mean())
        return sum(float(curve(received_db[own]).sum()) for own, curve in self._groups)

    def works_at(self, snr_db: Floats) -> bool:
        return self._uncertainty(snr_db) <= self._most

    def margin_db(self, snr_db: Floats) -> float:
        """How far the SNR of every carrier could fall before the link fails."""
        span = -_WIDEST_MARGIN_DB, _WIDEST_MARGIN_DB
        return rates.solve(lambda db: self._most - self._uncertainty(snr_db - db), *span, 0.02)


def code_for(code: LdpcCode | None, snr_db: Floats) -> LdpcCode:
    """`code`, or one that suits the better half of these carriers."""
    if code is not None:
        return code
    typical_db = np.quantile(snr_db, 0.75)
    return as_code(next(name for low, name in reversed(_CODES_FROM_DB) if typical_db >= low))


def _rungs(code: LdpcCode | None, under_rate: float = np.inf) -> list[RatedLink]:
    found = []
    for snr_db in _RUNGS_DB:
        channel = np.array([float(snr_db)])
        try:
            link = quick.link_for(channel, code_for(code, channel), 0)
        except ImpossibleDesign:
            continue
        if link.rate >= under_rate:
            break
        if link.payload_bytes:
            found.append(RatedLink(link))
        if link._analysed_snr_db < -_CEILING_DB and snr_db > _RUNGS_DB[-1] / 4:
            break
    return found


@functools.lru_cache(maxsize=16)
def _ladder(code: LdpcCode | None) -> tuple[RatedLink, ...]:
    # The first design for many carriers fills caches, and takes several times as long.
    for mean_db in 8, 20:
        snr_db = mean_db + np.linspace(-6, 6, 48)
        with contextlib.suppress(ImpossibleDesign):
            quick.link_for(snr_db, code_for(code, snr_db), 0)
    own = _rungs(code)
    lowest = min((rung.link.rate for rung in own), default=np.inf)
    return tuple(sorted(own + _rungs(as_code(_STURDY_CODE), lowest), key=lambda r: r.link.rate))


class Ladder:
    """Links that treat all carriers alike, about 1 dB apart. They fit any format, they bear a
    channel whose shape moves, and taking one costs no time."""

    def __init__(self, code: LdpcCode | None) -> None:
        self.rungs = _ladder(code)

    def highest(self, snr_db: Floats) -> RatedLink:
        """The fastest that works at these SNRs, or else the lowest."""
        return next((rung for rung in self.rungs[::-1] if rung.works_at(snr_db)), self.rungs[0])
