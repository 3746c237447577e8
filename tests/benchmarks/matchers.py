# SPDX-License-Identifier: GPL-3.0-or-later
"""The matchers against exact enumeration with GMP."""

import ctypes
import os

import numpy as np
from gnuradio import pdm

from .timing import cpu_seconds, random_bits, show


def exact(name, matcher, rows, width):
    library = ctypes.CDLL(os.environ["PDM_BUILD"] + "/tests/native/libexact_ccdm.so")
    out = np.empty((len(rows), width), np.uint8)
    sizes = [ctypes.c_size_t(v) for v in (matcher.n, matcher.weight, matcher.k)]
    getattr(library, name)(*sizes, rows.ctypes, out.ctypes, ctypes.c_size_t(len(rows)))
    return out


def speeds(matcher, blocks):
    """Data bits a second, to match and to dematch."""
    bits = random_bits(blocks, matcher.k)
    words = matcher.match(bits)
    assert np.array_equal(matcher.dematch(words)[0], bits)
    calls = lambda: matcher.match(bits), lambda: matcher.dematch(words)
    return np.array([bits.size / cpu_seconds(call) for call in calls])


def show_both(what, ours, baseline=(None, None), against=""):
    for direction, speed, base in zip(("match", "dematch"), ours, baseline, strict=True):
        show(f"{what}, {direction}", speed, base, against)


def run():
    short = pdm.BinaryCCDM(1296, 327)
    bits = random_bits(100, short.k)
    words = exact("exact_match", short, bits, short.n)
    assert np.array_equal(exact("exact_dematch", short, words, short.k), bits)
    gmp = bits.size / np.array(
        [
            cpu_seconds(lambda: exact("exact_match", short, bits, short.n)),
            cpu_seconds(lambda: exact("exact_dematch", short, words, short.k)),
        ]
    )
    show_both("exact GMP, n = 1296", gmp)
    ours = speeds(short, 2048)
    show_both("binary CCDM, n = 1296", ours, gmp, "exact GMP")
    show_both("one block alone, n = 1296", speeds(short, 1), gmp, "exact GMP")
    show_both(
        "bounded weight, n = 1296",
        speeds(pdm.BoundedWeightMatcher(1296, 1050), 2048),
        gmp,
        "exact GMP",
    )
    for n, blocks in (10800, 256), (65536, 64):
        long = pdm.BinaryCCDM(n, round(n * 327 / 1296))
        per_output_bit = ours * short.n / short.k * long.k / long.n
        show_both(
            f"binary CCDM, n = {n}", speeds(long, blocks), per_output_bit, "n = 1296, by output bit"
        )
    link = pdm.design(rate=4.5, code="dvbs2-64800-9/10", bits=6, matcher="ccdm")
    show_both("32-ary CCDM, n = 10800", speeds(link.shapings[0].matcher, 8))
