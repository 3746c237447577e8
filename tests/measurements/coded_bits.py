# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR at FER 1e-2 with 2, 3 and all bits coded, in dB: the tree matcher, 3 bit, 50 carriers."""

import links
import numpy as np
from gnuradio import pdm

CARRIERS, FRAMES = 50, 500


def still(rng, shape):
    return np.ones(shape), np.ones(CARRIERS)


def one_worse(by_db):
    gains = np.r_[10 ** (-by_db / 20), np.ones(CARRIERS - 1)]
    return lambda rng, shape: (np.ones(shape), gains)


def phase_noise(degrees):
    """A new phase for each QAM symbol, of which the receiver knows nothing."""
    return lambda rng, shape: (
        np.exp(1j * np.radians(degrees) * rng.standard_normal(shape)),
        np.ones(CARRIERS),
    )


def fading(k_db):
    """Rician, drawn anew for each carrier and frame, and known to the receiver."""
    k = 10 ** (k_db / 10)

    def draw(rng, shape):
        scattered = rng.standard_normal(2 * CARRIERS).view(complex) / np.sqrt(2)
        return np.ones(shape), abs(np.sqrt(k) + scattered) / np.sqrt(k + 1)

    return draw


CHANNELS = {
    "still": still,
    "one carrier 3 dB worse": one_worse(3),
    "one carrier 6 dB worse": one_worse(6),
    "phase noise, 2 degrees": phase_noise(2),
    "phase noise, 3 degrees": phase_noise(3),
    "Rician fading, K = 15 dB": fading(15),
    "Rayleigh fading": fading(-99),
}


def works(link, channel, snr_db):
    rng, lost = np.random.default_rng(1), 0
    bits = links.random_frames(link, 1, rng)[0]
    x = link.transmit(bits).view(np.complex64)
    for _ in range(FRAMES):
        turns, gains = channel(rng, x.shape)
        sigma = 10 ** (-snr_db / 20) / gains
        noise = rng.standard_normal(link.slots, np.float32) * sigma[link.slot_channel]
        y = (x * turns).view(float) + noise
        out = link.receive(y, sigma**2)
        lost += not (out.ok and np.array_equal(out.bits, bits))
        if lost > FRAMES / 100:
            return False
    return True


def threshold_db(link, channel):
    """By bisection, finer near the threshold on a still channel; None if 30 dB more do not do."""
    over_db = np.geomspace(0.2, 30, 64) - 0.3
    low, high = -1, len(over_db)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (
            (low, middle)
            if works(link, channel, link.expected_snr_db + over_db[middle])
            else (middle, high)
        )
    return link.expected_snr_db + over_db[high] if high < len(over_db) else None


def run():
    found = [
        pdm.design(3, gains=np.ones(CARRIERS), matcher="tree", coded_bits=c) for c in (2, 3, None)
    ]
    print(*found, sep="\n")
    for name, channel in CHANNELS.items():
        figures = (threshold_db(link, channel) for link in found)
        print(
            f"  {name:<28}",
            *("   never" if db is None else f"{db:8.2f}" for db in figures),
            flush=True,
        )
