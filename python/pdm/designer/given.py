# SPDX-License-Identifier: GPL-3.0-or-later
"""Designs the link of distributions that the user gives. They and the code fix its rate."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks, rates
from .._checks import Floats, Ints
from .._extension import LIMITS
from ..codes.ldpc import LdpcCode
from ..link import Link
from ..matchers.sizing import ChannelClass, Choice, Component
from . import frame as frames
from . import integers, optimiser, placement
from .errors import ImpossibleDesign, RateTooHigh, RateTooLow
from .frame import Frame
from .scheme import Scheme

# A link whose distribution has moved more than this share of the probability is worth a warning.
_FAR = 0.05
# How many codes are tried against an SNR, from the highest rate that the estimates allow.
_TRIALS = 6
_ESTIMATE_DB = 0.35


def _one(name: str, value: Any, bits: int | None) -> Floats:
    """From a list of amplitudes, or of all ASK or QAM points if `bits` says so; empty for off."""
    if value is None or bits == 0 or _checks.numeric(name, value).size == 0:
        return np.zeros(0)
    p = rates.checked_distributions(value, name)
    if p.ndim != 1:
        raise ValueError(f"{name} has shape {p.shape}; it must list amplitudes")
    if bits is not None and len(p) == 4**bits:
        plane = p.reshape(2**bits, -1)
        p = plane.sum(axis=0)
        if not np.allclose(plane, np.outer(p, p), rtol=1e-3, atol=1e-6):
            raise ValueError(
                f"{name} lists the {plane.size} QAM points of bits={bits}, but their real and "
                "imaginary parts are not independent and alike, as a link's are"
            )
    symmetric = np.allclose(p, p[::-1], rtol=1e-6, atol=1e-12)
    if bits is not None and len(p) == 2**bits:
        if not symmetric:
            raise ValueError(
                f"{name} lists the {len(p)} points of bits={bits}, but is not symmetric; signs "
                f"are uniform. As amplitudes it needs bits={bits + 1}"
            )
        return 2 * p[len(p) // 2 :]
    m = len(p).bit_length()
    if bits is None and symmetric and np.ptp(p) > 1e-9 and len(p) == 2 ** (m - 1):
        qam = f"bits={m // 2} if QAM points row by row, " * (m % 2)
        raise ValueError(
            f"{name} is symmetric, as if it listed points and not the amplitudes 1, 3, 5, ...; "
            f"give bits={m - 1} if it lists ASK points, {qam}or bits={m} if amplitudes"
        )
    p = rates.checked_amplitudes(p, name)
    if bits not in (None, m):
        raise ValueError(f"{name} has {len(p)} amplitudes, which need bits={m}, not {bits}")
    return p


def by_channel(value: Any, bits: Ints | None, gains: Floats, sets_count: bool) -> list[Floats]:
    """The argument `distribution` as the amplitudes of each channel."""
    rows = list(value) if isinstance(value, list | tuple) or np.ndim(value) > 1 else []
    if any(row is None or isinstance(row, list | tuple) or np.ndim(row) for row in rows):
        if len(rows) > LIMITS["channels"]:
            raise ValueError(f"distribution has over {LIMITS['channels']} rows")
        if sets_count and len(gains) == 1:
            gains = np.ones(len(rows))
            bits = None if bits is None else np.full(len(rows), bits[0])
        if len(rows) != len(gains):
            raise ValueError(
                f"distribution has {len(rows)} rows, but there are {len(gains)} channels"
            )
        wanted = [
            _one(f"distribution[{i}]", row, None if bits is None else int(bits[i]))
            for i, row in enumerate(rows)
        ]
        if dead := [i for i, p in enumerate(wanted) if p.size and gains[i] == 0]:
            raise ValueError(f"gains[{dead[0]}] is 0, so distribution[{dead[0]}] must be None")
    else:
        sizes = [None if gain else 0 for gain in gains] if bits is None else bits.tolist()
        forms = {m: _one("distribution", value, m) for m in set(sizes)}
        wanted = [forms[m] for m in sizes]
    if not any(p.size for p in wanted):
        raise ValueError("distribution is empty: no channel would carry data")
    return wanted


def _depth(p: Floats) -> int:
    """The top levels that must be shaped: under them the bands are uniform."""
    bands = (p.reshape(2**levels, -1) for levels in range(len(p).bit_length()))
    return next(i for i, band in enumerate(bands) if np.ptp(band, axis=1).max() < 1e-12)


@dataclass(frozen=True)
class _Draft:
    """A frame, and the matchers that come nearest to the distributions on it."""

    frame: Frame
    parts: list[Component]
    choices: list[Choice]
    data_bits: int

    @property
    def rate(self) -> float:
        return self.data_bits / self.frame.slots


class _Shapes:
    """The distributions, with channels of equal ones in one class."""

    def __init__(self, wanted: Sequence[Floats], gains: Floats, scheme: Scheme) -> None:
        self.gains = gains
        self.bits = np.array([len(p).bit_length() for p in wanted])
        self.tiers = np.zeros_like(self.bits)
        self.by_class: dict[ChannelClass, Floats] = {}
        seen: dict[int, dict[bytes, int]] = {}
        for channel in np.flatnonzero(self.bits):
            p, m = wanted[channel], int(self.bits[channel])
            own = seen.setdefault(m, {})
            self.tiers[channel] = tier = own.setdefault(p.tobytes(), len(own))
            self.by_class[ChannelClass(m, tier)] = p
        levels = max(map(_depth, self.by_class.values()))
        levels = levels if scheme.shaped_levels is None else scheme.shaped_levels
        # Bounded weight can only make the outer of two bands the rarer.
        falling = all(np.all(np.diff(p) <= 0) for p in self.by_class.values())
        self.scheme = dataclasses.replace(
            scheme,
            shaped_levels=levels,
            bounded=scheme.bounded and falling,
            shared=False,
            keeps_alive=True,
        )

    def _pmf(self, part: Component, frame: Frame) -> Floats:
        """Of the levels that the part shapes, over its slots."""
        shape = 2 ** (part.level - 2), 2**part.levels, -1
        each = [self.by_class[own].reshape(shape).sum(axis=(0, 2)) for own in part.classes]
        weights = [len(frame.by_class.classes[own]) for own in part.classes]
        return np.tile(np.average(each, axis=0, weights=weights), (part.blocks, 1))

    def _draft(self, frame: Frame, uses: int) -> _Draft:
        code = frame.code
        frame = dataclasses.replace(frame, uses=uses, tiers=self.tiers)
        parts = self.scheme.components(frame, self.scheme.most_levels(frame))
        choices = [part.sizing.near(part, self._pmf(part, frame)) for part in parts]
        shaped = sum(part.n * part.levels - c.k for part, c in zip(parts, choices, strict=True))
        redundancy = frame.codewords * (code.sent_bits - code.k) + frame.check_bits
        return _Draft(frame, parts, choices, uses * int(self.bits.sum()) - redundancy - shaped)

    def draft(self, code: LdpcCode, rate: float | None, coded_bits: int | None) -> _Draft:
        """With all that the code carries, or with the code shortened to `rate`."""
        uniform = not (self.scheme.method.shapes and self.scheme.shaped_levels)
        frame = frames.fit(code, self.bits, 0, uniform, coded_bits, shorten=False)
        whole, name = self._draft(frame, frame.uses), code.name or "this code"
        if whole.data_bits < 8:
            raise RateTooHigh(f"distribution leaves no room for data with {name}")
        if rate is None:
            return whole
        if whole.rate < rate:
            raise RateTooHigh(
                f"the rate {rate:g} is too high: with {name} this distribution carries at most "
                f"{math.floor(whole.rate * 1e4) / 1e4:g} bit per dimension. Leave the rate out, or "
                "use a distribution of more entropy or a higher code rate"
            )
        # Parity must still find room: on the signs, or without shaping on any coded bit.
        room = np.minimum(self.bits, (frame.coded_bits or self.bits) if uniform else 1).sum()
        low, high = math.ceil(frame.codewords * code.sent_parity / room / 2), frame.uses // 2
        if (least := self._draft(frame, 2 * low).rate) > 1.01 * rate:
            raise RateTooLow(
                f"the rate {rate:g} is too low: with {name} this distribution carries at least "
                f"{least:.4g} bit per dimension. Leave the rate out, or use a distribution of less "
                "entropy"
            )
        while low < high:
            middle = (low + high) // 2
            enough = self._draft(frame, 2 * middle).rate >= rate
            low, high = (low, middle) if enough else (middle + 1, high)
        return self._draft(frame, 2 * high)

    def snr_db(self, draft: _Draft) -> float:
        return optimiser.snr_db_with(draft.frame, self.gains, self.scheme, self.by_class, False)

    def link(self, draft: _Draft) -> Link:
        shapings = integers.shapings(draft.parts, draft.choices)
        links = placement.contenders(
            optimiser.assemble(draft.frame, self.gains, shapings, self.scheme)
        )
        return links[0] if len(links) == 1 else min(links, key=lambda link: link.expected_snr_db)


def link_for(
    wanted: Sequence[Floats],
    gains: Floats,
    codes: Sequence[LdpcCode],
    scheme: Scheme,
    rate: float | None,
    target_db: float | None,
) -> Link:
    """Of the codes: the fastest within `target_db`, or else the one nearest to capacity."""
    shapes = _Shapes(wanted, gains, scheme)
    drafts, reasons = [], []
    for code in codes:
        try:
            drafts.append(shapes.draft(code, rate, scheme.coded_bits))
        except ImpossibleDesign as reason:
            reasons.append(reason)
    if not drafts:
        raise reasons[0]
    rated = [(shapes.snr_db(draft), draft) for draft in drafts]
    if target_db is None:
        gaps = [db - rates.waterfilling_snr_db(gains, draft.rate) for db, draft in rated]
        return shapes.link(drafts[int(np.argmin(gaps))])
    rated.sort(key=lambda entry: -entry[1].rate)
    hopeful = [draft for db, draft in rated if db < target_db + _ESTIMATE_DB][:_TRIALS]
    for draft in [*hopeful, min(rated, key=lambda entry: entry[0])[1]]:
        if (link := shapes.link(draft)).expected_snr_db <= target_db:
            return link
    raise ImpossibleDesign(
        f"no link works at {target_db:.1f} dB, the SNR less the margin: this distribution needs "
        f"{link.expected_snr_db:.1f} dB. Raise snr_db, lower margin_db, or use one of less entropy"
    )


def deviation(link: Link, wanted: Sequence[Floats]) -> str | None:
    """A complaint if the matchers have made something else of a channel's distribution."""
    moved, channel = max(
        (float(np.abs(p - wanted[c]).sum()) / 2, c)
        for channels, p in link._groups
        for c in channels.tolist()
    )
    if moved <= _FAR:
        return None
    where = f" of channel {channel}" * (link.channels > 1)
    return (
        f"the link's distribution{where} is not the one given: {moved:.0%} of the probability has "
        "moved. Leave out matcher and shaped_levels, or use a longer code; link.distribution() "
        "shows what is sent"
    )
