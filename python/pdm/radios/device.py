# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens one direction of a radio, and sets it up by asking its driver what it can do."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from .. import _checks
from ..modem.resampling import rate_text
from .drivers import queue_of

# A frequency under this was surely meant in MHz.
_LEAST_FREQUENCY = 1e4
# The default carriers reach 0.4 of the sample rate, and the resampler passes 0.45.
_LEAST_RATE_SHARE = 0.4 / 0.45
# LimeSuite can start with no antenna chosen. These two are its wide-band ones.
_WIDE_BAND_ANTENNAS = ("LNAW", "BAND1")


@dataclass(frozen=True)
class Settings:
    """See `radio_source`. `flag` is put before a setting's name in messages."""

    device: str
    frequency: float
    sample_rate: float
    gain: float | None = None
    antenna: str | None = None
    bandwidth: float | None = None
    ppm: float = 0.0
    flag: str = ""

    def _arguments(self) -> dict[str, str]:
        pairs = (part.partition("=") for part in str(self.device).split(","))
        return {key.strip(): value.strip() for key, _, value in pairs}

    @property
    def driver(self) -> str:
        """That of the hardware, also behind a relay, as in driver=remote,remote:driver=hackrf."""
        arguments = self._arguments()
        behind = (value for key, value in arguments.items() if key.endswith(":driver"))
        return next(behind, "") or arguments["driver"]

    def check(self) -> None:
        # Without a driver's name, SoapySDR would search for devices, on the network too.
        if not self._arguments().get("driver"):
            raise ValueError(
                f"{self.flag}device must name its driver, as in driver=hackrf, not {self.device!r}"
            )
        _checks.real(f"{self.flag}frequency", self.frequency, 0, 1e12)
        _checks.real("the sample rate", self.sample_rate, 1, 1e12)
        _checks.real(f"{self.flag}ppm", self.ppm, -1000, 1000)
        if self.bandwidth:
            _checks.real(f"{self.flag}bandwidth", self.bandwidth, 1e3, 1e12)


def hertz_text(hertz: float) -> str:
    return f"{hertz / 1e6:.9g} MHz" if abs(hertz) >= 1e6 else f"{hertz / 1e3:.6g} kHz"


def _least_from(wanted: float, ranges: Sequence[Any]) -> float | None:
    """The least value in the ranges that is not under `wanted`."""
    fitting = [max(wanted, each.minimum()) for each in ranges if each.maximum() >= wanted]
    return min(fitting, default=None)


class Radio:
    """block: gr-soapy's source or sink. true_rate: at which that block really runs."""

    def __init__(self, settings: Settings, transmit: bool) -> None:
        from gnuradio import soapy

        self._settings, self._crystal = settings, 1 + settings.ppm * 1e-6
        settings.check()
        make = soapy.sink if transmit else soapy.source
        try:
            self.block = make(settings.device, "fc32", 1, "", "", [""], [""])
        except (RuntimeError, ValueError) as error:
            if "number of channels" in str(error):
                job = "transmit" if transmit else "receive"
                raise ValueError(f"the radio {settings.device!r} cannot {job}") from None
            raise OSError(
                f"cannot open the radio {settings.device!r}: {error}. Is it plugged in, and its "
                "soapysdr-module package installed?"
            ) from None
        with self._explained("set up"):
            self.true_rate = self._set_rate(settings.sample_rate)
            self.set_frequency(settings.frequency)
            self._set_antenna(settings.antenna)
            self._set_bandwidth(settings.bandwidth)
            if settings.gain is not None:
                self.set_gain(settings.gain)
        self.queue = queue_of(settings.driver, self.true_rate, self._try_stream())

    @contextlib.contextmanager
    def _explained(self, action: str) -> Iterator[None]:
        try:
            yield
        except RuntimeError as error:
            raise OSError(f"cannot {action} the radio {self._settings.device!r}: {error}") from None

    def _set_rate(self, wanted: float) -> float:
        ranges = self.block.get_sample_rate_range(0)
        asked = _least_from(wanted, ranges)
        if asked is None and ranges:
            most = max(each.maximum() for each in ranges)
            raise ValueError(
                f"the sample rate is {rate_text(wanted)}, but this radio ends at {rate_text(most)}"
            )
        self.block.set_sample_rate(0, asked or wanted)
        # Drivers round the rate, and say so only when they are asked.
        nominal = self.block.get_sample_rate(0) or asked or wanted
        if nominal < _LEAST_RATE_SHARE * wanted:
            raise ValueError(
                f"this radio runs at {rate_text(nominal)} when it is asked for "
                f"{rate_text(wanted)}, which is too slow for the signal; use that rate at both ends"
            )
        return float(nominal * self._crystal)

    def set_frequency(self, frequency: float) -> None:
        """Few drivers correct their crystal, and those in whole ppm; tuning off works on all."""
        name = f"{self._settings.flag}frequency"
        ranges = self.block.get_frequency_range(0)
        if 0 < _checks.real(name, frequency, 0, 1e12) < _LEAST_FREQUENCY:
            raise ValueError(f"{name} is {frequency:g}, but it counts Hz, as in {frequency:g}e6")
        # Some drivers only log a frequency that they cannot reach, and stay where they were.
        if ranges and _least_from(frequency, ranges) != frequency:
            spans = (f"{hertz_text(r.minimum())} to {hertz_text(r.maximum())}" for r in ranges)
            raise ValueError(
                f"{name} is {hertz_text(frequency)}, but this radio tunes from {', '.join(spans)}"
            )
        with self._explained("tune"):
            self.block.set_frequency(0, frequency / self._crystal)
        self._frequency = frequency

    def _set_antenna(self, wanted: str | None) -> None:
        names = self.block.list_antennas(0)
        if wanted:
            matches = [name for name in names if name.lower() == wanted.lower()]
            if not matches:
                raise ValueError(
                    f"{self._settings.flag}antenna is {wanted!r}, but this radio has "
                    f"{', '.join(names) or 'no choice of antenna'}"
                )
        elif self.block.get_antenna(0) == "NONE":
            matches = [name for name in names if name in _WIDE_BAND_ANTENNAS]
        else:
            return
        if matches:
            self.block.set_antenna(0, matches[0])

    def _set_bandwidth(self, wanted: float | None) -> None:
        """A driver's default is whatever the last program left, and some take 0 for their least."""
        ranges = self.block.get_bandwidth_range(0)
        if ranges or wanted:
            wanted = wanted or self.true_rate / self._crystal
            # Pluto lists less than it can do, so a width over the list is still asked for.
            self.block.set_bandwidth(0, _least_from(round(wanted), ranges) or wanted)

    @property
    def bandwidth(self) -> float:
        """0 if the driver does not tell."""
        return float(self.block.get_bandwidth(0))

    @property
    def gain_range(self) -> tuple[float, float]:
        span = self.block.get_gain_range(0)
        return span.minimum(), span.maximum()

    def set_gain(self, gain: float) -> None:
        gain = _checks.real(f"{self._settings.flag}gain", gain, *self.gain_range)
        with self._explained("set the gain of"):
            # While its AGC is on, as a bladeRF 2's is from the start, a radio ignores the gain.
            if self.block.has_gain_mode(0):
                self.block.set_gain_mode(0, False)
            self.block.set_gain(0, gain)

    def _try_stream(self) -> int:
        """Returns the driver's buffer size.

        A stream that fails to open inside a flowgraph hangs GNU Radio, so it is opened here once.
        """
        with self._explained("start"):
            try:
                self.block.start()
            finally:
                self.block.stop()
        return int(self.block.max_noutput_items())

    def describe(self) -> str:
        """The settings as the driver reports them."""
        block, wanted = self.block, self._settings.sample_rate
        rate = rate_text(self.true_rate)
        parts = [hertz_text(self._frequency), rate]
        if rate != rate_text(wanted):
            parts[-1] += f" for a signal of {rate_text(wanted)}"
        if self.bandwidth:
            parts.append(f"bandwidth {hertz_text(self.bandwidth)}")
        if antenna := block.get_antenna(0):
            parts.append(f"antenna {antenna}")
        automatic = block.has_gain_mode(0) and block.get_gain_mode(0)
        parts.append("automatic gain" if automatic else f"gain {block.get_gain(0):g} dB")
        return f"{self._settings.driver}: {', '.join(parts)}"
