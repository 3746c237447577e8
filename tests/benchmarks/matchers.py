# SPDX-License-Identifier: GPL-3.0-or-later
"""The matchers against exact enumeration with GMP, and the sphere matcher against pyrsess."""

import ctypes
import importlib.util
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


def case(matcher, blocks):
    """The data bits of a call, and the calls that match and dematch them."""
    bits = random_bits(blocks, matcher.k)
    words = matcher.match(bits)
    assert np.array_equal(matcher.dematch(words)[0], bits)
    return bits.size, lambda: matcher.match(bits), lambda: matcher.dematch(words)


def exact_case(matcher):
    bits = random_bits(100, matcher.k)
    words = exact("exact_match", matcher, bits, matcher.n)
    assert np.array_equal(exact("exact_dematch", matcher, words, matcher.k), bits)
    return (
        bits.size,
        lambda: exact("exact_match", matcher, bits, matcher.n),
        lambda: exact("exact_dematch", matcher, words, matcher.k),
    )


def pyrsess_case(matcher):
    """Its mean energy and its case, with the smallest sphere that takes as many bits."""
    import pyrsess

    n, k, ask = matcher.n, matcher.k, 2 * matcher.symbols
    most = n + 8 * int(n * (mean_energy(matcher) - 1) / 8)
    while (peer := pyrsess.ESS(most, n, ask)).num_data_bits() < k:
        most += 8
    assert peer.num_data_bits() == k
    bits = random_bits(200, k).astype(np.uint32)
    words = peer.multi_encode(bits)
    assert np.array_equal(peer.multi_decode(words), bits)
    calls = lambda: peer.multi_encode(bits), lambda: peer.multi_decode(words)
    return peer.average_energy(), (bits.size, *calls)


def mean_energy(matcher):
    return matcher.distribution @ (2 * np.arange(matcher.symbols) + 1) ** 2


def spheres():
    for n, k, symbols in (64, 96, 4), (128, 192, 4), (256, 384, 4), (162, 432, 8):
        matcher = pdm.SphereMatcher(n, k, symbols)
        energy, peer = pyrsess_case(matcher)
        cases = case(matcher, 2048), peer
        print(
            f"  sphere, {symbols} amplitudes, n = {n}, k = {k}: "
            f"mean energy {mean_energy(matcher):.3f}, and {energy:.3f} with pyrsess"
        )
        for i, direction in (1, "match"), (2, "dematch"):
            ours, theirs = np.array([c[0] for c in cases]) / cpu_seconds(*(c[i] for c in cases))
            show(f"  {direction}", ours, theirs, "pyrsess")


def trees():
    """Against PDM's binary matchers with as many levels and slots, in data bits."""
    for levels, bits in (3, 5), (4, 6), (5, 7):
        options = {"rate": bits - 1.5, "code": "dvbs2x-64800-22/30", "bits": bits, "coded_bits": 2}
        tree, product = (
            [
                case(s.matcher, 32)
                for s in pdm.design(**options, matcher=kind, shaped_levels=levels).shapings
            ]
            for kind in ("tree", "pdm")
        )
        for i, direction in (1, "match"), (2, "dematch"):
            ours, *theirs = cpu_seconds(*(c[i] for c in tree + product))
            pdm_speed = sum(c[0] for c in product) / sum(theirs)
            show(
                f"tree, {levels} levels, n = 32400: {direction}",
                tree[0][0] / ours,
                pdm_speed,
                "PDM",
            )


def run():
    short, middle, long = (pdm.BinaryCCDM(n, round(n * 327 / 1296)) for n in (1296, 10800, 65536))
    link = pdm.design(rate=4.5, code="dvbs2-64800-9/10", bits=6, matcher="ccdm")
    cases = [exact_case(short), case(short, 2048), case(short, 1)]
    cases += [case(pdm.BoundedWeightMatcher(1296, 1050), 2048), case(middle, 256), case(long, 64)]
    cases.append(case(link.shapings[0].matcher, 8))
    for i, direction in (1, "match"), (2, "dematch"):
        speeds = np.array([c[0] for c in cases]) / cpu_seconds(*(c[i] for c in cases))
        gmp, ours, alone, bounded, *longer, symbols = speeds
        show(f"{direction}: exact GMP, n = 1296", gmp)
        show("binary CCDM, n = 1296", ours, gmp, "exact GMP")
        show("the same, one block alone", alone, gmp, "exact GMP")
        show("bounded weight, n = 1296", bounded, gmp, "exact GMP")
        for matcher, speed in zip((middle, long), longer, strict=True):
            same_output = ours * short.n / short.k * matcher.k / matcher.n
            show(f"binary CCDM, n = {matcher.n}", speed, same_output, "n = 1296, by output bit")
        show("32-ary CCDM, n = 10800", symbols)
    trees()
    if importlib.util.find_spec("pyrsess"):
        spheres()
    else:
        print("  pyrsess is not installed, so the sphere matcher is left out")
