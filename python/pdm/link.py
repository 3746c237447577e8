# SPDX-License-Identifier: GPL-3.0-or-later
"""The link: everything that both ends must agree on, and the frame codec that follows from it."""

import functools
import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks, link_file, plots, rates
from ._checks import Bytes, Floats, Floats32, Ints
from ._extension import core
from ._files import PathLike, write_text
from .codes.ldpc import Decoded, LdpcCode, decoded, decoder_options
from .link_file import Fields, Shaping
from .symbols import arrays, constellations, measurement, noise
from .symbols.measurement import Measurement
from .thresholds import analysis, shortening, trial
from .thresholds.bit_channels import BitChannels


def ranked_channels(bits: Ints, tiers: Ints | None) -> Ints:
    """The channels that are on, in the order of their slots' ranks."""
    order = np.lexsort((np.zeros_like(bits) if tiers is None else tiers, -bits))
    return np.asarray(order[: np.count_nonzero(bits)])


def channel_groups(
    bits: Ints, tiers: Ints | None, uses: int, shapings: Sequence[Shaping]
) -> list[tuple[Ints, Floats]]:
    """The channels that are on, as (channels, amplitude distribution), each distribution once."""
    order = ranked_channels(bits, tiers)
    spans = [(s.first_rank // uses, (s.first_rank + s.matcher.n) // uses) for s in shapings]
    steps = np.flatnonzero(np.diff(bits[order])) + 1
    edges = np.unique(np.r_[0, len(order), steps, np.array(spans, int).ravel()])
    factors: list[list[Floats]] = [[] for _ in edges[1:]]
    for shaping, span in zip(shapings, spans, strict=True):
        for piece in range(*np.searchsorted(edges, span)):
            factors[piece].append(shaping.matcher.distribution)
    groups: dict[bytes, list[Ints]] = {}
    for channels, own in zip(np.split(order, edges[1:-1]), factors, strict=True):
        distribution = rates.product_distribution(int(bits[channels[0]]), own)
        groups.setdefault(distribution.tobytes(), []).append(channels)
    return [(np.concatenate(parts), np.frombuffer(key)) for key, parts in groups.items()]


class Link(core.FrameCodec):
    """An immutable description of a shaped link. Make one with `pdm.design` or `Link.load`.

    A frame is `slots` real values of mean power 1. Two slots in a row belong to one channel and
    make a QAM symbol; the channels take turns. Threads may share a link.
    """

    def __init__(self, fields: Fields) -> None:
        if not isinstance(fields, Fields):
            raise TypeError("make a Link with pdm.design, Link.load or Link.from_dict")
        document = json.dumps(link_file.to_dict(fields))
        super().__init__(document, fields.code, [shaping.matcher for shaping in fields.shapings])
        groups = channel_groups(fields.bits, fields.tiers, 2 * fields.symbols, fields.shapings)
        power = np.zeros(len(fields.bits))
        for channels, distribution in groups:
            power[channels] = fields.spacing[channels] ** 2 * rates.energy(distribution)
        for array in fields.bits, fields.spacing, fields.gains, fields.tiers, power:
            if array is not None:
                _checks.frozen(array)
        self.__dict__.update(_fields=fields, _groups=groups, _power=power)

    _fields: Fields
    _groups: list[tuple[Ints, Floats]]
    _power: Floats

    @property
    def id(self) -> int:
        """A 32-bit digest of what is sent; it names the link in OFDM headers."""
        return self._id

    @property
    def code(self) -> LdpcCode:
        """The LDPC code."""
        return self._fields.code

    @property
    def codewords(self) -> int:
        """Codewords in a frame."""
        return self._fields.codewords

    @property
    def symbols(self) -> int:
        """QAM symbols that each channel carries in a frame."""
        return self._fields.symbols

    @property
    def channels(self) -> int:
        """How many parallel channels there are, those that are off included."""
        return len(self._fields.bits)

    @property
    def bits(self) -> Ints:
        """Bits per real dimension of each channel's constellation; 0 is off."""
        return self._fields.bits

    @property
    def coded_bits(self) -> int | None:
        """How many bits of each label the code protects; None for all. The rest are sliced."""
        return self._fields.coded_bits

    @property
    def gains(self) -> Floats:
        """The amplitude gain of each channel."""
        return self._fields.gains

    @property
    def spacing(self) -> Floats:
        """Each channel's points are the odd multiples of its spacing."""
        return self._fields.spacing

    @property
    def power(self) -> Floats:
        """The mean power of each channel; their mean is 1."""
        return self._power

    @functools.cached_property
    def entropy(self) -> Floats:
        """H(X) of each channel in bits per real dimension, the sign included; 0 if it is off."""
        values = np.zeros(self.channels)
        for channels, distribution in self._groups:
            values[channels] = rates.entropy(distribution) + 1
        return _checks.frozen(values)

    @property
    def shapings(self) -> tuple[Shaping, ...]:
        """The matchers, and the levels and slots that each one shapes."""
        return self._fields.shapings

    @functools.cached_property
    def slot_channel(self) -> Ints:
        """The channel of each slot."""
        return _checks.frozen(np.arange(self.slots) // 2 % self.channels)

    @property
    def rate(self) -> float:
        """Data bits per real dimension, the channels that are off included."""
        return self.data_bits / self.slots

    @property
    def rate_loss(self) -> float:
        """What the matchers' finite length costs, in bits per real dimension."""
        return sum(s.matcher.rate_loss * s.matcher.n for s in self.shapings) / self.slots

    @property
    def gamma(self) -> float:
        """The share of the signs that carry data. Under 0, parity is on amplitude bits too."""
        parity = self.codewords * self.code.sent_parity
        return 1 - parity / (2 * self.symbols * int(np.count_nonzero(self.bits)))

    @property
    def payload_bytes(self) -> int:
        """Bytes in a frame of the framer, after its header and CRC."""
        return max(0, self.data_bits // 8 - core.FRAME_OVERHEAD_BYTES)

    def distribution(self, channel: int = 0) -> Floats:
        """The probabilities of a channel's amplitudes 1, 3, 5, ...; empty if it is off."""
        channel = _checks.integer("channel", channel, 0, self.channels - 1)
        return next((p for channels, p in self._groups if channel in channels), np.zeros(0))

    @functools.cached_property
    def required_snr_db(self) -> float:
        """The bit-metric limit, rate loss included: no code of this rate works below it."""
        return self._bit_channels.snr_db_for(self.code.sent_bits - self.code.k)

    @functools.cached_property
    def expected_snr_db(self) -> float:
        """The SNR at which the link loses 1 codeword in 100, to about 0.1 dB.

        It comes from a short seeded simulation with the default decoder, run on first use.
        """
        guess_db = self._analysed_snr_db
        return trial.threshold_db(self, self.code, self._slot_gains, self._bit_channels, guess_db)

    @functools.cached_property
    def _analysed_snr_db(self) -> float:
        channels = self._bit_channels
        snr_db = analysis.threshold_db(self, self.code, channels)
        most = shortening.most_uncertainty(self.code, channels.sent_bits)
        return snr_db if channels.uncertainty(snr_db) <= most else channels.snr_db_for(most)

    @functools.cached_property
    def _bit_channels(self) -> BitChannels:
        received_db = 2 * rates.to_db(np.maximum(self.spacing * self.gains, 1e-30))
        uses = 2 * self.symbols / self.codewords
        return BitChannels(self._groups, received_db, uses, self.coded_bits)

    @functools.cached_property
    def _slot_gains(self) -> Floats32:
        return self.gains.astype(np.float32)[self.slot_channel]

    def points(self, channel: int = 0, dtype: Any = float) -> NDArray[Any]:
        """A channel's 2^m ASK points from the left, or with dtype=complex its 4^m QAM points.

        They are as `transmit` gives them. QAM points run through the imaginary part first.
        """
        bits = len(self.distribution(channel)).bit_length()
        return constellations.points(bits, self.spacing[int(channel)], _checks.is_complex(dtype))

    def labels(self, channel: int = 0, dtype: Any = float) -> Bytes:
        """The m bits of each of `points`; for QAM, the real part's and then the imaginary's."""
        bits = len(self.distribution(channel)).bit_length()
        return constellations.labels(bits, self.coded_bits, _checks.is_complex(dtype))

    def priors(self, channel: int = 0, dtype: Any = float) -> Floats:
        """The probability of each of `points`."""
        return constellations.priors(self.distribution(channel), _checks.is_complex(dtype))

    def llr_index(self, dtype: Any = float) -> Ints:
        """Where `demap` puts each LLR: a row for each symbol, and the columns of `labels`.

        It is -1 for a bit that is sliced, and past the label of a smaller constellation.
        """
        return constellations.llr_index(self, _checks.is_complex(dtype))

    def transmit(self, bits: ArrayLike, dtype: Any = float) -> NDArray[Any]:
        """Data bits (frames, data_bits) to symbols of mean power 1.

        They are ASK, float32 (frames, slots); or with dtype=complex QAM, complex64
        (frames, slots / 2).
        """
        array = arrays.whole_frames("bits", _checks.numeric("bits", bits), self.data_bits, "bits")
        rows, single = _checks.symbol_rows("bits", array, self.data_bits)
        if _checks.is_complex(dtype):
            x: NDArray[Any] = self._transmit(rows, arrays.COMPLEX_SCALE).view(np.complex64)
        else:
            x = self._transmit(rows)
        return x[0] if single else x

    def estimate_noise_var(self, y: ArrayLike, *, gains: ArrayLike | None = None) -> Any:
        """The `noise_var` that `receive` takes if it is given none.

        It is one number, unless the frames or else the channels clearly differ; then it is
        (frames, 1) or (channels,). Where the samples tell little, as in one short frame near the
        threshold or far under it, it leans towards the noise at which the link just works.
        `measure` is more exact, as it knows what was sent.
        """
        table = noise.estimate(*noise.equalised(self, y, gains))
        return table.item() if table.size == 1 else table[0] if len(table) == 1 else table

    def demap(
        self, y: ArrayLike, noise_var: ArrayLike | None = None, *, gains: ArrayLike | None = None
    ) -> Floats32:
        """The first half of `receive`: symbols to LLRs, ln P(1) / P(0), as (frames, soft_values).

        A row has the LLRs of its codewords in order. With `coded_bits` a value for each sliced slot
        follows: the first of the 4 or 8 points in a row among which `decode` will choose.
        """
        samples, variances = noise.with_variances(self, y, noise_var, gains)
        llr = self._demap(samples.slots, variances, samples.scale)
        return llr[0] if samples.single else llr

    def arrange_llr(self, llr: ArrayLike, equalised: ArrayLike | None = None) -> Floats32:
        """The LLRs of a demapper of your own, as `decode` takes them.

        llr: ln P(1) / P(0), priors included, with a row a symbol and the columns of `labels`:
            (frames, slots, m), or for QAM (frames, slots / 2, 2 m). m is the largest of `bits`, and
            columns past the label of a smaller constellation are ignored.
        equalised: your estimates of the symbols that were sent. Only a link with `coded_bits` needs
            them, to slice the other bits.
        """
        return constellations.arranged(self, llr, equalised)

    def decode(
        self,
        llr: ArrayLike,
        max_iterations: int = 50,
        early_stop: bool = True,
        decoder: str = "layered",
        threads: int = 1,
    ) -> Decoded:
        """The second half of `receive`: what `demap` or `arrange_llr` gives, to data bits.

        The other arguments are those of `LdpcCode.decode`.
        """
        options = decoder_options(max_iterations, early_stop, decoder, threads)
        array = _checks.numeric("llr", llr, "iuf")
        array = arrays.whole_frames(
            "llr", array, self.soft_values, "values of demap or arrange_llr"
        )
        rows, single = _checks.float_rows("llr", array, self.soft_values)
        return decoded(self._decode(rows, options), single)

    def receive(
        self,
        y: ArrayLike,
        noise_var: ArrayLike | None = None,
        max_iterations: int = 50,
        early_stop: bool = True,
        decoder: str = "layered",
        threads: int = 1,
        *,
        gains: ArrayLike | None = None,
    ) -> Decoded:
        """Symbols y = gains * x + noise, real or complex, to (bits, ok, iterations) by frame.

        y: a row for each frame, or a flat sequence of whole frames.
        noise_var: E|noise|^2, so that the SNR is 1 / noise_var for real and complex symbols alike.
            Left out, `estimate_noise_var` finds it.
        gains: the whole gain from x to y, real or complex; 0 for a symbol that is lost. Left out,
            the link's own `gains`.

        `noise_var` and `gains` are each one number, or an array: (channels,), (frames, 1),
        (frames, channels), one frame's shape, or that of y. A frame is ok when its codewords and
        its matcher words are all valid, and with `coded_bits` its check bits too. A very
        short code may yet decode to a wrong codeword, which only a CRC such as the framer's shows.
        The other arguments are those of `LdpcCode.decode`.
        """
        options = decoder_options(max_iterations, early_stop, decoder, threads)
        samples, variances = noise.with_variances(self, y, noise_var, gains)
        result = self._receive(samples.slots, variances, options, samples.scale)
        return decoded(result, samples.single)

    def measure(
        self,
        x: ArrayLike,
        y: ArrayLike,
        noise_var: ArrayLike | None = None,
        *,
        gains: ArrayLike | None = None,
    ) -> Measurement:
        """The SNR, GMI, NGMI and BER before decoding, from the symbols x that arrived as y.

        x and y are frames, or flat sequences of any length that start at the first channel.
        `noise_var` and `gains` are what the demapper is told, as in `receive`. Left out, they are
        fitted to x and y, so a constant scale or rotation of y costs nothing.
        """
        return measurement.measure(self, x, y, noise_var, gains)

    def plot(self, path: PathLike | None = None) -> Any:
        """Draw the shaped constellation, and for parallel channels their gains, bits and power.

        The figure goes to a .png, .pdf or .svg file, or without `path` to pyplot. It is returned.
        """
        return plots.link(self, path)

    def to_dict(self) -> dict[str, Any]:
        """The content of the link file."""
        return link_file.to_dict(self._fields)

    @staticmethod
    def from_dict(document: Any) -> "Link":
        return Link(link_file.from_dict(document))

    def save(self, path: PathLike) -> None:
        """Write the link as JSON, whole or not at all."""
        write_text(path, link_file.dumps(self.to_dict()))

    @staticmethod
    def load(path: PathLike) -> "Link":
        """Read and check a link file. Loading runs no optimiser."""
        try:
            return Link(link_file.read(path))
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Link cannot be changed; design a new one")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Link) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return self._id

    def __reduce__(self) -> tuple[Any, ...]:
        return Link.from_dict, (self.to_dict(),)

    def __repr__(self) -> str:
        top = int(self.bits.max())
        size = f"{2**top}-ASK ({4**top}-QAM)"
        where = size if self.channels == 1 else f"{self.channels} channels, up to {size}"
        kinds = {shaping.matcher._kind for shaping in self.shapings}
        by_level = "bounded" in kinds or any(shaping.level > 2 for shaping in self.shapings)
        shaping = f"shaped ({'pdm: ' * by_level}{', '.join(sorted(kinds))})" if kinds else "uniform"
        coded = f", {self.coded_bits} coded bits" if self.coded_bits else ""
        return (
            f"<Link {where}, {self.rate:.4g} bit ({2 * self.rate:.4g} per QAM symbol), "
            f"{self.code.name or 'custom code'}, {shaping}{coded}>"
        )
