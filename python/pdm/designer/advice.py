# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells when a link wastes much of the channel, and what would do better. Advice is tried first."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .. import rates
from .._extension import LIMITS
from ..codes.ldpc import LdpcCode
from ..link import Link
from ..matchers import METHODS
from . import search
from .errors import ImpossibleDesign
from .search import Request

# How far from capacity any fair code gets: its own gap, the loss of uniform points, and more for a
# frame of few bits. Past that the code is to blame.
_FAIR_DB, _UNIFORM_DB, _SHORT_DB = 2.2, 1.5, 40.0
# What a change must save to be worth naming.
_WORTH_DB = 1.0
_LONG_RATES = ("9/10", "5/6", "2/3", "1/2", "1/4")


def siblings(code: LdpcCode) -> list[LdpcCode]:
    """The standard codes of this one's family and length, which have the same delay."""
    if code.name is None:
        return [code]
    # Their names differ in the last part alone.
    stem = re.sub(r"^dvbs2x?", "dvbs2x?", code.name.rpartition("-")[0])
    names = [name for name in LdpcCode.standard_names() if re.match(stem + "-", name)]
    return [LdpcCode.standard(name) for name in names]


def _changes(request: Request) -> Iterator[tuple[str | None, Request]]:
    """One option changed at a time, the mildest first. None stands for another code."""
    scheme = request.scheme
    if request.bits is not None:
        freed = replace(scheme, shaped_levels=None, keeps_alive=True)
        yield "bits left out", replace(request, bits=None, scheme=freed)
    elif scheme.shaped_levels is not None:
        yield "shaped_levels left out", replace(request, scheme=replace(scheme, shaped_levels=None))
    if len(request.codes) == 1:
        code = request.codes[0]
        long = [LdpcCode.standard(f"dvbs2-64800-{rate}") for rate in _LONG_RATES]
        yield None, replace(request, codes=long if code.n >= 64800 else siblings(code))
        if code.n < 64800:
            yield None, replace(request, codes=long)
    if scheme.coded_bits != 2:
        yield "coded_bits=2", replace(request, scheme=replace(scheme, coded_bits=2))
    if scheme.method.shapes and len(request.codes) == 1:
        uniform = replace(scheme, method=METHODS["uniform"], shaped_levels=None)
        yield "matcher='uniform'", replace(request, scheme=uniform)


def ways_out(request: Request, rate: float, most_db: float = math.inf) -> str:
    """A sentence on the changes with which `rate` needs no more than `most_db`; empty if none
    does."""
    found: dict[str | None, str] = {}
    for change, other in _changes(request):
        if change in found:
            continue
        try:
            best = search.shortlist(other, rate)[0]
        except ImpossibleDesign:
            continue
        if best.snr_db <= most_db:
            words = change or f"code='{best.frame.code.name}'"
            found[change] = f"{best.snr_db:.0f} dB with {words}"
    return f". {rate:.3g} bit would need about {', or '.join(found.values())}" if found else ""


def _cause(link: Link, request: Request) -> str:
    code = link.code
    name = code.name or "this code"
    kept = (link._bit_channels.sent_bits - code.sent_bits + code.k) / code.k
    if kept < 0.5:
        subject = name if len(request.codes) == 1 else f"even {name}, the best code here,"
        return f"{subject} does not suit so low a rate, and is shortened to {kept:.1%} of its data"
    if request.bits is not None:
        return f"{name} does not suit the bits that were given"
    if link.gamma < 0.1 and link.coded_bits is None:
        return f"{name} does not suit this channel, which needs a code of higher rate"
    return f"{name} does not suit this request"


def unsuitable(
    link: Link, request: Request, rate: float | None, available_db: float | None
) -> str | None:
    """Why the link does not suit, if so. It was designed for `rate`, or else for `available_db`."""
    uniform_db = 0 if link.shapings else _UNIFORM_DB * min(float(link.bits.max() - 1) / 2, 1)
    asked = link.rate if rate is None else rate
    capacity_db = rates.waterfilling_snr_db(link.gains, asked)
    fair_db = capacity_db + _FAIR_DB + uniform_db + _SHORT_DB / math.sqrt(link.code.k)
    floor_db = -math.inf if available_db is None else available_db
    # The analysis spares most links the trial.
    if max(link._analysed_snr_db + 0.5, floor_db) < fair_db:
        return None
    used_db = max(link.expected_snr_db, floor_db)
    at_the_top = link.bits.sum() > (LIMITS["ask_bits"] - 1) * np.count_nonzero(link.bits)
    if used_db < fair_db or (at_the_top and link.rate > 7):
        return None
    if rate is None:
        possible = min(float(rates.waterfilling(link.gains, used_db - 2).mean()), 7)
        hint = ways_out(request, max((link.rate + possible) / 2, 1.1 * link.rate), used_db)
    else:
        hint = ways_out(request, rate, link._analysed_snr_db - _WORTH_DB)
    if not hint and asked < 0.2:
        hint = ". To carry less, take a higher rate and send fewer symbols a second"
    least = f" (it carries {link.rate:.3g}, the least that it can)" * (link.rate > 1.2 * asked)
    return (
        f"this link uses {used_db - capacity_db:.1f} dB more than capacity needs for {asked:.3g} "
        f"bit{least}: {_cause(link, request)}{hint}"
    )
