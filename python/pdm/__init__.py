# SPDX-License-Identifier: GPL-3.0-or-later
"""Probabilistic amplitude shaping with product distribution matching, for GNU Radio.

Design a `Link` with `design`; use it from NumPy with `Link.transmit` and `Link.receive`, or in a
flowgraph with `pas_tx` and `pas_rx`, or on the air with `ofdm_tx` and `ofdm_rx`.
"""

from . import rates
from ._extension import LIMITS, core
from .blocks import (
    ccdm_decoder,
    ccdm_encoder,
    deframer,
    fec_decoder,
    fec_encoder,
    framer,
    ldpc_decoder,
    ldpc_encoder,
    pdm_decoder,
    pdm_encoder,
    sign_mapper,
    soft_demapper,
)
from .codes.ldpc import Decoded, LdpcCode
from .designer.frame import ImpossibleDesign
from .designer.request import design
from .link import Link
from .matchers import CCDM, BinaryCCDM, BoundedWeightMatcher, Matcher
from .pas import parallel_channel, pas_rx, pas_tx

simd_target = core.simd_target
simd_targets = core.simd_targets
set_simd_target = core.set_simd_target
