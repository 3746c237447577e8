# SPDX-License-Identifier: GPL-3.0-or-later
"""What a simulation found, and the files that keep it."""

import csv
import dataclasses
import io
import itertools
import json
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _checks, link_file, plots
from .._checks import Floats, Ints
from .._files import PathLike, read_text, write_text
from ..codes.ldpc import DECODERS
from ..link import Link
from . import channels
from .channels import Channel

FORMAT = "gr-pdm simulation"
# Version 2 adds the channel. A run over plain AWGN stays version 1, which older releases read.
VERSION = 2
NOISES = ("threefry", "numpy")


@dataclass
class Point:
    """The counts at one SNR. A frame is in error if it is flagged or has a wrong bit."""

    snr_db: float
    frames: int = 0
    frame_errors: int = 0
    # Frames that were wrong and yet passed as ok. The framer's CRC would still have to miss them.
    undetected: int = 0
    bits: int = 0
    bit_errors: int = 0
    # The sum over frames of (bit errors)^2, for the spread of the BER.
    bit_errors_squared: int = 0
    iterations: int = 0

    @property
    def fer(self) -> float:
        return self.frame_errors / max(self.frames, 1)

    @property
    def ber(self) -> float:
        return self.bit_errors / max(self.bits, 1)

    @property
    def fer_interval(self) -> tuple[float, float]:
        """The 95% Clopper-Pearson interval."""
        from scipy.special import betaincinv

        errors, good = self.frame_errors, self.frames - self.frame_errors
        return (
            float(betaincinv(errors, good + 1, 0.025)) if errors else 0.0,
            float(betaincinv(errors + 1, good, 0.975)) if good else 1.0,
        )

    @property
    def ber_interval(self) -> tuple[float, float]:
        """A 95% interval from the spread between frames, as bit errors come in clumps."""
        if self.frame_errors < 2:
            return 0.0, self.fer_interval[1]
        spread = math.sqrt(max(self.bit_errors_squared - self.bit_errors**2 / self.frames, 0))
        half = 1.96 * spread / self.bits
        return max(self.ber - half, 0.0), min(self.ber + half, 1.0)


@dataclass
class Simulation:
    """The points of one link, channel, decoder and seed, by rising SNR.

    `snr_db`, `fer`, `ber` and the others are arrays, with an entry for each of `points`.
    """

    link: Link
    decoder: str
    max_iterations: int
    seed: int
    points: list[Point] = field(default_factory=list)
    # The generator. A file that names none drew its noise from NumPy, and resumes with that.
    noise: str = NOISES[0]
    # None: the link's gains and AWGN.
    channel: Channel | None = None

    def _column(self, name: str, dtype: type = float) -> Any:
        return np.array([getattr(point, name) for point in self.points], dtype)

    @property
    def snr_db(self) -> Floats:
        """The SNRs, rising."""
        return np.asarray(self._column("snr_db"))

    @property
    def frames(self) -> Ints:
        """The frames that were sent."""
        return np.asarray(self._column("frames", np.int64))

    @property
    def frame_errors(self) -> Ints:
        """The frames that were flagged or had a wrong bit."""
        return np.asarray(self._column("frame_errors", np.int64))

    @property
    def undetected(self) -> Ints:
        """The frames that were wrong and yet passed as ok."""
        return np.asarray(self._column("undetected", np.int64))

    @property
    def fer(self) -> Floats:
        """The frame error rates; NaN for a point that has no frames yet."""
        return np.where(self.frames > 0, self._column("fer"), np.nan)

    @property
    def ber(self) -> Floats:
        """The error rates of the data bits; NaN for a point that has no frames yet."""
        return np.where(self.frames > 0, self._column("ber"), np.nan)

    @property
    def fer_interval(self) -> Floats:
        """The 95% intervals of `fer`, as (points, 2)."""
        return np.reshape(self._column("fer_interval"), (-1, 2))

    @property
    def ber_interval(self) -> Floats:
        """The 95% intervals of `ber`, as (points, 2)."""
        return np.reshape(self._column("ber_interval"), (-1, 2))

    @property
    def mean_iterations(self) -> Floats:
        """The decoder's iterations for a frame."""
        return np.asarray(self._column("iterations") / np.maximum(self.frames, 1))

    def plot(
        self,
        *others: "Simulation | Sequence[Simulation] | PathLike",
        path: PathLike | None = None,
        labels: Sequence[str] | None = None,
        of: str = "fer",
        ax: Any = None,
    ) -> Any:
        """Draw this curve and the others, with their 95% intervals and each link's limits.

        others: more simulations, and perhaps the path: `shaped.plot(uniform, "fer.png")`.
        path: a .png, .pdf or .svg file. Left out, the figure goes to pyplot, or onto the axes `ax`.
        labels: one for each curve, this one first.
        of: "fer" or "ber".

        Returns the figure.
        """
        results = [self]
        for other in others:
            if isinstance(other, str | os.PathLike) and path is None:
                path = other
                continue
            for each in other if isinstance(other, list | tuple) else [other]:
                results.append(_checks.instance("each of others", each, Simulation))
        return plots.simulations(results, path, labels, of, ax)

    def __repr__(self) -> str:
        span = f" from {self.snr_db[0]:g} to {self.snr_db[-1]:g} dB" if self.points else ""
        return (
            f"<Simulation of {repr(self.link)[6:-1]}; {self.channel or 'AWGN'}; "
            f"{len(self.points)} point{'s' * (len(self.points) != 1)}{span}>"
        )

    @property
    def _version(self) -> int:
        return 1 if self.channel is None else VERSION

    def snr_db_at(self, fer: float) -> float | None:
        """Where the FER falls through `fer`; None where the counts do not support a figure.

        It interpolates on a log scale between the two points on either side. They must be close, in
        dB or in FER, and a point without errors must have frames enough to expect some at `fer`.
        `snr_db_between` always answers.
        """
        fer = _checks.real("fer", fer, 1e-300, 1)
        for above, below in itertools.pairwise(point for point in self.points if point.frames):
            if not above.fer >= fer > below.fer:
                continue
            if not _close_enough(above, below, fer):
                return None
            # Half an error stands in for none.
            lower = max(below.frame_errors, 0.5) / below.frames
            share = math.log(above.fer / fer) / math.log(above.fer / lower)
            return above.snr_db + share * (below.snr_db - above.snr_db)
        return None

    def snr_db_between(self, fer: float) -> tuple[float, float]:
        """The highest SNR at which the FER is surely over `fer`, and the lowest above that at which
        it is surely under, by the 95% intervals. An end that no point shows is infinite."""
        fer = _checks.real("fer", fer, 1e-300, 1)
        low = max((p.snr_db for p in self.points if p.fer_interval[0] > fer), default=-math.inf)
        under = [p.snr_db for p in self.points if p.fer_interval[1] < fer and p.snr_db > low]
        return low, min(under, default=math.inf)

    def save(self, path: PathLike) -> None:
        """Write the JSON that `load` reads and `simulate` resumes from."""
        document = {
            "format": FORMAT,
            "version": self._version,
            "decoder": self.decoder,
            "max_iterations": self.max_iterations,
            "seed": self.seed,
            "noise": self.noise,
            **({"channel": self.channel.to_dict()} if self.channel else {}),
            "points": [_columns(point) for point in self.points],
            "link": self.link.to_dict(),
        }
        write_text(path, json.dumps(document, indent=1) + "\n")

    def save_csv(self, path: PathLike) -> None:
        """Export a row for each point."""
        common = {"version": self._version, **({"channel": self.channel} if self.channel else {})}
        text = io.StringIO()
        table = csv.DictWriter(text, [*_columns(Point(0)), *common], lineterminator="\n")
        table.writeheader()
        table.writerows(_columns(point) | common for point in self.points)
        write_text(path, text.getvalue())

    @staticmethod
    def load(path: PathLike) -> "Simulation":
        """Read what `save` wrote, or what `simulate` kept at its `path`."""
        text = read_text(path)
        try:
            document = link_file.loads(text)
            link_file.check_version(document, FORMAT, VERSION)
            return Simulation(
                Link.from_dict(document["link"]),
                _checks.choice("decoder", document["decoder"], DECODERS),
                _checks.integer("max_iterations", document["max_iterations"], 0, 2**31),
                _checks.integer("seed", document["seed"], 0, 2**63),
                sorted(map(_point, document["points"]), key=lambda point: point.snr_db),
                _checks.choice("noise", document.get("noise", "numpy"), NOISES),
                channels.from_dict(document["channel"])
                if document["version"] > 1 or "channel" in document
                else None,
            )
        except KeyError as error:
            raise ValueError(f"{path}: the field {error} is missing") from None
        except (TypeError, ValueError) as error:
            raise ValueError(f"{path}: {error}") from None


def _close_enough(above: Point, below: Point, fer: float) -> bool:
    step_db = round(below.snr_db - above.snr_db, 6)
    if below.frame_errors:
        return step_db <= 1 or above.fer <= min(100 * below.fer, 0.5)
    # Where 3 errors are to be expected, none is seen only 5 times in 100.
    expected = fer * below.frames
    return (expected >= 3 and step_db <= 0.5) or (expected >= 1 and step_db <= 0.1)


def _columns(point: Point) -> dict[str, Any]:
    derived = (point.fer, *point.fer_interval, point.ber, *point.ber_interval)
    names = "fer", "fer_low", "fer_high", "ber", "ber_low", "ber_high"
    return dataclasses.asdict(point) | dict(zip(names, derived, strict=True))


def _point(row: Any) -> Point:
    names = [each.name for each in dataclasses.fields(Point)][1:]
    counts = [_checks.integer(name, row[name], 0, 2**120) for name in names]
    point = Point(_checks.real("snr_db", row["snr_db"]), *counts)
    if point.frame_errors > point.frames or point.bit_errors > point.bits:
        raise ValueError(f"the point at {point.snr_db} dB has more errors than trials")
    return point
