# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded requests to the designer, and the threshold of a link by plain simulation."""

import functools
import math
import warnings

import numpy as np
from gnuradio import pdm
from scipy import sparse

FAMILIES = ("dvbs2", "dvbs2x", "ghn", "wifi", "wimax", "nr", "own", "auto")


@functools.cache
def own_code(seed):
    """A random repeat-accumulate code, as a user might draw one: no circulants, columns
    shuffled."""
    rng = np.random.default_rng(seed)
    n = int(rng.choice([600, 1500, 3000]))
    rows = round(n * rng.choice([0.12, 0.17, 0.25, 0.4]))
    weights = rng.choice([3, 4, 8], n - rows, p=[0.6, 0.3, 0.1])
    row = np.concatenate([rng.choice(rows, weight, replace=False) for weight in weights])
    info = sparse.csr_matrix(
        (np.ones(len(row)), (row, np.repeat(np.arange(n - rows), weights))), (rows, n - rows)
    )
    h = sparse.hstack([info, sparse.eye(rows) + sparse.eye(rows, k=-1)]).tocsc()
    return pdm.LdpcCode(h[:, rng.permutation(n)] if seed % 2 else h)


def _code(rng, family):
    if family == "auto":
        return None
    if family == "own":
        return own_code(int(rng.integers(6)))
    names = [name for name in pdm.LdpcCode.standard_names() if name.split("-")[0] == family]
    # The shortest NR codes have frames of a few bits.
    names = [name for name in names if family != "nr" or int(name.split("-")[2][1:]) >= 8]
    return str(rng.choice(names))


def _gains(rng):
    """One channel, or up to 200 with a tilt, an echo and notches; the mean power gain is 1."""
    count = int(rng.choice([1, 1, rng.integers(2, 9), rng.integers(9, 201), rng.integers(9, 201)]))
    place = np.linspace(0, 1, count)
    echo = rng.uniform(0, 0.9) * np.exp(2j * np.pi * (rng.uniform(1, 6) * place + rng.random()))
    gains = 10 ** (-rng.uniform(0, 25) * place / 20) * abs(1 + echo)
    for _ in range(rng.integers(0, 3) if count > 1 else 0):
        first = rng.integers(1, count)
        gains[first : first + rng.integers(1, count // 4 + 2)] *= 10 ** (-rng.uniform(15, 50) / 20)
    return gains / np.sqrt(np.mean(gains**2))


def request(seed, number, families=FAMILIES):
    """The arguments of `design`."""
    rng = np.random.default_rng([seed, number])
    options = {"code": _code(rng, families[number % len(families)]), "gains": _gains(rng)}
    options["matcher"] = str(rng.choice(["pdm", "pdm", "pdm", "uniform", "uniform", "tree"]))
    if rng.random() < 0.25:
        options["coded_bits"] = int(rng.choice([2, 2, 3]))
    snr_db = rng.uniform(0, 40)
    if rng.random() < 0.7:
        return options | {"snr_db": snr_db, "margin_db": 0}
    # A rate within what `gr-pdm codes` says that the code serves.
    rate = pdm.rates.waterfilling(options["gains"], snr_db - 3)
    if (
        options["code"] is not None
        and options["matcher"] != "uniform"
        and "coded_bits" not in options
    ):
        code = pdm.codes.ldpc.as_code(options["code"])
        rate *= min(1, 0.9 * code.sent_bits // code.sent_parity * code.rate / rate.max())
    return options | {"rate": max(float(np.minimum(rate, 5).mean()), 0.02)}


def quiet_design(**options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pdm.UnsuitableCode)
        return pdm.design(**options)


def codeword_loss(link, snr_db, codewords, seed=1, errors=None):
    """The share of codewords lost, from the frames lost; half an error stands in for none."""
    frames = max(math.ceil(codewords / link.codewords), 12)
    options = {"max_errors": errors or frames, "max_frames": frames, "seed": seed, "workers": 1}
    (point,) = pdm.simulate(link, snr_db, **options).points
    lost = min(max(point.frame_errors, 0.5), point.frames - 0.5) / point.frames
    return 1 - (1 - lost) ** (1 / link.codewords)


def threshold_db(link, seed=1):
    """Where 1 codeword in 100 is lost: step from the stated SNR until that is passed."""
    codewords = int(np.clip(3e7 / link.code.n, 500, 6000))
    step = 0.06 if link.code.n > 20000 else 0.12

    def log_excess(snr_db):
        return math.log(100 * codeword_loss(link, snr_db, codewords, seed, codewords // 40))

    here = link.expected_snr_db
    excess = log_excess(here)
    step = math.copysign(step, excess)
    while abs(here - link.expected_snr_db) < 10:
        further = log_excess(here + step)
        if (further > 0) != (excess > 0):
            return here + step * excess / (excess - further)
        here, excess, step = here + step, further, 1.3 * step
    return here
