# SPDX-License-Identifier: GPL-3.0-or-later
"""A released name of `blocks.pas`."""

from .blocks.pas import parallel_channel, pas_rx, pas_tx

__all__ = ["parallel_channel", "pas_rx", "pas_tx"]
