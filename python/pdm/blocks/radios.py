# SPDX-License-Identifier: GPL-3.0-or-later
"""Radios, set up for the modem."""

import math
from collections.abc import Callable
from typing import Any

from gnuradio import gr

from .. import _checks
from .._extension import core
from ..modem.resampling import resamplers
from ..radios.device import Radio, Settings
from ..radios.drivers import queue_of
from . import hier

# gr-soapy waits this long for room in the driver, and then logs a warning and tries again.
_WRITE_TIMEOUT_SECONDS = 0.1
# More than a resampler holds back.
_RESAMPLER_SAMPLES = 4096


class radio_feeder(core.radio_feeder):
    """Bursts in; one unbroken stream out, for a sink of gr-soapy or gr-uhd without a length tag.

    It clips I and Q, starts with 0.1 s of silence, and ends with enough of it to push the last
    sample out of the driver.

    driver: such as "hackrf"; it tells how much the driver holds. Any other gets a safe guess.
    keep_fed: fill the pauses between bursts with silence, so that each burst leaves promptly.
    """

    def __init__(self, sample_rate: float, driver: str = "", *, keep_fed: bool = True) -> None:
        rate = _checks.real("sample_rate", sample_rate, 1, 1e12)
        queue = queue_of(str(driver), rate)
        super().__init__(rate, queue.buffer, queue.depth, bool(keep_fed))


class _radio_block(gr.hier_block2):
    """`radio` is None if no device is named."""

    def __init__(self, name: str, settings: Settings, transmit: bool) -> None:
        ports = hier.samples(complex), gr.io_signature(0, 0, 0)
        gr.hier_block2.__init__(self, name, *(ports if transmit else ports[::-1]))
        self._log = gr.logger(name)
        _checks.real("sample_rate", settings.sample_rate, 1, 1e12)
        self.radio = Radio(settings, transmit) if settings.device else None
        if self.radio is None:
            self._log.warn("no radio is in use; name one as the device, such as driver=hackrf")
        elif not settings.flag:
            self._log.info(self.radio.describe())

    def set_frequency(self, frequency: float) -> None:
        """A value that the radio cannot take is logged, as a slider's error would end the GUI."""
        if self.radio:
            self._set_or_log(self.radio.set_frequency, frequency)

    def set_gain(self, gain: float | None) -> None:
        """Likewise."""
        if self.radio and gain is not None:
            self._set_or_log(self.radio.set_gain, gain)

    def _set_or_log(self, setter: Callable[[float], object], value: float) -> None:
        try:
            setter(value)
        except (ValueError, OSError) as error:
            self._log.error(str(error))


class radio_source(_radio_block):
    """Samples from a SoapySDR radio. It logs the first clipping, and the first dropped samples.

    device: such as "driver=rtlsdr". With "", no radio is opened, and the output is silence.
    sample_rate: of the output. If the radio cannot run at it, the block resamples.
    gain: in dB; it switches the AGC off. None leaves both as the driver has them.
    antenna: None leaves the driver's choice.
    bandwidth: of the analogue filter; by default the least that covers the sample rate.
    ppm: how fast the radio's crystal runs. Frequency and sample rate are corrected for it.
    """

    def __init__(
        self,
        device: str,
        frequency: float,
        sample_rate: float,
        gain: float | None = None,
        *,
        antenna: str | None = None,
        bandwidth: float | None = None,
        ppm: float = 0.0,
        _flag: str = "",
    ) -> None:
        from gnuradio import blocks

        settings = Settings(device, frequency, sample_rate, gain, antenna, bandwidth, ppm, _flag)
        super().__init__("radio_source", settings, transmit=False)
        self.monitor = core.radio_monitor()
        if self.radio:
            first, rate = self.radio.block, self.radio.true_rate
            # The receiver works a burst at a time, and most drivers hold only milliseconds.
            first.set_min_output_buffer(0, min(max(int(rate / 4), 1 << 18), 1 << 23))
        else:
            first, rate = blocks.throttle(gr.sizeof_gr_complex, sample_rate), sample_rate
            self.connect(blocks.null_source(gr.sizeof_gr_complex), first)
        self.connect(first, *resamplers(rate, sample_rate), self)
        self.connect(first, self.monitor)

    def counts(self) -> core.RadioCounts:
        """The radio's samples so far, the values that clipped, and the overflows."""
        return self.monitor.counts()


class radio_sink(_radio_block):
    """Bursts to a SoapySDR radio, through a `radio_feeder`.

    A flowgraph whose input ends runs on until the last sample has left the radio. The arguments are
    those of `radio_source` and `radio_feeder`. With the device "", the samples are dropped.
    """

    def __init__(
        self,
        device: str,
        frequency: float,
        sample_rate: float,
        gain: float | None = None,
        *,
        antenna: str | None = None,
        bandwidth: float | None = None,
        ppm: float = 0.0,
        keep_fed: bool = True,
        _flag: str = "",
    ) -> None:
        from gnuradio import blocks

        settings = Settings(device, frequency, sample_rate, gain, antenna, bandwidth, ppm, _flag)
        super().__init__("radio_sink", settings, transmit=True)
        if self.radio is None:
            self._feeder = core.radio_feeder(sample_rate, 0, 0, False)
            pace = blocks.throttle(gr.sizeof_gr_complex, sample_rate)
            self.connect(self, self._feeder, pace, blocks.null_sink(gr.sizeof_gr_complex))
            return
        queue, rate = self.radio.queue, self.radio.true_rate
        between = resamplers(sample_rate, rate)
        buffer, depth = (math.ceil(n * sample_rate / rate) for n in (queue.buffer, queue.depth))
        if between:
            between, buffer = [*between, *_limiter()], buffer + _RESAMPLER_SAMPLES
        self._feeder = core.radio_feeder(sample_rate, buffer, depth, bool(keep_fed))
        if queue.buffer / rate > _WRITE_TIMEOUT_SECONDS / 2:
            self.radio.block.set_log_level("error")
        # No length tag is set: with one, gr-soapy 3.10's sink can drop every sample.
        self.connect(self, self._feeder, *between, self.radio.block)

    def nitems_read(self, port: int = 0) -> int:
        """The samples taken so far, without the silence."""
        return int(self._feeder.nitems_read(port))

    def underruns(self) -> int:
        """How often, by the clock, the radio must have run out of samples inside a burst."""
        return self._feeder.underruns()


def _limiter() -> list[Any]:
    """Resampling makes new peaks, after the feeder has clipped."""
    from gnuradio import analog, blocks

    most = core.radio_feeder.full_scale
    return [
        blocks.vector_to_stream(gr.sizeof_float, 2),
        analog.rail_ff(-most, most),
        blocks.stream_to_vector(gr.sizeof_float, 2),
    ]
