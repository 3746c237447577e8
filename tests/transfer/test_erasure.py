# SPDX-License-Identifier: GPL-3.0-or-later
"""The erasure code, against polynomials that are evaluated bit by bit."""

import itertools
import struct

import pytest
from gnuradio.pdm.transfer import erasure


def times(a, b):
    product = 0
    for bit in range(16):
        product ^= a * (b >> bit & 1)
        a = a << 1 ^ 0x1100B * (a >> 15)
    return product


def piece_at(x, polynomials):
    words = []
    for coefficients in polynomials:
        value = 0
        for coefficient in coefficients:
            value = times(value, x) ^ coefficient
        words.append(value)
    return struct.pack(f"<{len(words)}H", *words)


@pytest.mark.parametrize("k, words", [(1, 1), (2, 33), (5, 7), (40, 3)])
def test_the_pieces_are_values_of_one_polynomial(k, words, rng):
    polynomials = rng.integers(0, 65536, (words, k)).tolist()
    points = [0, 65535, *(1 + rng.permutation(65534)[: k + 4]).tolist()]
    for order in points, points[::-1]:
        pieces = [piece_at(x, polynomials) for x in order]
        assert erasure.interpolate(order[:k], pieces[:k], order[k:]) == pieces[k:]


def test_any_k_pieces_give_the_sources(rng):
    pieces = [rng.bytes(70) for _ in range(4)]
    pieces += erasure.interpolate(range(4), pieces, range(4, 8))
    for known in itertools.combinations(range(8), 4):
        wanted = [x for x in range(4) if x not in known]
        found = erasure.interpolate(known, [pieces[x] for x in known], wanted)
        assert found == [pieces[x] for x in wanted]


@pytest.mark.parametrize(
    "known, pieces, wanted",
    [([0], [b"ab"], [0]), ([0], [b"ab"], [65536]), ([0], [b"a"], [1]), ([0, 1], [b"ab"], [2])],
)
def test_what_the_library_would_abort_on_is_refused(known, pieces, wanted):
    with pytest.raises(ValueError):
        erasure.interpolate(known, pieces, wanted)


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setattr(erasure, "_LIBRARY", "libJerasure.so.missing")
    with pytest.raises(ImportError, match="install libjerasure2"):
        erasure._library.__wrapped__()
