# SPDX-License-Identifier: GPL-3.0-or-later
import itertools
import math
import pickle

import numpy as np
import oracles
import pytest
from gnuradio import pdm
from hypothesis import given
from hypothesis import strategies as st

pytestmark = pytest.mark.native


def all_rows(width):
    return (np.arange(2**width)[:, None] >> np.arange(width) & 1).astype(np.uint8)


def hard_inputs(k, rng):
    """Random rows, and those on which arithmetic coders are known to go wrong."""
    rows = rng.integers(0, 2, (12, k), dtype=np.uint8)
    rows[0], rows[1], rows[2], rows[3] = 0, 1, 1, 0
    rows[2, :1], rows[3, :1] = 0, 1
    rows[4, k // 2 :], rows[5, k // 2 :] = 0, 1
    return np.vstack([rows, rows[2:6, ::-1]])


def assert_bijection(matcher, every_word):
    """Each input has its own word, and the dematcher accepts those words and no other."""
    inputs = all_rows(matcher.k)
    words = matcher.match(inputs)
    bits, ok = matcher.dematch(every_word)
    assert ok.sum() == len(inputs)
    assert np.array_equal(matcher.match(bits[ok]), every_word[ok])
    assert np.array_equal(matcher.dematch(words)[0], inputs)
    assert not bits[~ok].any()
    return words


@pytest.mark.parametrize("n", range(1, 17))
def test_binary_ccdm_exhaustively(n):
    every_word = all_rows(n)
    for weight in range(n + 1):
        matcher = pdm.BinaryCCDM(n, weight)
        assert matcher.k == math.comb(n, weight).bit_length() - 1
        assert np.all(assert_bijection(matcher, every_word).sum(1) == weight)


@pytest.mark.parametrize("n", range(1, 15))
def test_bounded_weight_exhaustively(n):
    every_word = all_rows(n)
    for k in range(n):
        matcher = pdm.BoundedWeightMatcher(n, k)
        weights = assert_bijection(matcher, every_word).sum(1)
        assert np.array_equal(np.sort(weights), np.sort(every_word.sum(1))[: 2**k])
        assert matcher.distribution[1] == pytest.approx(weights.mean() / n, abs=1e-5)


@pytest.mark.parametrize(
    "counts", [(3, 2, 1), (2, 2, 2, 1), (4, 0, 2, 1), (0, 0, 5), (1, 1, 1, 1, 2)]
)
def test_symbol_ccdm_exhaustively(counts):
    every_word = np.array(list(itertools.product(range(len(counts)), repeat=sum(counts))), np.uint8)
    matcher = pdm.CCDM(counts)
    total = math.factorial(sum(counts)) // math.prod(map(math.factorial, counts))
    assert matcher.k == total.bit_length() - 1
    for word in assert_bijection(matcher, every_word):
        assert tuple(np.bincount(word, minlength=len(counts))) == counts


@given(st.one_of(st.integers(1, 300), st.integers(1, 65536)), st.floats(0, 1), st.booleans())
def test_any_length_and_weight(n, share, sparse):
    weight = min(round(share * (20 if sparse else n)), n)
    matcher = pdm.BinaryCCDM(n, weight)
    count = math.comb(n, weight)
    assert int(count * oracles.margin(n)).bit_length() - 1 <= matcher.k < count.bit_length()
    bits = hard_inputs(matcher.k, np.random.default_rng(n))
    words = matcher.match(bits)
    assert np.all(words.sum(1) == weight)
    back, ok = matcher.dematch(words)
    assert ok.all() and np.array_equal(back, bits)


@pytest.mark.parametrize(
    "make",
    [
        lambda: pdm.BinaryCCDM(1296, 327),
        lambda: pdm.BinaryCCDM(10800, 1000),
        lambda: pdm.BinaryCCDM(65536, 1),
        lambda: pdm.BinaryCCDM(65536, 65535),
        lambda: pdm.BinaryCCDM(2**20, 2**19),
        lambda: pdm.BinaryCCDM(2**20, 9),
        lambda: pdm.BoundedWeightMatcher(1296, 1037),
        lambda: pdm.BoundedWeightMatcher(10800, 10799),
        lambda: pdm.BoundedWeightMatcher(2**20, 700_000),
        lambda: pdm.BoundedWeightMatcher(65536, 30),
        lambda: pdm.CCDM(np.arange(256)),
        lambda: pdm.CCDM([2**18, 3, 0, 1]),
    ],
)
def test_inputs_that_break_other_matchers_round_trip(make, rng):
    matcher = make()
    bits = hard_inputs(matcher.k, rng)
    back, ok = matcher.dematch(matcher.match(bits))
    assert ok.all() and np.array_equal(back, bits)


@pytest.mark.parametrize("n, weight", [(1296, 327), (1001, 990), (3000, 4), (77, 38)])
def test_binary_ccdm_follows_the_specification(each_target, n, weight, rng):
    matcher = pdm.BinaryCCDM(n, weight)
    bits = hard_inputs(matcher.k, rng)
    words = np.array([oracles.binary_match(row, n, weight) for row in bits])
    assert np.array_equal(matcher.match(bits), words)
    assert np.array_equal(matcher.dematch(words)[0], bits)


def test_the_other_matchers_follow_the_specification(each_target, rng):
    counts = [50, 0, *range(30, 0, -1)]
    for matcher, oracle in (
        (pdm.BoundedWeightMatcher(300, 200), lambda row: oracles.binary_match(row, 300)),
        (pdm.CCDM(counts), lambda row: oracles.symbol_match(row, counts)),
    ):
        bits = hard_inputs(matcher.k, rng)
        words = np.array([oracle(row) for row in bits])
        assert np.array_equal(matcher.match(bits), words)
        assert np.array_equal(matcher.dematch(words)[0], bits)


def test_a_block_alone_is_as_in_any_batch(rng):
    matcher = pdm.BinaryCCDM(2000, 30)
    bits = np.vstack([hard_inputs(matcher.k, rng) for _ in range(5)])
    alone = np.array([matcher.match(row) for row in bits])
    for count in 2, 9, 17, 33, 80:
        assert np.array_equal(matcher.match(bits[:count]), alone[:count])
        assert np.array_equal(matcher.dematch(alone[:count])[0], bits[:count])


def test_bad_words_are_flagged_and_leave_their_neighbours_alone(rng):
    matcher = pdm.BinaryCCDM(1296, 327)
    bits = rng.integers(0, 2, (60, matcher.k), dtype=np.uint8)
    words = matcher.match(bits)
    words[3, 5] ^= 1
    words[4], words[5] = 0, 1
    words[20:] = rng.permuted(words[20:], axis=1)
    back, ok = matcher.dematch(words)
    good = np.r_[0:3, 6:20]
    assert not ok[3:6].any() and ok[good].all() and np.array_equal(back[good], bits[good])
    assert 0 < ok[20:].sum() < 40 and not back[~ok].any()
    assert np.array_equal(matcher.match(back[ok]), words[ok])


def test_the_input_lengths_of_table_iii():
    sizes = (1296, 327), (1296, 511), (864, 387), (432, 202)
    assert [pdm.BinaryCCDM(n, n - zeros).k for n, zeros in sizes] == [1050, 1248, 852, 425]


def test_every_position_sees_the_distribution(rng):
    for matcher in pdm.BinaryCCDM(200, 50), pdm.BoundedWeightMatcher(200, 150):
        words = matcher.match(rng.integers(0, 2, (20000, matcher.k), dtype=np.uint8))
        assert np.abs(words.mean(0) - matcher.distribution[1]).max() < 0.015


def test_a_matcher_survives_pickling():
    for matcher in pdm.BinaryCCDM(20, 5), pdm.BoundedWeightMatcher(20, 9), pdm.CCDM([5, 3, 2]):
        ones = np.ones(matcher.k, int)
        assert np.array_equal(pickle.loads(pickle.dumps(matcher)).match(ones), matcher.match(ones))
