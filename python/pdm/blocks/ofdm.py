# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem's transmitter and receiver."""

import math
from typing import Any

from gnuradio import gr

from .. import _checks
from .._extension import LIMITS, core
from ..codes.ldpc import decoder_options
from ..link import Link
from ..modem.causes import ADVICE
from ..modem.format import OfdmFormat, as_format, link_or_default
from . import hier
from .adaptation import link_listener
from .link_changes import LinkUser
from .stages import payload_mode


def usual_backoff_db(shape: OfdmFormat) -> float:
    """A real signal has all its power on one rail, and so needs 3 dB more."""
    return 15 if shape.dmt else 12


def _snr_db_if_clipped(backoff_db: float, dmt: bool) -> float:
    """What clipping at ±1 leaves of the SNR; infinite where that is over 60 dB."""
    rail = 10 ** (backoff_db / 20) * (1 if dmt else 2**0.5)  # in standard deviations of I or Q
    harmless_rail = 4.5  # The distortion is 62 dB down.
    if rail > harmless_rail:
        return math.inf
    # Bussgang: what is clipped off a Gaussian is in part a loss of gain, and the rest distortion.
    share = math.erfc(rail / 2**0.5)
    lost = (1 + rail**2) * share - rail * math.sqrt(2 / math.pi) * math.exp(-(rail**2) / 2)
    return 10 * math.log10((1 - share) ** 2 / (lost - share**2))


def _clips(clip: bool | None, link: Link, backoff_db: float, dmt: bool) -> bool:
    """Whether to clip. It warns where that would take half of the noise that the link can bear."""
    if backoff_db < 0 or not (clip is None or clip):
        return False
    ceiling_db = _snr_db_if_clipped(backoff_db, dmt)
    if ceiling_db == math.inf or ceiling_db >= link.expected_snr_db + 3:
        return True
    gr.logger("ofdm_tx").warn(
        f"at a back-off of {backoff_db:g} dB, clipping holds the SNR to {ceiling_db:.0f} dB, and "
        f"the link needs {link.expected_snr_db:.0f} dB"
        + ("" if clip else ", so the peaks are left to pass ±1")
        + "; raise the back-off, or give ofdm_tx clip=False if the samples do not go to a radio"
    )
    return bool(clip)


class ofdm_tx(gr.hier_block2):
    """Bytes, or PDUs on the port `pdus`, in; bursts out, with the tags that SDR sinks expect.

    link: of one channel, or of one for each data carrier. None is `default_link()`.
    format: an OfdmFormat; or give its arguments (fft_size, prefix, carriers, pilots, dmt).
    backoff_db: the RMS of the samples, in dB under 1. By default 12, and 15 in DMT mode.
    burst_symbols: a burst takes the whole frames that fit in this many symbols, at least one.
    gap: zeros after each burst.
    padding: zeros before the first burst, and after the last one of a stream.
    low_latency: send a stream's bytes as they come, without waiting to fill a burst.
    adaptive: add the port `link`, which does what `set_link` does.
    window: the samples over which a symbol fades into the next, which narrows the spectrum and
        takes as many from the prefix. By default 8, and less under FFT size 256 or prefix 32.
    clip: keep I and Q inside ±1, where a radio would wrap them round. By default it does so
        unless the link could not bear it. A negative back-off is never clipped.
    first_burst: the sequence number of the first burst.
    """

    def __init__(
        self,
        link: Link | None = None,
        format: OfdmFormat | None = None,
        *,
        pdus: bool = False,
        backoff_db: float | None = None,
        burst_symbols: int = 128,
        gap: int = 0,
        padding: int = 0,
        low_latency: bool = False,
        adaptive: bool = False,
        window: int | None = None,
        clip: bool | None = None,
        first_burst: int = 0,
        **format_options: Any,
    ) -> None:
        shape = as_format(format, format_options)
        samples = hier.samples(float if shape.dmt else complex)
        gr.hier_block2.__init__(self, "ofdm_tx", hier.payload(pdus), samples)
        backoff_db = usual_backoff_db(shape) if backoff_db is None else backoff_db
        backoff_db = _checks.real("backoff_db", backoff_db, -100, 100)
        options = core.BurstOptions(
            backoff_db,
            _checks.integer("burst_symbols", burst_symbols, 1, 2**31),
            _checks.integer("gap", gap, 0, LIMITS["burst_samples"]),
            _checks.integer("padding", padding, 0, LIMITS["burst_samples"]),
            _checks.integer("first_burst", first_burst, 0, 2**32 - 1),
            None if window is None else _checks.integer("window", window, 0, shape.prefix // 2),
            _clips(clip, link_or_default(link), backoff_db, shape.dmt),
        )
        self._modulator = core.ofdm_modulator(
            link_or_default(link), shape._native(), options, payload_mode(pdus, low_latency)
        )
        hier.connect_payload_in(self, self._modulator, pdus)
        self.connect(self._modulator, self)
        if adaptive:
            self._listener = link_listener(self._modulator.set_link)
            hier.expose_input(self, "link", self._listener)

    def set_link(self, link: Link | None) -> None:
        """Send with this link from the next burst on. Tell the receiver first."""
        self._modulator.set_link(link_or_default(link))

    def waiting_bytes(self) -> int:
        """The bytes of the PDUs that wait for a burst. Any thread may ask."""
        return self._modulator.waiting_bytes()


class ofdm_rx(LinkUser, gr.hier_block2):
    """Samples in; the bytes of the good frames out, as a stream or on the port `pdus`.

    The port `report` has the measurements of every burst, and `status` the fate of every frame.
    `link` and `format` are those of `ofdm_tx`, and the decoder's options those of `ldpc_decoder`.

    warn: when no frame gets through, log the likely cause, once. The port `monitor` feeds a
        `link_monitor`.
    constellation: add a last output with the equalised carriers.
    adaptive: add the port `link`, which does what `add_link` does, and the port `feedback`, which
        repeats a link once it is known here, for the transmitter. When the bursts stop, `report`
        then has one message with the status "no_burst".
    """

    def __init__(
        self,
        link: Link | None = None,
        format: OfdmFormat | None = None,
        *,
        pdus: bool = False,
        constellation: bool = False,
        max_iterations: int = 50,
        decoder: str = "layered",
        threads: int = 1,
        adaptive: bool = False,
        warn: bool = True,
        **format_options: Any,
    ) -> None:
        shape = as_format(format, format_options)
        sizes = [gr.sizeof_char] * (not pdus) + [gr.sizeof_gr_complex] * bool(constellation)
        outputs = gr.io_signaturev(len(sizes), len(sizes), sizes or [0])
        samples = hier.samples(float if shape.dmt else complex)
        gr.hier_block2.__init__(self, "ofdm_rx", samples, outputs)
        self._links = core.LinkSet(shape._native())
        self._demodulator = demodulator = core.ofdm_demodulator(self._links)
        self._faults = core.fault_logger(demodulator, ADVICE) if warn else None
        self._follows = True
        self.add_link(link)
        options = decoder_options(max_iterations, True, decoder, threads)
        self._decoder = burst_decoder = core.burst_decoder(self._links, options)
        self.connect(self, demodulator, burst_decoder)
        hier.connect_payload_out(self, burst_decoder, pdus)
        self.msg_connect(demodulator, "report", burst_decoder, "bursts")
        hier.expose_output(self, "report", burst_decoder)
        hier.gather_output(self, "monitor", (burst_decoder, "status"), (burst_decoder, "report"))
        if self._faults:
            self.msg_connect(burst_decoder, "report", self._faults, "report")
            self.msg_connect(self._faults, "monitor", self, "monitor")
        if constellation:
            self.connect(demodulator, (self, len(sizes) - 1))
        if adaptive:
            self._listener = link_listener(self._links.add)
            hier.expose_input(self, "link", self._listener)
            hier.expose_output(self, "feedback", self._listener)
            self.msg_connect(self._listener, "feedback", self, "monitor")
            demodulator.report_pauses()
            # Bursts that wait for a busy decoder would delay the reports, and so the loop.
            demodulator.set_min_output_buffer(0, 1 << 13)

    def add_link(self, link: Link | None) -> None:
        """Accept bursts of this link too. The first link and the latest 31 are kept."""
        link = link_or_default(link)
        self._links.add(link)
        self._link = link
        if self._faults:
            mean_gain_db = 10 * math.log10((link.gains**2).mean())
            self._faults.expect(link.id, link.expected_snr_db + mean_gain_db)

    def input_state(self) -> dict[str, Any]:
        """What the input holds, also when no burst is found in it. Any thread may ask.

        The fields are `samples`, `bursts`, `level_db`, `clipped`, `cause` and `symbol_ratio`.
        """
        return self._demodulator.input_state()

    def counts(self) -> core.FrameCounts:
        """How many frames were good, damaged and lost so far."""
        return self._decoder.counts()
