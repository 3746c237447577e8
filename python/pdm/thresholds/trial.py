# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds where a link loses 1 codeword in 100, by sending frames through its own receiver.

So the figure holds for any code, placement and shortening, with the decoder as it is. The noise is
seeded and the same on every CPU, so a link always states the same figure.

The loss is taken to fall as a Gaussian tail of the SNR in dB. Each round of frames updates the
belief about where that tail passes 1 in 100 and how wide it is, and the next round goes where it
tells most. A long code has so steep a waterfall that a few dozen frames fix it, and a short one
gets thousands.
"""

import itertools
import math

import numpy as np

from .. import rates
from .._checks import Floats, Floats32
from .._extension import core
from ..codes.ldpc import LdpcCode
from .analysis import LOSS, QUANTILE, spread
from .bit_channels import BitChannels

# The work, in ones of the parity-check matrix times codewords: about a tenth of a second.
_BUDGET = 13e6
_ROUNDS = (1 / 32, 1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 4, 1 / 4)
# More rounds follow while the figure is less sure than this.
_SURE_DB, _MORE_ROUNDS = 0.05, 8
# Rounds aim at a loss that gives about this many lost codewords in all, if 1 in 100 would not.
_LOSSES, _ENOUGH_LOSSES = 12, 36


class _Belief:
    """Over the SNR at which the code alone reaches LOSS, and the width of its waterfall."""

    def __init__(self, guess_db: float, width_db: float, channels: BitChannels) -> None:
        scale_db = 0.1 + width_db
        offsets = np.sinh(np.linspace(-5.5, 5.5, 801))
        widths = np.linspace(-0.9, 2.5, 18)
        self._channels = channels
        self.lost = 0
        self._edge_db = (guess_db + scale_db * offsets)[:, None]
        self._width_db = width_db * np.exp(widths)
        # Heavy tails both ways, for the guess may be far out: Cauchy's, on this grid, and
        # Student's.
        self._log = -0.5 * np.log1p(offsets**2)[:, None] - 3 * np.log1p(
            (widths / (0.3 + width_db)) ** 2 / 5
        )

    def _loss(self, snr_db: float) -> Floats:
        from scipy.special import ndtr

        by_code = ndtr((self._edge_db - snr_db) / self._width_db - QUANTILE)
        # Even far over the threshold a codeword may be lost; that must not upset the belief.
        kept = (1 - by_code) * math.exp(-float(self._channels.slicing_errors(snr_db)))
        return np.asarray(np.clip(1 - kept, LOSS / 50, 1 - 1e-4))

    def _weights(self) -> Floats:
        weights = np.exp(self._log - self._log.max())
        return np.asarray(weights / weights.sum())

    def update(self, snr_db: float, lost: int, sent: int) -> None:
        loss = self._loss(snr_db)
        self.lost += lost
        self._log = self._log + lost * np.log(loss) + (sent - lost) * np.log1p(-loss)

    def _code_snr_db(self, loss: float) -> tuple[float, float]:
        """The median of the SNR at which the code alone loses this share, and its doubt."""
        from scipy.special import ndtri

        weights = self._weights()
        likely = weights > 1e-7
        snr_db = (self._edge_db - (QUANTILE + ndtri(loss)) * self._width_db)[likely]
        order = np.argsort(snr_db)
        below = np.cumsum(weights[likely][order]) - weights[likely][order] / 2
        low, middle, high = np.interp([0.16, 0.5, 0.84], below, snr_db[order])
        return float(middle), float(high - low) / 2

    def snr_db(self, loss: float) -> tuple[float, float]:
        """The same with the slicing errors."""
        snr_db, doubt_db = self._code_snr_db(loss)
        if self._channels.slicing_errors(snr_db) < loss / 20:
            return snr_db, doubt_db

        def excess(db: float) -> float:
            left = loss - float(self._channels.slicing_errors(db))
            return 1.0 if left < 1e-9 else self._code_snr_db(left)[0] - db

        return rates.solve(excess, snr_db, snr_db + 100, 2e-3), doubt_db


def threshold_db(
    link: core.FrameCodec, code: LdpcCode, gains: Floats32, channels: BitChannels, guess_db: float
) -> float:
    """`gains` has an entry for each slot."""
    codewords = round(link.slots / len(channels.received_db) / channels.uses)
    # About the spread of the SNR that single codewords need.
    uncertainty = channels.uncertainty(guess_db)
    surer = max(uncertainty - spread(uncertainty, channels.sent_bits), uncertainty / 2)
    width_db = min(max(channels.snr_db_for(surer) - guess_db, 0.02), 2)
    total = _BUDGET / (code._ones + 1000)
    rounds = [max(round(share * total / codewords), 1) for share in _ROUNDS]
    aim = min(max(_LOSSES / total, 1.2 * LOSS), 0.2)
    size = rounds[-1] * link.data_bits
    seeded = np.frombuffer(np.random.RandomState(0).bytes(size // 8 + 1), np.uint8)
    bits = np.unpackbits(seeded, count=size).reshape(rounds[-1], -1)
    x = link._transmit(bits)
    belief = _Belief(guess_db, width_db, channels)
    keys = itertools.count()

    def send(snr_db: float, frames: int, times: int = 1) -> None:
        snr_db = round(snr_db, 3)
        noise_var = rates.from_db(-snr_db)
        lost = 0
        for key in itertools.islice(keys, times):
            y = core.add_noise(x[:frames], gains, math.sqrt(noise_var), key)
            lost += core.lost_codewords(link, y, noise_var, bits)
        belief.update(snr_db, lost, times * frames * codewords)

    for frames in rounds:
        send(belief.snr_db(aim)[0], frames)
    # Frames well over the threshold decode quickly, and show whether the code has a high floor.
    send(belief.snr_db(LOSS)[0] + 2 * width_db, rounds[-1], 2)
    for more in range(_MORE_ROUNDS):
        # A short code's waterfall may be far wider than is believed, so there the count must do.
        counted = belief.lost >= _ENOUGH_LOSSES or aim > 4 * LOSS
        if counted and belief.snr_db(LOSS)[1] < _SURE_DB:
            break
        send(belief.snr_db(aim)[0], rounds[-1], min(2**more, 4))
    snr_db, doubt_db = belief.snr_db(LOSS)
    # On a floor the figure stays unsure, and then it errs on the safe side.
    return round(snr_db + max(doubt_db - 2 * _SURE_DB, 0), 3)
