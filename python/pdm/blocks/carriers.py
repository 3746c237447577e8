# SPDX-License-Identifier: GPL-3.0-or-later
"""The stages that put a link on the carriers of an OFDM modem of the user's own."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, rates
from .._extension import core
from ..link import Link
from ..modem.format import OfdmFormat, as_format, link_or_default
from .link_changes import LinkUser


class carrier_mapper(core.carrier_mapper):
    """QAM symbols in; vectors of fft_size bins out, with the pilots, and DC in the middle."""

    def __init__(self, format: OfdmFormat | None = None, **format_options: Any) -> None:
        super().__init__(as_format(format, format_options)._native())


class soft_equalizer(LinkUser, core.soft_equalizer):
    """The vectors of `carrier_mapper`, after a channel, in; LLRs for `ldpc_decoder` out.

    `channel` and `noise_var` are one value or one for each bin, with DC in the middle; messages
    and tags of those names change them. The pilots remove each symbol's common phase.
    """

    def __init__(
        self,
        link: Link | None = None,
        format: OfdmFormat | None = None,
        channel: ArrayLike = 1.0,
        noise_var: ArrayLike | None = None,
        **format_options: Any,
    ) -> None:
        shape = as_format(format, format_options)
        self._link: Link = link_or_default(link)
        super().__init__(self._link, shape._native())
        self._bins = shape.fft_size
        self.set_channel(channel)
        self.set_noise_var(noise_var)

    def set_channel(self, channel: ArrayLike) -> None:
        gains = _checks.numeric("channel", channel, "iufc").astype(complex).reshape(-1)
        self._set_channel((np.repeat(gains, self._bins) if gains.size == 1 else gains).tolist())

    def set_noise_var(self, noise_var: ArrayLike | None) -> None:
        given = rates.from_db(-self._link.expected_snr_db) if noise_var is None else noise_var
        self._set_noise_var(_checks.variances(given, self._bins).tolist())
