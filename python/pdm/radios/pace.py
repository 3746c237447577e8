# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds out whether a transmitting radio ran out of samples; gr-soapy does not tell."""

import collections
import math

# The lag is least just after the driver has taken a buffer; this many looks come near that.
_LOOKS = 10
_CLOCK_TOLERANCE = 200e-6


class Pace:
    """Watches a driver that is offered samples faster than it sends them.

    The lag is the time that has passed less the duration of the samples taken. While the queue is
    full it stands still. A late thread raises it for a moment, but an empty queue for good.
    """

    def __init__(self, sample_rate: float, buffer: int) -> None:
        self._rate = sample_rate
        self._resolution = max(buffer / sample_rate, 0.002) * 1.25
        self._lags: collections.deque[float] = collections.deque(maxlen=_LOOKS)
        self._least, self._time = math.inf, 0.0
        self._taken = 0
        self.ran_dry = False

    def look(self, time: float, taken: int) -> None:
        # A driver that is still starting, or is closed already, has no pace.
        if taken > self._taken:
            self._lags.append(time - taken / self._rate)
            self._least = min(self._least + (time - self._time) * _CLOCK_TOLERANCE, self._lags[-1])
            self._time, self._taken = time, taken
            lost = min(self._lags) - self._least
            self.ran_dry |= lost > self._resolution
