# SPDX-License-Identifier: GPL-3.0-or-later
"""The channels that a simulation runs over besides plain AWGN, and their form in its file."""

import contextlib
import dataclasses
import functools
import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks, rates
from .._checks import Bytes, Floats
from .._extension import LIMITS, core
from ..link import Link
from ..symbols.arrays import Samples

# The y, noise_var and gains of `Link.receive`.
Received = tuple[Any, Any, Any]
# A function counts as the same if its output for the test signal agrees to this share of its size.
_SAME_WITHIN = 1e-5
_PROBE_SLOTS = 2**18


class Channel:
    """What lies between a link's transmitter and its receiver in a simulation."""

    def carry(self, link: Link, bits: Bytes, snr_db: float, rng: np.random.Generator) -> Received:
        """Transmit these frames."""
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """Its form in a simulation's file."""
        raise NotImplementedError

    def outage(self, link: Link, snr_db: Floats) -> Floats | None:
        """The share of frames that even an ideal code loses, where a formula gives it."""
        return None


class Rician(Channel):
    """Rician block fading, on top of the link's own gains, with a receiver that knows the channel.

    The fading has a mean power of 1, so the SNR of a simulation is the mean SNR.

    k_db: the power of the steady path over that of the scattered ones, in dB.
    block: how many QAM symbols in a row have one gain. Left out, a frame has one. Blocks are
        independent, and each frame starts a new one.
    per_channel: each of a link's parallel channels fades by itself, and `block` counts the symbols
        of one channel. Otherwise it counts those of all, as they take turns.
    """

    def __init__(self, k_db: float, block: int | None = None, per_channel: bool = False) -> None:
        self.k_db = k_db if k_db == -math.inf else _checks.real("k_db", k_db, -100, 100)
        longest = LIMITS["frame_slots"] // 2
        self.block = None if block is None else _checks.integer("block", block, 1, longest)
        self.per_channel = bool(per_channel)

    def _blocks(self, link: Link) -> tuple[int, int, int]:
        """(symbols in turn, symbols of a block, paths that fade by themselves)."""
        paths = link.channels if self.per_channel else 1
        length = link.slots // 2 // paths
        return length, min(self.block or length, length), paths

    def fades_in(self, link: Link) -> int:
        """How many independent gains a frame of the link has."""
        length, block, paths = self._blocks(link)
        return -(-length // block) * paths

    def carry(self, link: Link, bits: Bytes, snr_db: float, rng: np.random.Generator) -> Received:
        length, block, paths = self._blocks(link)
        k = rates.from_db(self.k_db)
        count = self.fades_in(link)
        # The library's own noise is the same with every NumPy. A receiver that knows the phase
        # turns it back, which leaves the noise as it is, so only the magnitude is drawn.
        steady = np.zeros((len(bits), 2 * count), np.float32)
        steady[:, ::2] = math.sqrt(k / (k + 1))
        spread, key = math.sqrt(0.5 / (k + 1)), rng.bit_generator.random_raw()
        drawn = core.add_noise(steady, np.ones(2 * count, np.float32), spread, key)
        fades = np.sqrt(drawn[:, ::2] ** 2 + drawn[:, 1::2] ** 2).reshape(len(bits), -1, paths)
        fades = np.repeat(fades, block, axis=1)[:, :length].reshape(len(bits), -1)
        gains = np.repeat(fades, 2, axis=1)
        x, noise_var = link._transmit(bits), rates.from_db(-snr_db)
        x *= gains
        y = core.add_noise(x, link._slot_gains, noise_var**0.5, rng.bit_generator.random_raw())
        gains *= link._slot_gains
        return y, noise_var, gains

    def outage(self, link: Link, snr_db: Floats) -> Floats | None:
        from scipy.special import chndtr

        if self.fades_in(link) > 1:
            return None
        k, needed = rates.from_db(self.k_db), rates.from_db(link.required_snr_db - snr_db)
        return np.asarray(chndtr(2 * (k + 1) * needed, 2, 2 * k))

    def to_dict(self) -> dict[str, Any]:
        kind = (
            {"kind": "rician", "k_db": self.k_db} if self.k_db > -math.inf else {"kind": "rayleigh"}
        )
        return {**kind, "block": self.block, "per_channel": self.per_channel}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rician) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(tuple(self.to_dict().values()))

    def __repr__(self) -> str:
        fields = self.to_dict()
        name = fields.pop("kind").title()
        given = [f"{key}={v!r}" for key, v in fields.items() if v is not None and v is not False]
        return f"{name}({', '.join(given)})"

    def __str__(self) -> str:
        name = (
            f"Rician fading (K = {self.k_db:g} dB)" if self.k_db > -math.inf else "Rayleigh fading"
        )
        span = {None: "frame", 1: "symbol"}.get(self.block, f"{self.block} symbols")
        return f"{name}, new every {span}{' on each channel' * self.per_channel}"


class Rayleigh(Rician):
    """Rayleigh block fading: `Rician` without the steady path, and with its other arguments."""

    def __init__(self, block: int | None = None, per_channel: bool = False) -> None:
        super().__init__(-math.inf, block, per_channel)


@dataclass(frozen=True)
class Function(Channel):
    """A channel of the user's. A file keeps not its code, but what it did to a test signal.

    That shows a change to a constant or to a variable that it reads, and overlooks a new comment.
    """

    name: str
    is_complex: bool
    probe_snr_db: float
    # None if the function gave two answers to one seed.
    probe: tuple[float, ...] | None
    # None if this came from a file.
    function: Callable[..., Any] | None = dataclasses.field(default=None, compare=False, repr=False)

    @staticmethod
    def of(function: Callable[..., Any], is_complex: bool, link: Link, snr_db: float) -> "Function":
        with contextlib.suppress(ValueError):  # some built-in callables have no signature
            try:
                inspect.signature(function).bind(link, snr_db, None)
            except TypeError as error:
                raise TypeError(f"channel is called as channel(x, snr_db, rng): {error}") from None
        inner = function.func if isinstance(function, functools.partial) else function
        name = getattr(inner, "__name__", type(inner).__name__)
        channel = Function(name, is_complex, snr_db, None, function)
        first, second = channel._answer(link), channel._answer(link)
        return dataclasses.replace(channel, probe=first if _agree(first, second) else None)

    def carry(self, link: Link, bits: Bytes, snr_db: float, rng: np.random.Generator) -> Received:
        if self.function is None:
            raise ValueError(f"channel is only the record of the function {self.name}; give that")
        x = link.transmit(bits, complex if self.is_complex else float)
        answer = self.function(x, snr_db, rng)
        parts = answer if isinstance(answer, tuple) else (answer,)
        try:
            if not 1 <= len(parts) <= 3:
                raise ValueError(f"it returned {len(parts)} values")
            y, (noise_var, gains) = parts[0], (*parts[1:], None, None)[:2]
            samples = Samples.of(link, "y", y)
            if len(samples.rows) != len(x):
                raise ValueError(f"y has shape {np.shape(y)}, but x has {x.shape}")
            return (
                samples.rows,
                None if noise_var is None else samples.variances(noise_var),
                None if gains is None else samples.gains(gains),
            )
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"channel must return y, (y, noise_var) or (y, noise_var, gains): {error}"
            ) from None

    def _answer(self, link: Link) -> tuple[float, ...]:
        """For each array that the function returns: its RMS, and two random projections of it."""
        fixed = np.random.RandomState(0)
        bits = fixed.randint(0, 2, (max(_PROBE_SLOTS // link.slots, 1), link.data_bits), np.uint8)
        values: list[float] = []
        for part in self.carry(link, bits, self.probe_snr_db, np.random.default_rng(0)):
            flat = np.zeros(1) if part is None else part.view(np.float32).astype(float).ravel()
            flat[~np.isfinite(flat)] = 0
            terms = fixed.uniform(-1, 1, (2, len(flat))) * flat
            values += [math.sqrt(np.mean(flat**2)), *(terms.sum(axis=1) / math.sqrt(len(flat)))]
        return tuple(float(f"{value:.8g}") for value in values)

    def behaves_as(self, other: "Function") -> bool:
        return (
            self.probe is not None and other.probe is not None and _agree(self.probe, other.probe)
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": "function",
            "name": self.name,
            "dtype": "complex" if self.is_complex else "float",
            "probe_snr_db": self.probe_snr_db,
            "probe": self.probe and list(self.probe),
        }

    def __str__(self) -> str:
        return f"the function {self.name}()"


def _agree(a: tuple[float, ...], b: tuple[float, ...]) -> bool:
    first, second = np.reshape(a, (3, 3)), np.reshape(b, (3, 3))
    return bool(np.all(np.abs(first - second) <= _SAME_WITHIN * first[:, :1]))


def as_channel(value: object, dtype: Any, link: Link, snr_db: float) -> Channel | None:
    """The argument `channel` of `simulate`; None is AWGN. A function is tried at `snr_db`."""
    is_complex = _checks.is_complex(dtype)
    if value is None or isinstance(value, Rician):
        return value
    if isinstance(value, Function) and value.function is not None:
        return Function.of(value.function, value.is_complex, link, snr_db)
    word = value.strip().lower() if isinstance(value, str) else None
    if word in ("awgn", "rayleigh"):
        return Rayleigh() if word == "rayleigh" else None
    if callable(value) and not isinstance(value, type):
        return Function.of(value, is_complex, link, snr_db)
    raise (TypeError if word is None else ValueError)(
        f"channel is {_checks.brief(value)}; it must be 'awgn', 'rayleigh', pdm.Rayleigh(block), "
        "pdm.Rician(k_db, block), or a function of (x, snr_db, rng)"
    )


def from_dict(fields: Any) -> Channel:
    """Raises KeyError for a field that is missing."""
    if not isinstance(fields, dict):
        raise ValueError(f"channel must be an object, not {_checks.brief(fields)}")
    kind = _checks.choice("channel.kind", fields["kind"], ("rayleigh", "rician", "function"))
    if kind == "function":
        probe = fields["probe"]
        if probe is not None:
            probe = tuple(_checks.listed("channel.probe", probe, 9, _checks.real))
            if len(probe) != 9:
                raise ValueError(f"channel.probe has {len(probe)} entries, not 9")
        return Function(
            str(fields["name"]),
            _checks.choice("channel.dtype", fields["dtype"], ("float", "complex")) == "complex",
            _checks.real("channel.probe_snr_db", fields["probe_snr_db"], -200, 300),
            probe,
        )
    if not isinstance(per_channel := fields["per_channel"], bool):
        raise ValueError(f"channel.per_channel is {_checks.brief(per_channel)}, not true or false")
    if kind == "rayleigh":
        return Rayleigh(fields["block"], per_channel)
    return Rician(fields["k_db"], fields["block"], per_channel)
