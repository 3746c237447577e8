# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole PAS transmitter and receiver as hierarchical blocks, and a channel for them."""

from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import ArrayLike

from .. import _checks
from .._extension import LIMITS, core
from ..codes.ldpc import decoder_options
from ..link import Link
from . import hier, stages
from .link_changes import LinkUser


class pas_tx(LinkUser, gr.hier_block2):
    """Bytes, or PDUs on the port `pdus`, in; shaped symbols of mean power 1 out.

    `dtype` is float for ASK or complex for QAM. `low_latency` is that of `framer`. With `adaptive`,
    `set_link` changes the link while the flowgraph runs. Each frame then has a tag `link_id`, which
    must reach a `pas_rx` that is adaptive too.
    """

    def __init__(
        self,
        link: Link,
        dtype: Any = float,
        pdus: bool = False,
        low_latency: bool = False,
        adaptive: bool = False,
    ) -> None:
        gr.hier_block2.__init__(self, "pas_tx", hier.payload(pdus), hier.samples(dtype))
        self._link, self._follows = _checks.instance("link", link, Link), bool(adaptive)
        is_complex = stages.is_complex(dtype)
        mode = stages.payload_mode(pdus, low_latency)
        if adaptive:
            self._encoder = core.adaptive_encoder(link, is_complex, mode)
            chain: list[Any] = [self._encoder]
        else:
            # pdm_encoder, ldpc_encoder and sign_mapper are in one thread.
            chain = [
                core.framer(link, mode, core.Packing.packed),
                core.pas_encoder(link, is_complex),
            ]
        hier.connect_payload_in(self, chain[0], pdus)
        self.connect(*chain, self)

    def set_link(self, link: Link) -> None:
        """Send with this link from the next frame on. Tell the receiver first, with `add_link`."""
        if not self._follows:
            return super().set_link(link)
        self._encoder.set_link(_checks.instance("link", link, Link))
        self._link = link


class pas_rx(LinkUser, gr.hier_block2):
    """Symbols in; the bytes of the good frames out, as a stream or on the port `pdus`.

    The first symbol must be the first of a frame. The port `status` reports every frame, the port
    `monitor` feeds a `link_monitor`, and the port `noise_var` takes a new variance. When no frame
    gets through, the likely cause is logged once.

    With `adaptive`, it follows an adaptive `pas_tx` to any link that `add_link` has made known.
    The other arguments are those of `soft_demapper` and `ldpc_decoder`.
    """

    def __init__(
        self,
        link: Link,
        noise_var: ArrayLike | None = None,
        dtype: Any = float,
        pdus: bool = False,
        max_iterations: int = 50,
        decoder: str = "layered",
        threads: int = 1,
        adaptive: bool = False,
    ) -> None:
        gr.hier_block2.__init__(self, "pas_rx", hier.samples(dtype), hier.payload(pdus))
        self._link: Link = _checks.instance("link", link, Link)
        self._follows = bool(adaptive)
        is_complex = stages.is_complex(dtype)
        options = decoder_options(max_iterations, True, decoder, threads)
        if adaptive:
            chain: list[Any] = [
                core.adaptive_decoder(link, link.expected_snr_db, is_complex, options)
            ]
        else:
            # soft_demapper, ldpc_decoder and pdm_decoder are in one thread, and in 8 bits.
            stage = core.pas_decoder(link, stages.variances(link, noise_var), is_complex, options)
            stage.set_needed_snr_db(link.expected_snr_db)
            chain = [stage, core.deframer(link, core.Packing.packed)]
        self._decoder, self._deframer = chain[0], chain[-1]
        self.set_noise_var(noise_var)
        self.connect(self, *chain)
        hier.expose_input(self, "noise_var", self._decoder)
        hier.connect_payload_out(self, self._deframer, pdus)
        hier.gather_output(self, "monitor", (self._deframer, "status"), (self._decoder, "monitor"))

    def add_link(self, link: Link) -> None:
        """Accept frames of this link too. The latest 64 are kept."""
        if not self._follows:
            return self.set_link(link)
        self._decoder.add_link(_checks.instance("link", link, Link), link.expected_snr_db)
        self._link = link

    def set_noise_var(self, noise_var: ArrayLike | None) -> None:
        """One variance or one for each channel; None is the noise at which the link just works."""
        by_link = self._follows and noise_var is None
        self._decoder.set_noise_var([] if by_link else stages.variances(self._link, noise_var))

    def set_max_iterations(self, max_iterations: int) -> None:
        limit = LIMITS["iterations"]
        self._decoder.set_max_iterations(
            _checks.integer("max_iterations", max_iterations, 0, limit)
        )

    def counts(self) -> core.FrameCounts:
        """How many frames were good, damaged and lost so far."""
        counts: core.FrameCounts = self._deframer.counts()
        return counts


class parallel_channel(gr.hier_block2):
    """y = gain * x + Gaussian noise, with the channels taking turns as in a link's frame.

    `gains` lists a gain for each channel, or is a link. A channel gets one complex sample, or two
    floats, in turn. For a transmitter of power 1 the SNR is 1 / `noise_var`. Every run of the
    flowgraph starts at the first channel, and draws the same noise from `seed`.
    """

    def __init__(
        self, gains: Link | ArrayLike, noise_var: float, dtype: Any = float, seed: int = 1
    ) -> None:
        gr.hier_block2.__init__(self, "parallel_channel", hier.samples(dtype), hier.samples(dtype))
        self._channel = core.parallel_channel(
            _gains(gains),
            _checks.real("noise_var", noise_var, 0),
            stages.is_complex(dtype),
            _checks.integer("seed", seed, 0, 2**31 - 1),
        )
        self.connect(self, self._channel, self)

    def set_gains(self, gains: Link | ArrayLike) -> None:
        """As many gains as before."""
        self._channel.set_gains(_gains(gains))

    def set_noise_var(self, noise_var: float) -> None:
        self._channel.set_noise_var(_checks.real("noise_var", noise_var, 0))


def _gains(gains: Link | ArrayLike) -> list[float]:
    values = gains.gains if isinstance(gains, Link) else _checks.numeric("gains", gains, "iuf")
    if values.ndim > 1 or values.size == 0 or not np.all(np.isfinite(values) & (values >= 0)):
        raise ValueError("gains must list one or more finite amplitude gains, none negative")
    return list(values.astype(float).reshape(-1).tolist())
