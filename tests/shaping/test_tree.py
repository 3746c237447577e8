# SPDX-License-Identifier: GPL-3.0-or-later
import itertools
import math
import pickle

import numpy as np
import oracles
import pytest
from gnuradio import pdm

pytestmark = pytest.mark.native


@pytest.mark.parametrize(
    "counts, leaf_bits",
    [
        ((3, 2, 1, 1), ()),
        ((2, 2, 2, 2), ()),
        ((4, 0, 0, 3), ()),
        ((0, 0, 0, 5), ()),
        ((1, 3, 0, 2), ()),
        ((2, 1, 1, 0, 1, 0, 0, 1), ()),
        ((5, 3), (3, 1)),
        ((7, 0), (6, 0)),
        ((3, 2, 0, 1), (2, 1, 0, 0)),
        ((9,), (5,)),
    ],
)
def test_every_word_exhaustively(counts, leaf_bits):
    matcher = pdm.TreeMatcher(counts, leaf_bits)
    symbols = len(matcher.distribution)
    every_word = np.array(list(itertools.product(range(symbols), repeat=matcher.n)), np.uint8)
    inputs = (np.arange(2**matcher.k)[:, None] >> np.arange(matcher.k) & 1).astype(np.uint8)
    words = matcher.match(inputs)
    bits, ok = matcher.dematch(every_word)
    assert ok.sum() == len(inputs) and not bits[~ok].any()
    assert np.array_equal(matcher.match(bits[ok]), every_word[ok])
    for word in words:
        assert tuple(np.bincount(word >> bool(leaf_bits), minlength=len(counts))) == counts
    found = np.bincount(words.ravel(), minlength=symbols) / words.size
    assert matcher.distribution == pytest.approx(found, abs=1e-5)


LONG = [
    ((1201, 803, 411, 90, 37, 8, 1, 0), ()),
    ((1200, 800, 408, 96), (1190, 770, 350, 40)),
    ((5, 900, 3, 64), ()),
    (tuple(range(32)), ()),
]


@pytest.mark.parametrize("counts, leaf_bits", LONG)
def test_long_words_follow_the_specification_on_every_target(counts, leaf_bits, each_target, rng):
    matcher = pdm.TreeMatcher(counts, leaf_bits)
    # Few blocks put nodes of different lengths side by side in the lanes, and many do not.
    bits = rng.integers(0, 2, (37, matcher.k), dtype=np.uint8)
    bits[0], bits[1] = 0, 1
    words = matcher.match(bits)
    for row in range(3):
        assert np.array_equal(words[row], oracles.tree_match(bits[row], counts, leaf_bits))
    for count in 1, 3, 37:
        assert np.array_equal(matcher.match(bits[:count]), words[:count])
        back, ok = matcher.dematch(words[:count])
        assert ok.all() and np.array_equal(back, bits[:count])


def test_a_wrong_symbol_is_flagged_and_spares_the_other_words(rng):
    matcher = pdm.TreeMatcher(*LONG[0])
    bits = rng.integers(0, 2, (40, matcher.k), dtype=np.uint8)
    words = matcher.match(bits)
    words[::2, 100] ^= rng.integers(1, 8, 20, dtype=np.uint8)
    back, ok = matcher.dematch(words)
    assert ok.tolist() == [False, True] * 20
    assert not back[::2].any() and np.array_equal(back[1::2], bits[1::2])


def test_it_loses_under_a_bit_a_node_to_the_multinomial():
    counts = LONG[0][0]
    words = math.factorial(sum(counts)) // math.prod(map(math.factorial, counts))
    assert 0 <= words.bit_length() - 1 - pdm.TreeMatcher(counts).k < 7


@pytest.mark.parametrize(
    "arguments, message",
    [
        (([3, 2, 1],), "2, 4, 8"),
        (([3],), "counts must be a list"),
        (([0, 0],), "sum of counts"),
        (([4, 4], [1]), "one for each"),
        (([4, 4], [1, 4]), r"leaf_bits\[1\] is 4"),
        (([1] * 256, [0] * 256), "256 symbols"),
    ],
)
def test_a_wrong_argument_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        pdm.TreeMatcher(*arguments)


def test_it_pickles(rng):
    matcher = pdm.TreeMatcher(*LONG[1])
    bits = rng.integers(0, 2, matcher.k)
    assert np.array_equal(pickle.loads(pickle.dumps(matcher)).match(bits), matcher.match(bits))
