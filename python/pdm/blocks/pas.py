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


class pas_tx(gr.hier_block2):
    """Bytes, or PDUs on the port `pdus`, in; shaped symbols of mean power 1 out.

    `dtype` is float for ASK or complex for QAM. `low_latency` is that of `framer`.
    """

    def __init__(
        self, link: Link, dtype: Any = float, pdus: bool = False, low_latency: bool = False
    ) -> None:
        gr.hier_block2.__init__(self, "pas_tx", hier.payload(pdus), hier.samples(dtype))
        framer = stages.framer(link, pdus, low_latency)
        hier.connect_payload_in(self, framer, pdus)
        # pdm_encoder, ldpc_encoder and sign_mapper, in one thread.
        self.connect(framer, core.pas_encoder(link, stages.is_complex(dtype)), self)


class pas_rx(gr.hier_block2):
    """Symbols in; the bytes of the good frames out, as a stream or on the port `pdus`.

    The first symbol must be the first of a frame. The port `status` reports every frame, and the
    port `noise_var` takes a new variance. The arguments are those of `soft_demapper` and
    `ldpc_decoder`.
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
    ) -> None:
        gr.hier_block2.__init__(self, "pas_rx", hier.samples(dtype), hier.payload(pdus))
        self._link = _checks.instance("link", link, Link)
        # soft_demapper, ldpc_decoder and pdm_decoder, in one thread and in 8 bits.
        self._decoder = core.pas_decoder(
            link,
            stages.variances(link, noise_var),
            stages.is_complex(dtype),
            decoder_options(max_iterations, True, decoder, threads),
        )
        self._deframer = deframer = stages.deframer(link)
        self.connect(self, self._decoder, deframer)
        hier.expose_input(self, "noise_var", self._decoder)
        hier.connect_payload_out(self, deframer, pdus)

    def set_noise_var(self, noise_var: ArrayLike | None) -> None:
        self._decoder.set_noise_var(stages.variances(self._link, noise_var))

    def set_max_iterations(self, max_iterations: int) -> None:
        limit = LIMITS["iterations"]
        self._decoder.set_max_iterations(
            _checks.integer("max_iterations", max_iterations, 0, limit)
        )

    def counts(self) -> core.FrameCounts:
        """How many frames were good, damaged and lost so far."""
        return self._deframer.counts()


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
        values = gains.gains if isinstance(gains, Link) else _checks.numeric("gains", gains, "iuf")
        if values.ndim > 1 or values.size == 0 or not np.all(np.isfinite(values) & (values >= 0)):
            raise ValueError("gains must list one or more finite amplitude gains, none negative")
        self._channel = core.parallel_channel(
            values.astype(float).reshape(-1).tolist(),
            _checks.real("noise_var", noise_var, 0),
            stages.is_complex(dtype),
            _checks.integer("seed", seed, 0, 2**31 - 1),
        )
        self.connect(self, self._channel, self)

    def set_noise_var(self, noise_var: float) -> None:
        self._channel.set_noise_var(_checks.real("noise_var", noise_var, 0))
