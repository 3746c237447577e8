# SPDX-License-Identifier: GPL-3.0-or-later
"""Probabilistic amplitude shaping with product distribution matching, for GNU Radio.

Design a `Link` with `design`; use it from NumPy with `Link.transmit` and `Link.receive`, or in a
flowgraph with `pas_tx` and `pas_rx`, or on the air with `ofdm_tx` and `ofdm_rx`.
"""

from ._extension import LIMITS, core  # first, as it explains a broken installation

# isort: split
# GRC evaluates pdm._companion; hier, meters and pas are released module paths.
from . import _companion, _help, hier, meters, pas, rates  # noqa: F401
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
from .blocks.adaptation import link_adapter, link_message
from .blocks.carriers import carrier_mapper, soft_equalizer
from .blocks.link_changes import redesign
from .blocks.meters import frame_error_meter, report_plotter
from .blocks.monitor import link_monitor
from .blocks.ofdm import ofdm_rx, ofdm_tx
from .blocks.pas import parallel_channel, pas_rx, pas_tx
from .blocks.radios import radio_feeder, radio_sink, radio_source
from .blocks.station import ip_station
from .channels.reader import ChannelReading, describe_channel, read_channel
from .codes.ldpc import Decoded, LdpcCode
from .designer.errors import ImpossibleDesign, UnsuitableCode
from .designer.request import design
from .link import Link
from .matchers import CCDM, BinaryCCDM, BoundedWeightMatcher, Matcher, SphereMatcher, TreeMatcher
from .modem import adaptation as _modem_adaptation  # noqa: F401 - a released module path
from .modem import blocks as _modem_blocks  # noqa: F401 - a released module path
from .modem.format import OfdmFormat, default_link
from .simulation.channels import Rayleigh, Rician
from .simulation.engine import simulate
from .simulation.results import Simulation
from .symbols.measurement import Measurement

__version__: str = core.version
simd_target = core.simd_target
simd_targets = core.simd_targets
set_simd_target = core.set_simd_target

__all__ = [
    "CCDM",
    "LIMITS",
    "BinaryCCDM",
    "BoundedWeightMatcher",
    "ChannelReading",
    "Decoded",
    "ImpossibleDesign",
    "LdpcCode",
    "Link",
    "Matcher",
    "Measurement",
    "OfdmFormat",
    "Rayleigh",
    "Rician",
    "Simulation",
    "SphereMatcher",
    "TreeMatcher",
    "UnsuitableCode",
    "carrier_mapper",
    "ccdm_decoder",
    "ccdm_encoder",
    "default_link",
    "deframer",
    "describe_channel",
    "design",
    "fec_decoder",
    "fec_encoder",
    "frame_error_meter",
    "framer",
    "ip_station",
    "ldpc_decoder",
    "ldpc_encoder",
    "link_adapter",
    "link_message",
    "link_monitor",
    "ofdm_rx",
    "ofdm_tx",
    "parallel_channel",
    "pas_rx",
    "pas_tx",
    "pdm_decoder",
    "pdm_encoder",
    "radio_feeder",
    "radio_sink",
    "radio_source",
    "rates",
    "read_channel",
    "redesign",
    "report_plotter",
    "set_simd_target",
    "sign_mapper",
    "simd_target",
    "simd_targets",
    "simulate",
    "soft_demapper",
    "soft_equalizer",
]

_help.hide_annotations([*map(globals().get, __all__), *vars(rates).values()])
_help.show_fields(kind for name, kind in vars(core).items() if name.endswith("Counts"))
