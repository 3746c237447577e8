# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the highest rate that an SNR allows."""

import dataclasses

from .. import rates
from .._extension import LIMITS
from ..link import Link
from . import search
from .errors import ImpossibleDesign, RateTooLow
from .search import Candidate, Request

LOWEST_RATE = 1e-3
_SLOW_RATE = 0.01
# A link is good enough when it leaves less of the SNR unused than this.
_SPARE_DB = 0.12


def _by_estimate(request: Request, target_db: float, rate: float) -> tuple[float, list[Candidate]]:
    """The highest rate whose estimate meets the target, sought from `rate`, and its shortlist."""
    gains = request.gains

    def capacity(snr_db: float) -> float:
        return float(rates.waterfilling(gains, snr_db).mean())

    best: tuple[float, list[Candidate]] | None = None
    reason, narrowed, narrowed_at = "", request, -1.0
    low, high = LOWEST_RATE, min(capacity(target_db + 0.5), LIMITS["ask_bits"])
    rate = min(max(rate, low), high)
    for _ in range(16):
        if high - low < 0.004 * high:
            break
        near = abs(rate - narrowed_at) < min(0.06 * rate, 0.15)
        try:
            found = search.shortlist(narrowed if near else request, rate)
        except ImpossibleDesign as error:
            reason = f" ({error})"
            low, high = (rate, high) if isinstance(error, RateTooLow) else (low, rate)
            rate = (low + high) / 2
            continue
        if not near:
            # Close to this rate, only the codes that did best here can win.
            codes = list(dict.fromkeys(c.frame.code for c in found))[
                : 5 if request.scheme.method.shapes else 8
            ]
            narrowed, narrowed_at = dataclasses.replace(request, codes=codes), rate
        spare_db = target_db - found[0].snr_db
        if spare_db >= 0 and (best is None or rate > best[0]):
            best = rate, found
        if 0 <= spare_db < 0.04:
            break
        low, high = (rate, high) if spare_db >= 0 else (low, rate)
        # The gap to waterfilling changes slowly with the rate.
        rate = capacity(rates.waterfilling_snr_db(gains, rate) + spare_db - 0.015)
        if not low < rate < high:
            rate = (low + high) / 2 if low > high / 8 else (low * high) ** 0.5
    if best is None:
        raise ImpossibleDesign(reason)
    return best


def link_for(request: Request, target_db: float) -> Link:
    """The link of the highest rate whose `expected_snr_db` is within the target."""
    request = whole = dataclasses.replace(request, may_revive=False)
    rate = float(rates.waterfilling(request.gains, target_db - 1.2).mean())
    best: Link | None = None
    aim_db, reason = target_db - _SPARE_DB / 2, ""
    for attempt in range(8):
        try:
            rate, candidates = _by_estimate(request, aim_db, rate)
        except ImpossibleDesign as error:
            reason = str(error)
            break
        try:
            link, chosen = search.best_link(request, candidates, 1 if attempt else 3)
        except ImpossibleDesign as error:
            # The matchers' real rate loss was more than the estimate's.
            reason, aim_db = f" ({error})", candidates[0].snr_db - 0.1 * 2**attempt
            continue
        spare_db = target_db - link.expected_snr_db
        if spare_db >= 0 and (best is None or link.rate > best.rate):
            best = link
        at_ceiling = chosen.snr_db < aim_db - 0.3
        if (spare_db >= 0 and (spare_db < _SPARE_DB or at_ceiling)) or (best and attempt >= 2):
            break
        # The trial has shown how far out the estimate is for this code.
        aim_db = chosen.snr_db + spare_db - _SPARE_DB / 3 * (1 + attempt**2 * (best is None))
        request = dataclasses.replace(request, codes=[link.code])
    return best or _from_below(whole, target_db, rate, reason)


def _from_below(request: Request, target_db: float, high: float, reason: str) -> Link:
    """Where the estimates lead nowhere, close in by trials alone, up from a link of very low
    rate."""

    def at(rate: float) -> Link | None:
        try:
            return search.best_link(request, search.shortlist(request, rate), 1)[0]
        except ImpossibleDesign:
            return None

    best = at(max(_SLOW_RATE / len(request.gains), LOWEST_RATE))
    if best is None or best.expected_snr_db > target_db:
        least = f" Even {best.rate:.2g} bit needs {best.expected_snr_db:.1f} dB." if best else ""
        ways = "Raise snr_db or lower margin_db"
        if len(request.codes) == 1 or request.bits is not None:
            ways = "Raise snr_db, lower margin_db, or leave the code and the bits to be chosen"
        raise ImpossibleDesign(
            f"no link works at {target_db:.1f} dB, the SNR less the margin{reason}.{least} {ways}"
        )
    for _ in range(3):
        link = at(middle := (best.rate + high) / 2) if high > best.rate else None
        if link is not None and link.expected_snr_db <= target_db:
            best = link
        elif high > best.rate:
            high = middle
    return best
