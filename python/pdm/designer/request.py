# SPDX-License-Identifier: GPL-3.0-or-later
"""`design`: checks a request and meets it."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Floats, Ints
from .._extension import LIMITS
from .._files import PathLike
from ..codes import standards
from ..codes.ldpc import LdpcCode, as_code
from ..link import Link
from ..link_file import CODED_BITS
from ..matchers import METHODS
from . import advice, fastest, given, search
from .errors import ImpossibleDesign, UnsuitableCode
from .scheme import Scheme

MATCHERS = tuple(METHODS)
COMPONENTS = ("bounded", "ccdm")
POWERS = ("optimal", "equal-spacing")


def design(
    rate: float | None = None,
    code: LdpcCode | PathLike | None = None,
    bits: ArrayLike | None = None,
    gains: ArrayLike | None = None,
    *,
    snr_db: float | None = None,
    margin_db: float = 1.0,
    channel_snr_db: ArrayLike | None = None,
    shaped_levels: int | None = None,
    matcher: str | None = None,
    component: str | None = None,
    joint_levels: int = 1,
    power: str = "optimal",
    refine: bool = True,
    coded_bits: int | None = None,
    distribution: ArrayLike | None = None,
    block_length: int | None = None,
) -> Link:
    """Design the link that carries `rate` at the least SNR, or the most data at `snr_db`.

    rate: data bits per real dimension, averaged over all channels; a QAM symbol has twice that.
    code: an LdpcCode, a standard name or a matrix file. Left out, the best long DVB code.
    bits: m of 2^m-ASK, for all channels or for each; 0 is off. Left out, it is chosen.
    gains: the amplitude gain (or complex response) of each parallel channel.
    snr_db: instead of a rate. The link's `expected_snr_db` stays `margin_db` under it.
    channel_snr_db: instead of gains, each channel's SNR at equal power. The link's SNR is then
        relative to that measurement, and `snr_db` defaults to 0.
    shaped_levels: how many amplitude levels to shape. Left out, all that gain from it.
    matcher: "pdm", the default; "tree", which makes the full distribution from binary matchers;
        "sphere", the best on short blocks; or the paper's baselines, "ccdm" (an m-ary one a
        channel) and "uniform".
    component: the binary matchers of PDM and the leaves of a tree: "bounded" (bounded weight), the
        default, or "ccdm".
    joint_levels: how many top levels share one m-ary matcher. 2 or 3 gain SNR and cost speed.
    power: "optimal" (mercury/waterfilling) or "equal-spacing" (the same at every receiver).
    refine: minimise the bit-metric limit. False minimises the energy, as the paper does.
    coded_bits: 2 or 3 to protect only so many bits of each point and slice the rest. That needs
        less SNR and less decoding, but only on a channel that is still. Left out, all are
        protected.
    distribution: your own probabilities of the amplitudes 1, 3, 5, ..., or a list of them for each
        channel. They and the code fix the rate, so it may be left out; a lower one shortens the
        code. The defaults are then matcher="tree" and component="ccdm", which can make any.
    block_length: for matcher="sphere", the most amplitudes in a block. Left out, 256.

    Raises ImpossibleDesign, a ValueError, with the reason and a way out. Warns with
    UnsuitableCode if the link works, but far from capacity.
    """
    channel = _gains(gains, channel_snr_db)
    sets_count = gains is None and channel_snr_db is None
    loaded = None if bits is None else _bits(bits, channel, sets_count)
    wanted = None
    if distribution is not None:
        count = len(channel) if loaded is None else len(loaded)
        own_gains = np.ones(count) if sets_count else channel
        wanted = given.by_channel(distribution, loaded, own_gains, sets_count)
        loaded = np.array([len(p).bit_length() for p in wanted])
    if loaded is not None and len(loaded) != len(channel):
        channel = np.ones(len(loaded))
    if matcher is None:
        matcher = "pdm" if wanted is None else "tree"
    if component is None:
        component = "bounded" if wanted is None else "ccdm"
    most = LIMITS["ask_bits"] - 1 if loaded is None else int(loaded.max()) - 1
    scheme = Scheme(
        METHODS[_checks.choice("matcher", matcher, MATCHERS)],
        _checks.choice("component", component, COMPONENTS) == "bounded",
        _checks.integer("joint_levels", joint_levels, 1, LIMITS["ask_bits"] - 1),
        None if shaped_levels is None else _checks.integer("shaped_levels", shaped_levels, 0, most),
        _checks.choice("power", power, POWERS) == "equal-spacing" or len(channel) == 1,
        bool(refine),
        None if coded_bits is None else _checks.integer("coded_bits", coded_bits, *CODED_BITS),
        keeps_alive=loaded is None,
        block_length=_block_length(block_length, matcher),
    )
    if rate is not None and snr_db is not None:
        raise ValueError("give a rate or an snr_db, not both")
    target_db = None
    if rate is not None:
        rate = _checks.real("rate", rate, fastest.LOWEST_RATE)
    elif snr_db is not None or channel_snr_db is not None:
        target_db = 0.0 if snr_db is None else _checks.real("snr_db", snr_db, -200, 200)
        target_db -= _checks.real("margin_db", margin_db, -20, 100)
    if wanted is not None:
        link = given.link_for(wanted, channel, _codes(code), scheme, rate, target_db)
        if complaint := given.deviation(link, wanted):
            warnings.warn(complaint, stacklevel=2)
        return link
    request = search.Request(channel, _codes(code), loaded, scheme)
    if rate is not None:
        try:
            link = search.best_link(request, search.shortlist(request, rate))[0]
        except ImpossibleDesign as refusal:
            raise type(refusal)(f"{refusal}{advice.ways_out(request, rate)}") from None
    elif target_db is not None:
        link = fastest.link_for(request, target_db)
    else:
        raise ValueError("give a rate (data bits per real dimension) or an snr_db")
    if complaint := advice.unsuitable(link, request, rate, target_db):
        warnings.warn(complaint, UnsuitableCode, stacklevel=2)
    return link


def _block_length(value: int | None, matcher: str) -> int | None:
    if value is None:
        return None
    if not METHODS[_checks.choice("matcher", matcher, MATCHERS)].has_blocks:
        takers = " or ".join(repr(name) for name, method in METHODS.items() if method.has_blocks)
        raise ValueError(f"block_length is for matcher={takers}; {matcher!r} shapes whole frames")
    return _checks.integer("block_length", value, 1, LIMITS["sphere_length"])


def _codes(code: LdpcCode | PathLike | None) -> list[LdpcCode]:
    if code is not None:
        return [as_code(code)]
    # The longest built-in codes need the least SNR. The highest rate comes first, because its
    # reason for failing is the one to report.
    longest = [LdpcCode.standard(name) for name in standards.for_designer()]
    return sorted(longest, key=lambda each: -each.rate)


def _per_channel(name: str, value: ArrayLike, kinds: str) -> Floats:
    array = _checks.numeric(name, value, kinds)
    if array.size != max(array.shape, default=1) or not 1 <= array.size <= LIMITS["channels"]:
        raise ValueError(
            f"{name} has shape {array.shape}; it must list from 1 to {LIMITS['channels']} channels"
        )
    return np.asarray(np.abs(array) if array.dtype.kind == "c" else array, float).reshape(-1)


def _gains(gains: ArrayLike | None, channel_snr_db: ArrayLike | None) -> Floats:
    if channel_snr_db is None:
        name, values = "gains", _per_channel("gains", 1.0 if gains is None else gains, "iufc")
    elif gains is None:
        name, db = "channel_snr_db", _per_channel("channel_snr_db", channel_snr_db, "iuf")
        values = 10 ** (np.minimum(db, 1000) / 20)
    else:
        raise ValueError("give gains or channel_snr_db, not both")
    for wrong, cause in (
        (np.isnan(values), "NaN"),
        (values < 0, "negative; gains are amplitudes, and values in dB go to channel_snr_db"),
        (values > 1e9, "infinite or over 180 dB"),
    ):
        if wrong.any():
            raise ValueError(f"{name}[{wrong.argmax()}] is {cause}")
    if values.max() < 1e-9:
        raise ValueError(f"{name} are all zero or under -180 dB: no channel can carry data")
    return np.where(values < 1e-11, 0.0, values)


def _bits(bits: ArrayLike, gains: Floats, sets_count: bool) -> Ints:
    values = _per_channel("bits", bits, "iuf")
    loaded = np.array([_checks.integer("bits", m, 0, LIMITS["ask_bits"]) for m in values.tolist()])
    if np.ndim(bits) == 0:
        loaded = np.where(gains > 0, loaded[0], 0)
    elif len(loaded) != len(gains) and not sets_count:
        raise ValueError(f"bits has {len(loaded)} entries, but gains has {len(gains)}")
    if not loaded.any():
        raise ValueError("bits are all 0: no channel would carry data")
    if not sets_count and np.any(dead := (loaded > 0) & (gains == 0)):
        raise ValueError(f"gains[{dead.argmax()}] is 0, so bits[{dead.argmax()}] must be 0 too")
    return loaded
