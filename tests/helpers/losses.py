# SPDX-License-Identifier: GPL-3.0-or-later
"""Ways to lose bursts, and the odds that a file with repair data does not survive them."""

import functools
import math

import air
import numpy as np
from gnuradio import pdm
from gnuradio.pdm.transfer import sender
from gnuradio.pdm.transfer.pieces import Framing, Layout
from scipy import special, stats

SHARE = 0.12
PATTERNS = ("random", "run", "start", "regular")


def lost_bursts(pattern, bursts, rng):
    """A mask of 12% of the bursts, rounded up."""
    count, lost = math.ceil(SHARE * bursts), np.zeros(bursts, bool)
    places = {
        "random": rng.permutation(bursts)[:count],
        "run": rng.integers(bursts - count + 1) + np.arange(count),
        "start": np.arange(count),
        "regular": 8 * np.arange(count),
    }
    lost[places[pattern]] = True
    return lost


def burst_starts(samples, link=None, shape=None):
    """Where the bursts of a recording start, as the receiver finds them, and where it ends."""
    reports = air.receive(samples, link, shape or pdm.OfdmFormat()).messages["report"]
    step = reports[1]["position"] - reports[0]["position"]
    return [*range(0, step * len(reports), step), len(samples)]


class Odds:
    """Of one pass of a file of `size` bytes. A group fails once it loses more than its repair."""

    def __init__(self, size, link, burst_symbols=128, percent=25, shape=None):
        framing = Framing(link.payload_bytes)
        self.layout = Layout(b"", size, framing.piece_bytes)
        self.plan = sender.plan(
            self.layout, link, shape or pdm.OfdmFormat(), burst_symbols, percent
        )
        self._frames = framing.frames
        # The stream's empty last frame counts too.
        self.bursts = self.plan.pieces * self._frames // self.plan.burst_frames + 1
        self.lost = math.ceil(SHARE * self.bursts)

    @functools.cached_property
    def _groups(self):
        """For up to 12 groups: how many it stands for, its spare pieces, and its bursts."""
        layout, found = self.layout, []
        sample = range(0, layout.groups, -(-layout.groups // 12))
        for group in sample:
            rows = layout.rows(group, self.plan.pieces)
            first = self._frames * np.array([layout.index(group, row) for row in range(rows)])
            one, other = np.array([first, first + self._frames - 1]) // self.plan.burst_frames
            # A piece in two bursts is counted in both, which errs on the safe side.
            bursts = np.sort(np.r_[one, other[other != one]])
            spare = rows - layout.rows(group, layout.sources)
            found.append((layout.groups / len(sample), spare, bursts))
        return found

    def of_a_run(self):
        """1 if some run of 12% of the bursts spoils the file, and else 0."""
        for _, spare, bursts in self._groups:
            if np.any(bursts[spare:] - bursts[: len(bursts) - spare] < self.lost):
                return 1
        return 0

    def of_a_random_share(self):
        """An upper bound, if 12% of the bursts are picked at random.

        It is Chernoff's for draws with replacement, which Hoeffding showed to hold without.
        """
        total, slopes = 0.0, np.geomspace(1e-4, 10, 200)
        for weight, spare, bursts in self._groups:
            pieces = np.unique(bursts, return_counts=True)[1]
            if np.sort(pieces)[-self.lost :].sum() > spare:
                values, counts = np.unique(pieces, return_counts=True)
                values, counts = np.r_[0, values], np.r_[self.bursts - len(pieces), counts]
                each = special.logsumexp(slopes[:, None] * values, 1, counts / self.bursts)
                total += weight * np.exp(np.min(self.lost * each - slopes * (spare + 1)))
        return min(total, 1)

    def of_independent_losses(self):
        """If each burst is lost with the chance 12%: the sum of the groups' exact odds."""
        total = 0.0
        for weight, spare, bursts in self._groups:
            pieces = np.unique(bursts, return_counts=True)[1]
            laws = []
            for value, count in zip(*np.unique(pieces, return_counts=True), strict=True):
                laws.append(np.zeros(value * count + 1))
                laws[-1][::value] = stats.binom.pmf(np.arange(count + 1), count, SHARE)
            total += weight * functools.reduce(np.convolve, laws)[spare + 1 :].sum()
        return min(total, 1)

    def of_the_best_code(self):
        """For independent losses: that fewer bursts arrive than the file fills."""
        sent = self.plan.pieces * self._frames // self.plan.burst_frames
        needed = math.ceil(self.layout.sources * self._frames / self.plan.burst_frames)
        return stats.binom.sf(sent - needed, sent, SHARE)
