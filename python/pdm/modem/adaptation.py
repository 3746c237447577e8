# SPDX-License-Identifier: GPL-3.0-or-later
"""A released module path; the code is in `blocks.adaptation` and `adaptation`."""

from typing import Any

from .._checks import Floats
from ..adaptation.reports import SnrAverage, sound_snr_db
from ..blocks.adaptation import link_adapter, link_listener, link_message
from ..blocks.hier import field_of

__all__ = ["SnrAverage", "carrier_snr_db", "link_adapter", "link_listener", "link_message"]


def carrier_snr_db(report: Any) -> Floats | None:
    """The SNRs in a report of `ofdm_rx`; None for a bad burst, or another message."""
    if str(field_of(report, "status")) not in ("ok", "unknown_link"):
        return None
    return sound_snr_db(field_of(report, "carrier_snr_db"))
