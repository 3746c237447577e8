# SPDX-License-Identifier: GPL-3.0-or-later
"""What a channel did to known symbols, and what rate the link's receiver can get through it."""

import dataclasses
import math
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks, rates
from .._checks import Floats, Ints
from . import constellations
from .arrays import Samples, single_precision

if TYPE_CHECKING:
    from ..link import Link

# A gain and a variance fitted to n real values flatter the GMI by about 1.5 / n bit. So channels
# get their own only from this many values on, and only if they differ by more than chance.
_OWN_FIT_FROM = 200
_CHANCE_SIGMAS = 4
# How far a symbol that was sent may be from its point, in spacings.
_OFF_POINT = 0.25
_PIECE_SLOTS = 2**17


@dataclass(frozen=True, eq=False)
class ChannelFigures:
    """The figures of a Measurement as arrays, with an entry for each channel.

    `snr_db` is that of the channel's own signal at the receiver. A channel that is off has a `gmi`
    of 0, and NaN for the rest.
    """

    snr_db: Floats
    gmi: Floats
    ngmi: Floats
    ber: Floats


@dataclass(frozen=True, eq=False)
class Measurement:
    """What `Link.measure` found.

    snr_db: on the scale of the link's `expected_snr_db`; for one channel, signal over noise.
    gmi: the bit-metric rate in bits per real dimension, averaged over all channels as the link's
        `rate` is. A QAM symbol has twice that.
    ngmi: 1 - (what the coded bits leave in doubt) / (their number). No code of a higher rate works.
    ber: the share of the coded bits whose LLR has the wrong sign, before decoding.
    by_channel: the same four as arrays.
    noise_var, gains: what the demapper was told, in a form that `receive` takes.
    """

    snr_db: float
    gmi: float
    ngmi: float
    ber: float
    by_channel: ChannelFigures
    noise_var: Any
    gains: NDArray[Any]

    def __repr__(self) -> str:
        return (
            f"<Measurement SNR {self.snr_db:.2f} dB, GMI {self.gmi:.3f} bit "
            f"({2 * self.gmi:.3f} per QAM symbol), NGMI {self.ngmi:.4f}, BER {self.ber:.3g}>"
        )


class _Pair:
    """Sent and received symbols, padded with zeros to whole frames."""

    def __init__(self, link: "Link", x: ArrayLike, y: ArrayLike) -> None:
        sent, got = _checks.numeric("x", x, "iufc"), _checks.numeric("y", y, "iufc")
        is_complex = sent.dtype.kind == "c"
        if is_complex != (got.dtype.kind == "c"):
            raise TypeError("x and y must both be real, or both complex")
        width = link.slots // (2 if is_complex else 1)
        for name, array in ("x", sent), ("y", got):
            if array.ndim != 1 and array.shape[1:] != (width,):
                raise ValueError(
                    f"{name} has shape {array.shape}; it must be (frames, {width}) or flat"
                )
            if not np.isfinite(array).all():
                raise ValueError(f"{name} holds values that are not finite")
        if sent.size != got.size:
            raise ValueError(f"y has {got.size} symbols, but x has {sent.size}")
        if sent.size < (least := width // link.symbols):
            raise ValueError(f"x has {sent.size} symbols; it takes {least} to use every channel")
        self.link, self.size, self.width = link, sent.size, width
        self.x, self.y = (Samples(link, self.padded(a.ravel(), 0), False) for a in (sent, got))
        self.given = self.padded(np.ones(sent.size), 0)
        self.counts = self.by_channel(self.given)

    def padded(self, flat: NDArray[Any], value: float) -> NDArray[Any]:
        if short := -flat.size % self.width:
            flat = np.pad(flat, (0, short), constant_values=value)
        return single_precision(flat).reshape(-1, self.width)

    def aligned(self, name: str, value: ArrayLike) -> NDArray[Any]:
        """An argument that may have an entry for each symbol, padded as they are."""
        array = _checks.numeric(name, value, "iufc")
        by_symbol = array.shape == (self.size,) and self.size != self.link.channels
        return self.padded(array, 1) if by_symbol else array

    def by_channel(self, values: NDArray[Any]) -> NDArray[Any]:
        """The sums of rows that have an entry for each sample, or for each slot."""
        each = values.shape[1] // (self.link.symbols * self.link.channels)
        precise = complex if values.dtype.kind == "c" else float
        columns = values.sum(axis=0, dtype=precise).reshape(-1, self.link.channels, each)
        return np.asarray(columns.sum(axis=(0, 2)))

    def point_indices(self) -> Ints:
        """Of each slot, from the left."""
        link = self.link
        on = (link.bits > 0)[link.slot_channel] & (self.x.by_slot(self.given) > 0)
        unit = np.where(link.bits > 0, link.spacing, 1)[link.slot_channel] * self.x.scale
        last = (2**link.bits - 1)[link.slot_channel]
        place = (self.x.slots / unit + last) / 2
        index = np.clip(np.rint(place), 0, last)
        if (wrong := on & (np.abs(place - index) > _OFF_POINT / 2)).any():
            at = wrong.argmax() * self.width // link.slots
            raise ValueError(
                f"x is not what this link sends: symbol {at}, {self.x.rows.flat[at]:.4g}, is none "
                "of its channel's points. Give what `transmit` gave, unscaled, and then y"
            )
        return np.asarray(index, np.int64)

    def errors(self, gains: NDArray[Any]) -> Floats:
        """The energy of y - gains x on each channel."""
        return self.by_channel(np.abs(self.y.rows - self.y.by_sample(gains) * self.x.rows) ** 2)

    def differ(self, chi_squared: float) -> bool:
        """Whether the channels differ by more than chance, and have the values to show how."""
        on = self.link.bits > 0
        freedom = np.count_nonzero(on) - 1
        enough = self.counts[on].min() * self.link.slots / self.width >= _OWN_FIT_FROM
        chance = freedom + _CHANCE_SIGMAS * (math.sqrt(2 * freedom) + 1)
        return bool(enough and chi_squared > chance)

    def fitted_gains(self) -> NDArray[Any]:
        """By least squares: the link's gains times one factor, or one gain for each channel."""
        link, on = self.link, self.link.bits > 0
        cross = self.by_channel(self.y.rows * self.x.rows.conj())
        energy = np.where(on, self.by_channel(np.abs(self.x.rows) ** 2), np.inf)
        common = link.gains * (link.gains[on] @ cross[on]) / (link.gains[on] ** 2 @ energy[on])
        own = cross / energy
        noise = np.maximum(self.errors(own[None]) / self.counts, 1e-300)
        apart = np.sum(np.abs(own - common)[on] ** 2 * energy[on] / noise[on])
        return np.asarray(own if self.differ(apart) else common)

    def fitted_noise(self, errors: Floats) -> Any:
        """One variance, or one for each channel."""
        on = self.link.bits > 0
        common, own = errors[on].sum() / self.counts[on].sum(), errors / self.counts
        values = self.counts[on] * self.link.slots / self.width
        apart = np.sum((own[on] / max(common, 1e-300) - 1) ** 2 * values / 2)
        return own if self.differ(apart) else float(common)


def _sliced_doubt(
    u: NDArray[Any], spacing_snr: NDArray[Any], index: Ints, prior: Floats, step: int
) -> Floats:
    """-ln P(point | sample, coded bits): its rivals are the points a multiple of `step` away."""
    log_prior = np.log(np.maximum(prior, 1e-6))
    lost = ~(np.isfinite(u) & (spacing_snr > 0))
    error = np.where(lost, 0, u - (2 * index + 1 - len(prior)))
    snr = np.where(lost, 0, np.minimum(spacing_snr, 1e20))
    doubt = np.zeros(u.shape)
    for away in range(step, len(prior), step):
        # The likelihood of a rival over that of the point, in nats, is 2 a away (error - away).
        near = np.nonzero(2 * snr * away * (np.abs(error) - away) > -30)
        own = index[near]
        for move in away, -away:
            odds = 2 * snr[near] * move * (error[near] - move) - log_prior[own]
            odds += np.take(log_prior, own + move, mode="clip")
            odds[(own + move < 0) | (own + move >= len(prior))] = -np.inf
            doubt[near] = np.logaddexp(doubt[near], odds)
    return doubt


def _bit_sums(pair: _Pair, index: Ints, samples: Samples, variances: NDArray[Any]) -> Floats:
    """By channel: the doubt in the coded bits and in the sliced ones, and the wrong coded bits."""
    link, places = pair.link, pair.link.llr_index()
    given = pair.x.by_slot(pair.given)
    totals = np.zeros((3, link.slots))
    step = max(_PIECE_SLOTS // link.slots, 1)
    groups = [(np.flatnonzero(np.isin(link.slot_channel, c)), p) for c, p in link._groups]
    for first in range(0, len(index), step):
        piece = slice(first, first + step)
        part = dataclasses.replace(samples, rows=samples.rows[piece])
        noise = variances[piece] if len(variances) > 1 else variances
        soft = link._demap(part.slots, part.for_codec(noise), part.scale)
        for slots, distribution in groups:
            bits = len(distribution).bit_length()
            coded = np.flatnonzero(places[slots[0]] >= 0)
            signs = 1 - 2 * constellations.labels(bits, link.coded_bits)[:, coded].astype("f4")
            own, weight = index[piece, slots], given[piece, slots]
            against = soft[:, places[np.ix_(slots, coded)]] * signs[own]
            doubt = np.maximum(against, 0) + np.log1p(np.exp(-np.minimum(np.abs(against), 40)))
            totals[0, slots] += np.einsum("fsb,fs->s", doubt, weight)
            totals[2, slots] += np.einsum("fsb,fs->s", np.sign(against) + 1, weight) / 2
            if len(coded) < bits:
                unit = (link.spacing * link.gains)[link.slot_channel[slots]]
                variance = np.broadcast_to(part.by_slot(noise), part.slots.shape)[:, slots]
                with np.errstate(all="ignore"):
                    u, snr = part.slots[:, slots] / (unit * part.scale), unit**2 / variance
                prior = constellations.priors(distribution, False)
                sliced = _sliced_doubt(u, snr, own, prior, 2 ** len(coded))
                totals[1, slots] += np.sum(sliced * weight, axis=0)
    totals[:2] /= math.log(2)
    return np.stack([pair.by_channel(row[None]) for row in totals])


def measure(
    link: "Link", x: ArrayLike, y: ArrayLike, noise_var: ArrayLike | None, gains: ArrayLike | None
) -> Measurement:
    pair, on = _Pair(link, x, y), link.bits > 0
    index = pair.point_indices()
    told_gains = pair.fitted_gains() if gains is None else _checks.numeric("gains", gains, "iufc")
    table = pair.y.gains(pair.aligned("gains", told_gains))
    errors = pair.errors(table)
    told_noise = pair.fitted_noise(errors) if noise_var is None else noise_var
    samples, growth = pair.y.equalised(table)
    variances = samples.product(samples.variances(pair.aligned("noise_var", told_noise)), growth)
    slots = pair.counts * link.slots / pair.width
    doubt, sliced, wrong = _bit_sums(pair, index, samples, variances) / slots

    gmi = link.entropy - doubt - sliced
    coded = np.minimum(link.bits, link.coded_bits or link.bits)
    signal = pair.by_channel(np.abs(pair.y.by_sample(table) * pair.x.rows) ** 2)
    nominal = link.gains**2 * pair.by_channel(np.abs(pair.x.rows) ** 2)
    with np.errstate(all="ignore"):
        noise = errors[on].sum() / pair.counts[on].sum()
        snr_db = rates.to_db(signal[on].sum() / nominal[on].sum() / noise)
        own_db = np.where(on, rates.to_db(signal / errors), np.nan)
        by_channel = ChannelFigures(own_db, np.maximum(gmi, 0), 1 - doubt / coded, wrong / coded)
    # By chance alone, a fitted gain explains as much as the noise of one sample.
    if gains is None and signal[on].sum() < (10 + 2 * np.unique(told_gains).size) * noise:
        warnings.warn(
            "y shows no more of x than chance would: is it delayed, conjugated or rotating?",
            stacklevel=3,
        )
    return Measurement(
        float(snr_db),
        max(float(gmi.mean()), 0.0),
        float(1 - doubt.sum() / coded.sum()),
        float(wrong.sum() / coded.sum()),
        by_channel,
        told_noise,
        told_gains,
    )
