# SPDX-License-Identifier: GPL-3.0-or-later
"""A released name of `blocks.ofdm` and `blocks.carriers`."""

from ..blocks.carriers import carrier_mapper, soft_equalizer
from ..blocks.ofdm import ofdm_rx, ofdm_tx

__all__ = ["carrier_mapper", "ofdm_rx", "ofdm_tx", "soft_equalizer"]
