# SPDX-License-Identifier: GPL-3.0-or-later
"""A link of each kind, for the tests that must hold for all."""

import functools
import warnings

import numpy as np
from gnuradio import pdm

THREE = {"rate": 3.09, "code": "ghn-5184-5/6", "gains": [2.0, 1.3, 0.6], "bits": [5, 4, 3]}
FADING = 10 ** (-np.linspace(0, 45, 150) / 20)
KINDS = {
    "bounded": {"rate": 4.5, "code": "dvbs2-16200-8/9", "bits": 6},
    "ccdm": {**THREE, "component": "ccdm"},
    "joint": {**THREE, "joint_levels": 3},
    "per-channel": {**THREE, "matcher": "ccdm"},
    "uniform": {"rate": 2.4, "code": "wifi-648-1/2", "bits": 5, "matcher": "uniform"},
    "2-ask": {"rate": 0.4, "code": "ghn-336-1/2", "bits": 1},
    "256-ask": {"rate": 6.5, "code": "dvbs2-16200-8/9", "bits": 8, "joint_levels": 7},
    "punctured": {"rate": 2.0, "code": "nr-bg2-z52-5/6", "bits": 3},
    "many-carriers": {"rate": 2.2, "code": "wimax-576-5/6", "gains": FADING},
    "tree": {"rate": 3.0, "code": "ghn-1152-5/6", "matcher": "tree", "component": "ccdm"},
    "two-coded": {"rate": 4.5, "code": "dvbs2-16200-3/4", "matcher": "tree", "coded_bits": 2},
    "three-coded": {**THREE, "coded_bits": 3},
    "sliced-carriers": {
        "rate": 2.2,
        "code": "wifi-1944-3/4",
        "gains": FADING,
        "matcher": "tree",
        "coded_bits": 2,
    },
    "sliced-uniform": {
        "rate": 7.3,
        "code": "nr-bg1-z16-3/4",
        "matcher": "uniform",
        "coded_bits": 2,
    },
    "tiers": {
        "rate": 3.0,
        "code": "dvbs2x-16200-32/45",
        "gains": FADING[:36:3],
        "matcher": "tree",
        "coded_bits": 2,
    },
    "sphere": {"rate": 2.2, "code": "wifi-1944-3/4", "matcher": "sphere", "block_length": 50},
    "own-code": {"rate": 1.9, "bits": 3},
}


def own_code():
    h = pdm.LdpcCode.standard("wifi-648-3/4").parity_check_matrix.toarray()
    h = h[:, np.random.RandomState(0).permutation(648)]
    return pdm.LdpcCode(np.vstack([h, h[0] ^ h[1]]), punctured=[3, 4, 645])


@functools.cache
def of_kind(kind):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pdm.UnsuitableCode)
        return pdm.design(**{"code": own_code() if kind == "own-code" else None, **KINDS[kind]})


def random_frames(link, count, rng):
    return rng.integers(0, 2, (count, link.data_bits), dtype=np.uint8)


def through_channel(link, x, snr_db, rng):
    """y, and the noise variance."""
    noise_var = 10 ** (-snr_db / 10)
    y = link.gains[link.slot_channel] * x + noise_var**0.5 * rng.standard_normal(x.shape)
    return y.astype(np.float32), noise_var


def complex_noise(shape, noise_var, rng):
    """With E|n|^2 = noise_var."""
    return np.sqrt(noise_var / 2) * (rng.standard_normal(shape) + 1j * rng.standard_normal(shape))
