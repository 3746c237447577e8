# SPDX-License-Identifier: GPL-3.0-or-later
"""How often the received symbols fall where."""

import numpy as np

from .._checks import Floats, Floats32

BINS = 192


class Density:
    """A fading count of symbols on a square, by [I, Q], that reaches `extent` from its centre."""

    def __init__(self) -> None:
        self.extent = 1.0
        self.counts: Floats = np.zeros((BINS, BINS))

    def clear(self) -> None:
        self.counts = np.zeros((BINS, BINS))

    def add(self, points: Floats32, kept: float) -> None:
        """`points` has a row for each symbol. The share `kept` of the earlier counts stays."""
        points = points[np.isfinite(points).all(axis=1)]
        if not points.any():
            return
        # A few outliers must not shrink the picture, nor chance make it jump.
        extent = 1.12 * float(np.quantile(np.abs(points.ravel()[:8192].astype(float)), 0.998))
        fits = 0.8 < extent / self.extent < 1.1
        if extent > 0 and not (fits and self.counts.any()):
            self.extent = 1.04 * extent
            self.clear()
        cells = np.floor((points.astype(float) / self.extent + 1) * (BINS / 2))
        i, q = cells[((cells >= 0) & (cells < BINS)).all(axis=1)].astype(int).T
        fresh = np.bincount(i * BINS + q, minlength=BINS**2).reshape(BINS, BINS)
        self.counts = self.counts * kept + fresh
