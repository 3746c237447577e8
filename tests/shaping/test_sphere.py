# SPDX-License-Identifier: GPL-3.0-or-later
import itertools
import pickle

import flowgraphs
import links
import numpy as np
import pytest
import sphere_oracle
from gnuradio import pdm

pytestmark = pytest.mark.native


def bits_of(numbers, k):
    return np.array([[number >> i & 1 for i in range(k)] for number in numbers], np.uint8)


def mean_energy(matcher):
    return matcher.distribution @ (2 * np.arange(matcher.symbols) + 1) ** 2


@pytest.mark.parametrize("n, symbols", [(1, 5), (9, 2), (6, 3), (5, 4), (4, 7), (3, 16), (2, 40)])
def test_it_equals_brute_force(n, symbols):
    every = np.array(list(itertools.product(range(symbols), repeat=n)))
    lightest = every[np.argsort(((2 * every + 1) ** 2).sum(axis=1), kind="stable")]
    for k in range(len(every).bit_length()):
        matcher, bits = pdm.SphereMatcher(n, k, symbols), bits_of(range(2**k), k)
        ordered = every if 2**k == len(every) else lightest
        assert np.array_equal(matcher.match(bits), ordered[: 2**k])
        back, ok = matcher.dematch(ordered)
        assert np.array_equal(ok, np.arange(len(every)) < 2**k)
        assert np.array_equal(back[ok], bits) and not back[~ok].any()
        counts = np.bincount(ordered[: 2**k].ravel(), minlength=symbols)
        assert np.allclose(matcher.distribution, counts / (n * 2**k), rtol=1e-13, atol=0)


# Tables with running sums of 4, 8 and 16 entries and without; few bits and nearly all; blocks.
ROUNDED = [
    (64, 96, 4, 64),
    (70, 110, 3, 70),
    (30, 70, 8, 30),
    (14, 45, 13, 14),
    (8, 33, 19, 8),
    (150, 34, 4, 150),
    (40, 79, 4, 40),
    (131, 201, 4, 32),
    (131, 260, 4, 32),
    (7, 9, 4, 1),
]


@pytest.mark.parametrize("n, k, symbols, block_length", ROUNDED)
def test_it_follows_the_specification(n, k, symbols, block_length, each_target, rng):
    matcher = pdm.SphereMatcher(n, k, symbols, block_length)
    edges = bits_of([0, 1, 2**k - 1, 2 ** (k - 1), 2 ** (k - 1) - 1], k)
    bits = np.r_[edges, rng.integers(0, 2, (14, k), np.uint8)]
    words = matcher.match(bits)
    assert np.array_equal(words, [sphere_oracle.match(b, n, symbols, block_length) for b in bits])
    back, ok = matcher.dematch(words)
    assert ok.all() and np.array_equal(back, bits)


@pytest.mark.parametrize("n, k, symbols, block_length", ROUNDED)
def test_it_accepts_only_its_own_words(n, k, symbols, block_length, rng):
    matcher = pdm.SphereMatcher(n, k, symbols, block_length)
    words = matcher.match(rng.integers(0, 2, (600, k)))
    words[np.arange(200), rng.integers(0, n, 200)] = rng.integers(0, symbols, 200)
    # The last words of a node are those that rounding drops.
    for word in words[200:]:
        tail = word[rng.integers(n) :]
        tail[:] = np.sort(tail)[::-1]
    back, ok = matcher.dematch(words)
    assert np.array_equal(ok, (matcher.match(back) == words).all(axis=1))
    assert ok.any() and not ok.all() and not back[~ok].any()


@pytest.mark.parametrize("n, k, symbols, block_length", [(28, 48, 4, 28), (53, 100, 5, 18)])
def test_the_distribution_holds_where_counts_are_rounded(n, k, symbols, block_length):
    blocks = sphere_oracle.blocks_of(n, k, block_length)
    exact = sum(sphere_oracle.symbol_counts(*block, symbols) / 2 ** block[1] for block in blocks)
    found = pdm.SphereMatcher(n, k, symbols, block_length).distribution
    assert np.allclose(found, exact.astype(float) / n, rtol=0, atol=1e-8)


# The mean energies of the 2^k lightest words, from exact counts.
@pytest.mark.parametrize(
    "n, k, symbols, least",
    [(64, 96, 4, 7.938), (128, 192, 4, 7.778), (256, 384, 4, 7.682), (162, 432, 8, 39.688)],
)
def test_short_blocks_have_the_least_energy(n, k, symbols, least, rng):
    matcher = pdm.SphereMatcher(n, k, symbols)
    assert mean_energy(matcher) == pytest.approx(least, abs=6e-4)
    words = matcher.match(rng.integers(0, 2, (2000, k)))
    assert np.mean((2.0 * words + 1) ** 2) == pytest.approx(least, rel=2e-3)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ((8, 17, 4), "k is 17"),
        ((8, 3, 1), "symbols is 1"),
        ((0, 0, 4), "n is 0"),
        ((5000, 100, 4), "give a block_length"),
        ((64, 96, 4, 0), "block_length is 0"),
        ((4096, 20000, 64), "too large a table"),
        ((4, 6, 3, 1), "more than it can take"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        pdm.SphereMatcher(*arguments)


def test_it_pickles_and_runs_as_blocks(rng):
    matcher = pickle.loads(pickle.dumps(pdm.SphereMatcher(100, 150, 4, 50)))
    assert repr(matcher) == "SphereMatcher(100, 150, 4, 50)"
    bits = rng.integers(0, 2, (70, 150), np.uint8)
    words = flowgraphs.run(bits.ravel(), pdm.ccdm_encoder(matcher), out=np.uint8).data
    assert np.array_equal(words, matcher.match(bits).ravel())
    back = flowgraphs.run(words, pdm.ccdm_decoder(matcher), out=np.uint8).data
    assert np.array_equal(back, bits.ravel())


@pytest.mark.parametrize(
    "options",
    [
        {"rate": 1.5, "bits": 3, "block_length": 64},
        {"rate": 3.5, "bits": 5, "shaped_levels": 2, "block_length": 97},
        {"rate": 3, "coded_bits": 2},
        {"rate": 2.5, "gains": np.linspace(0.2, 1, 24), "block_length": 100},
    ],
    ids=["plain", "bands", "sliced", "parallel"],
)
def test_a_link_has_its_rate_and_its_power(options, rng):
    link = pdm.design(code="ghn-5184-5/6", matcher="sphere", **options)
    assert {s.matcher.block_length for s in link.shapings} == {options.get("block_length", 256)}
    assert 0 <= link.data_bits - options["rate"] * link.slots < 1 + len(link.shapings)
    assert link.to_dict()["version"] == 2 and pdm.Link.from_dict(link.to_dict()) == link
    bits = links.random_frames(link, 200, rng)
    x = link.transmit(bits)
    power = np.bincount(link.slot_channel, np.mean(x**2.0, axis=0)) * link.channels / link.slots
    assert np.allclose(power, link.power, rtol=0.06) and abs(power.mean() - 1) < 5e-3
    out = link.receive(x[:5] * link.gains[link.slot_channel], 1e-6)
    assert out.ok.all() and np.array_equal(out.bits, bits[:5])


def test_longer_blocks_need_less_snr_and_short_frames_less_than_with_a_ccdm():
    def limit_db(**options):
        return pdm.design(rate=2, code="wifi-648-3/4", bits=3, **options).required_snr_db

    found = [limit_db(matcher="sphere", block_length=length) for length in (8, 27, 216)]
    assert found[0] > found[1] > found[2] and found[2] < limit_db(matcher="ccdm") - 0.05


def test_only_the_sphere_takes_a_block_length():
    with pytest.raises(ValueError, match="block_length is for matcher='sphere'"):
        pdm.design(rate=2, block_length=64)
