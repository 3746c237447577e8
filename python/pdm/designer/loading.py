# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses the code and the constellations."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .. import rates
from .._checks import Floats, Ints
from .._extension import LIMITS
from ..codes.ldpc import LdpcCode
from ..link import Link
from . import frame as frames
from . import optimiser
from .distributions import Scheme
from .frame import Frame, ImpossibleDesign

# Label bits that an active channel gets beyond what the rate needs: the room for shaping.
# With the parity, the best of them makes m about C + 1.
_HEADROOMS = (0.0, 0.15, 0.3, 0.5, 0.7, 1.0, 1.4)


def _load(gains: Floats, total: int, eagerness: float) -> Ints:
    """Give out `total` bits where each costs the least energy: 4^(bits so far) / gain^2.

    `eagerness`, in bits, favours turning a weak channel on over growing a strong one.
    """
    usable = np.flatnonzero(gains > 0)
    keys = np.arange(LIMITS["ask_bits"])[:, None] - np.log2(gains[usable])
    keys[0] -= eagerness
    given = np.argsort(keys.ravel(), kind="stable")[:total] % len(usable)
    return np.bincount(usable[given], minlength=len(gains))


def _loadings(
    gains: Floats, rate: float, code: LdpcCode, scheme: Scheme, eagerness: float
) -> Iterator[Ints]:
    least = math.ceil(rate * len(gains) / code.rate - 1e-9)
    active = np.count_nonzero(rates.waterfilling(gains, rates.waterfilling_snr_db(gains, rate)))
    # The small steps leave room for what shortening takes from the code's rate.
    totals = {least, least + 1, math.ceil(least * 1.005), math.ceil(least * 1.02)}
    if scheme.matcher != "uniform":
        totals = {least + math.ceil(room * active) for room in _HEADROOMS} | {least + 1}
    for total in sorted(totals):
        yield _load(gains, total, eagerness + (total - least) / max(active, 1) / 2)


def best_link(
    gains: Floats, rate: float, codes: Sequence[LdpcCode], bits: Ints | None, scheme: Scheme
) -> Link:
    """The link that needs the least SNR. If none works, raises the most telling reason."""
    seen: set[tuple[int, bytes]] = set()
    ranked: list[tuple[float, Frame]] = []
    reasons: list[ImpossibleDesign] = []

    def consider(code: LdpcCode, eagerness: float) -> None:
        for loading in _loadings(gains, rate, code, scheme, eagerness) if bits is None else [bits]:
            if (key := (id(code), loading.tobytes())) in seen:
                continue
            seen.add(key)
            try:
                frame = frames.fit(code, loading, rate, scheme.matcher == "uniform")
                ranked.append((optimiser.estimate_snr_db(frame, gains, scheme, rough=True), frame))
            except ImpossibleDesign as reason:
                reasons.append(reason)
        ranked.sort(key=lambda entry: entry[0])

    for code in codes:
        consider(code, 0)
    for code in {entry[1].code for entry in ranked[:2]} or codes:
        for eagerness in -0.3, 0.3, 0.7, 8:
            consider(code, eagerness)

    # The rough model is good to about 0.2 dB. Its favourites are compared exactly, as many as
    # their number of constellations allows in little time.
    if len(ranked) > 1:
        count = max(4, 24 // len(set(ranked[0][1].bits.tolist())))
        ranked[:count] = sorted(
            ranked[:count],
            key=lambda e: optimiser.estimate_snr_db(e[1], gains, scheme, rough=False),
        )
    for _, frame in ranked:
        try:
            return optimiser.optimise(frame, gains, scheme)
        except ImpossibleDesign as reason:
            reasons.insert(0, reason)
    telling = [reason for reason in reasons if str(reason).startswith("gamma")]
    raise (telling if bits is None and len(codes) == 1 and telling else reasons)[0]
