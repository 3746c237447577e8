# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses the code and the constellations: by rough estimates, then exact ones, then by trial."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from .._checks import Floats, Ints
from ..codes.ldpc import LdpcCode
from ..link import Link
from ..thresholds import analysis
from . import frame as frames
from . import loading, optimiser
from .errors import ImpossibleDesign, TooMuchParity
from .frame import Frame
from .scheme import Scheme

# How many codes get the full search of loadings.
_CODES_KEPT = 5
# Estimates do not see the placement, and so compare two codes to about the first of these. The
# analysis of a finished link does so to the second.
_ESTIMATE_DB, _ANALYSIS_DB = 0.35, 0.15
# Of two links that a trial cannot tell apart, the one whose code has fewer ones decodes faster.
_SPEED_DB = 0.1
# What one more class of channels must gain to be worth its time.
_CLASS_DB = 0.002
_TIER_WIDTHS_DB = (3.0, 1.5, 0.75)


@dataclass(frozen=True)
class Request:
    """What is fixed while a rate is sought or met."""

    gains: Floats
    codes: Sequence[LdpcCode]
    bits: Ints | None
    scheme: Scheme
    # Whether dead channels may be switched on, at the cost of real power, if nothing else works.
    may_revive: bool = True


@dataclass(frozen=True)
class Candidate:
    snr_db: float
    frame: Frame
    scheme: Scheme


def _first_depth(frame: Frame, scheme: Scheme) -> Scheme:
    """For a method whose levels are searched, about the most that are worth their rate loss."""
    if scheme.method.levels != "searched" or scheme.shaped_levels is not None:
        return scheme
    depth = min(max(round(math.log2(frame.slots) / 2.2 - 2), 2), 5, int(frame.bits.max()) - 1)
    return dataclasses.replace(scheme, shaped_levels=depth)


def _estimated(frame: Frame, gains: Floats, scheme: Scheme, rough: bool) -> Candidate:
    return Candidate(optimiser.estimate_snr_db(frame, gains, scheme, rough), frame, scheme)


def _rough_ranking(request: Request, rate: float, loader: loading.Loader) -> list[Candidate]:
    """Best first. If nothing works, raises the most telling reason."""
    gains, scheme = request.gains, request.scheme
    headrooms = loading.SLICED_HEADROOMS if scheme.coded_bits else loading.HEADROOMS
    seen: set[tuple[int, bytes]] = set()
    ranked: list[Candidate] = []
    reasons: list[ImpossibleDesign] = []

    def estimate(code: LdpcCode, bits: Ints) -> Candidate:
        frame = frames.fit(code, bits, rate, not scheme.method.shapes, scheme.coded_bits)
        first = _first_depth(frame, scheme)
        # A low rate may need more levels than are otherwise worth it.
        enough = math.ceil(frame.spare_bits / (frame.uses * loader.active))
        if first != scheme and enough > first.most_levels(frame):
            first = dataclasses.replace(first, shaped_levels=min(enough + 1, int(bits.max()) - 1))
        return _estimated(frame, gains, first, rough=True)

    def consider(code: LdpcCode, eagerness: float, rooms: Sequence[float]) -> None:
        given = request.bits
        for bits in loader.loadings(code, scheme, eagerness, rooms) if given is None else [given]:
            if (key := (id(code), bits.tobytes())) not in seen:
                seen.add(key)
                try:
                    ranked.append(estimate(code, bits))
                except ImpossibleDesign as reason:
                    reasons.append(reason)
        ranked.sort(key=lambda candidate: candidate.snr_db)

    def best_codes(count: int) -> Sequence[LdpcCode]:
        return list(dict.fromkeys(c.frame.code for c in ranked))[:count] or request.codes

    for code in request.codes:
        consider(code, 0, headrooms if loader.active < 4 else headrooms[1::2])
    for code in best_codes(_CODES_KEPT):
        consider(code, 0, headrooms)
    for code in best_codes(2):
        for eagerness in -0.7, -0.3, 0.3, 0.7, 8:
            consider(code, eagerness, headrooms)
    if ranked:
        return ranked
    telling = [reason for reason in reasons if isinstance(reason, TooMuchParity)]
    named = request.bits is None and len(request.codes) == 1
    raise (telling if named and telling else reasons)[0]


def shortlist(request: Request, rate: float) -> list[Candidate]:
    """The frames that can carry the rate, best first."""
    loader = loading.Loader(request.gains, rate)
    try:
        ranked = _rough_ranking(request, rate, loader)
    except ImpossibleDesign:
        if not (request.may_revive and loader.has_dead and request.bits is None):
            raise
        ranked = _rough_ranking(request, rate, loading.Loader(request.gains, rate, revive=True))
    # The rough model is good to about 0.2 dB. Its favourites are compared exactly, as many as
    # their number of constellations allows in little time.
    count = max(5, 16 // len(ranked[0].frame.by_class.classes))
    close = [c for c in ranked[:count] if c.snr_db < ranked[0].snr_db + 0.5]
    exact = [_estimated(c.frame, request.gains, c.scheme, rough=False) for c in close]
    worst_db = max(c.snr_db for c in exact) + _ESTIMATE_DB
    rest = [dataclasses.replace(c, snr_db=max(c.snr_db, worst_db)) for c in ranked[len(close) :]]
    return sorted(exact, key=lambda candidate: candidate.snr_db) + rest


def _arrangements(request: Request, start: Candidate) -> list[Candidate]:
    """The depths, tiers and sharing of a method that has such choices, best first."""
    gains, frame = request.gains, start.frame
    if start.scheme.method.levels != "searched" or frame.bits.max() == 1:
        return [start]
    found: dict[Scheme, tuple[float, Candidate]] = {}

    def consider(scheme: Scheme) -> None:
        tiers = loading.tiers(frame.bits, gains, scheme.tier_db) if scheme.tier_db else None
        tiered = dataclasses.replace(frame, tiers=tiers)
        try:
            candidate = _estimated(tiered, gains, scheme, rough=True)
        except ImpossibleDesign:
            return
        time_db = scheme.method.level_db * scheme.most_levels(frame)
        time_db += _CLASS_DB * len(tiered.by_class.classes)
        found[scheme] = candidate.snr_db + time_db, candidate

    def ranking() -> list[Candidate]:
        return [candidate for _, candidate in sorted(found.values(), key=lambda entry: entry[0])]

    consider(start.scheme)
    for width_db in (None, *_TIER_WIDTHS_DB) if len(gains) > 1 else ():
        consider(dataclasses.replace(start.scheme, shared=False, tier_db=width_db))
    if request.scheme.shaped_levels is None:
        for best in ranking()[:2]:
            for levels in range(min(int(frame.bits.max()), best.scheme.most_levels(frame) + 2)):
                consider(dataclasses.replace(best.scheme, shaped_levels=levels))
    return ranking()


def _built(
    request: Request, candidates: Sequence[Candidate]
) -> Iterator[tuple[Candidate, list[Link]]]:
    """The links of the candidates, as they are asked for. Raises if there is none at all."""
    reasons: list[ImpossibleDesign] = []
    any_built = False
    for candidate in candidates:
        for arranged in _arrangements(request, candidate):
            try:
                links = optimiser.optimise(arranged.frame, request.gains, arranged.scheme)
            except ImpossibleDesign as reason:
                reasons.append(reason)
                continue
            any_built = True
            yield candidate, links
            break
    if not any_built:
        raise reasons[0]


def _working_db(link: Link, code_db: float) -> float:
    return analysis.slicing_snr_db(link._bit_channels, optimiser.SLICING_FLOOR, code_db)


def best_link(
    request: Request, candidates: Sequence[Candidate], effort: int = 4
) -> tuple[Link, Candidate]:
    """The link that needs the least SNR. Where the analysis leaves doubt, a trial decides.

    `effort` is the most links of one channel to compare; of many channels, fewer are.
    """
    most = min(effort, 2 if len(request.gains) > 1000 else 3 if len(request.gains) > 1 else effort)
    # Codes that are shortened to a few bits are much alike, and their trials are long.
    first = candidates[0].frame
    if first.uses * first.bits.sum() < first.codewords * (
        first.code.sent_bits - 0.75 * first.code.k
    ):
        most = min(most, 2)
    # With sliced bits the coded ones are all alike, so the estimates see all there is.
    window_db = _ESTIMATE_DB if candidates[0].frame.coded_bits is None else _ESTIMATE_DB / 4
    chosen = [
        c
        for i, c in enumerate(candidates[:12])
        if c.snr_db < candidates[0].snr_db + window_db
        and not any(_alike(c.frame, other.frame) for other in candidates[:i])
    ][:most]
    try:
        built = list(_built(request, chosen))
    except ImpossibleDesign:
        built = [next(_built(request, candidates))]
    entries = [(_working_db(k, k._analysed_snr_db), k, c) for c, links in built for k in links]
    entries.sort(key=lambda entry: entry[0])
    close = [entry[1:] for entry in entries if entry[0] < entries[0][0] + _ANALYSIS_DB][
        : max(most, 2)
    ]

    def by_trial(entry: tuple[Link, Candidate]) -> float:
        link = entry[0]
        return _working_db(link, link.expected_snr_db) + _SPEED_DB * math.log(link.code._ones)

    return close[0] if len(close) == 1 else min(close, key=by_trial)


def _alike(a: Frame, b: Frame) -> bool:
    if a.code is not b.code:
        return False
    sliced = a.coded_bits is not None and b.coded_bits is not None
    return sliced or bool(abs(a.bits - b.bits).sum() < 0.3 * (a.bits > 0).sum())
