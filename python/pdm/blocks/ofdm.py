# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem's transmitter and receiver."""

from typing import Any

from gnuradio import gr

from .. import _checks
from .._extension import LIMITS, core
from ..codes.ldpc import decoder_options
from ..link import Link
from ..modem.adaptation import link_listener
from ..modem.format import OfdmFormat, as_format, link_or_default
from . import hier
from .stages import payload_mode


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
        **format_options: Any,
    ) -> None:
        shape = as_format(format, format_options)
        samples = hier.samples(float if shape.dmt else complex)
        gr.hier_block2.__init__(self, "ofdm_tx", hier.payload(pdus), samples)
        usual_db = 15 if shape.dmt else 12
        options = core.BurstOptions(
            _checks.real("backoff_db", usual_db if backoff_db is None else backoff_db, -100, 100),
            _checks.integer("burst_symbols", burst_symbols, 1, 2**31),
            _checks.integer("gap", gap, 0, LIMITS["burst_samples"]),
            _checks.integer("padding", padding, 0, LIMITS["burst_samples"]),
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


class ofdm_rx(gr.hier_block2):
    """Samples in; the bytes of the good frames out, as a stream or on the port `pdus`.

    The port `report` has the measurements of every burst, and `status` the fate of every frame.
    `link` and `format` are those of `ofdm_tx`, and the decoder's options those of `ldpc_decoder`.

    constellation: add a last output with the equalised carriers.
    adaptive: add the port `link`, which does what `add_link` does, and the port `feedback`, which
        repeats a link once it is known here, for the transmitter.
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
        **format_options: Any,
    ) -> None:
        shape = as_format(format, format_options)
        sizes = [gr.sizeof_char] * (not pdus) + [gr.sizeof_gr_complex] * bool(constellation)
        outputs = gr.io_signaturev(len(sizes), len(sizes), sizes or [0])
        samples = hier.samples(float if shape.dmt else complex)
        gr.hier_block2.__init__(self, "ofdm_rx", samples, outputs)
        self._links = core.LinkSet(shape._native())
        self.add_link(link)
        demodulator = core.ofdm_demodulator(self._links)
        options = decoder_options(max_iterations, True, decoder, threads)
        self._decoder = burst_decoder = core.burst_decoder(self._links, options)
        self.connect(self, demodulator, burst_decoder)
        hier.connect_payload_out(self, burst_decoder, pdus)
        hier.expose_output(self, "report", demodulator)
        if constellation:
            self.connect(demodulator, (self, len(sizes) - 1))
        if adaptive:
            self._listener = link_listener(self._links.add)
            hier.expose_input(self, "link", self._listener)
            hier.expose_output(self, "feedback", self._listener)

    def add_link(self, link: Link | None) -> None:
        """Accept bursts of this link too. The first link and the latest 31 are kept."""
        self._links.add(link_or_default(link))

    def counts(self) -> core.FrameCounts:
        """How many frames were good, damaged and lost so far."""
        return self._decoder.counts()
