# SPDX-License-Identifier: GPL-3.0-or-later
"""Joins a signal to a radio or a recording that has another sample rate."""

from typing import Any

# The receiver follows a sample clock that is off by this much, with room to spare.
TOLERATED_PPM = 20
MOST_RATIO = 256
# Linear interpolation between this many phases errs by under -70 dB.
_PHASES = 64
_STOPBAND_DB = 70
# Of the lower rate. Carriers end at 0.4 by default, or 0.45 in DMT, and their images mirror them.
_PASSBAND = 0.45


def resamplers(from_rate: float, to_rate: float, real: bool = False) -> list[Any]:
    """The blocks that change the rate: one, or none if the rates are near enough."""
    ratio = to_rate / from_rate
    if abs(ratio - 1) <= TOLERATED_PPM * 1e-6:
        return []
    if not 1 / MOST_RATIO <= ratio <= MOST_RATIO:
        raise ValueError(
            f"the sample rates {rate_text(from_rate)} and {rate_text(to_rate)} are more than "
            f"{MOST_RATIO} times apart"
        )
    from gnuradio import filter as filters
    from scipy import signal

    lower = min(ratio, 1) / _PHASES
    count, beta = signal.kaiserord(_STOPBAND_DB, 2 * (1 - 2 * _PASSBAND) * lower)
    taps = _PHASES * signal.firwin(count | 1, lower, window=("kaiser", beta))
    make = filters.pfb_arb_resampler_fff if real else filters.pfb_arb_resampler_ccf
    return [make(ratio, taps.tolist(), _PHASES)]


def rate_text(rate: float) -> str:
    scale, unit = (1e6, "MS/s") if rate >= 1e6 else (1e3, "kS/s") if rate >= 1e3 else (1, "S/s")
    return f"{rate / scale:.7g} {unit}"
