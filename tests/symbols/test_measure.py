# SPDX-License-Identifier: GPL-3.0-or-later
"""`Link.measure` against integrals over all points."""

import links
import numpy as np
import oracles
import pytest
from scipy import special, stats


def integral(link, channel, snr_db):
    """The bit-metric rate, the doubt left in the coded bits, and their number that are wrong."""
    p, m = link.distribution(channel), int(link.bits[channel])
    prior, spacing = np.r_[p[::-1], p] / 2, link.spacing[channel] * link.gains[channel]
    points, sigma = spacing * np.arange(1 - 2**m, 2**m, 2), 10 ** (-snr_db / 20)
    y, step = np.linspace(points[0] - 7 * sigma, points[-1] + 7 * sigma, 6000, retstep=True)
    joint = prior * stats.norm.pdf(y[:, None], points, sigma) * step
    coded = min(m, link.coded_bits or m)
    index = np.arange(2**m)
    bits = oracles.gray_labels(coded)[index % 2**coded].T

    def entropy(masses):
        return special.entr(masses).sum() / np.log(2)

    halves = [np.c_[joint @ b, joint @ (1 - b)] for b in bits]
    doubt = sum(entropy(half) - entropy(joint.sum(1)) for half in halves)
    sliced = entropy(joint) - entropy(joint.reshape(len(y), -1, 2**coded).sum(1))
    return entropy(prior) - doubt - sliced, doubt / coded, np.mean([h.min(1).sum() for h in halves])


def through(link, snr_db, rng, slots=400_000):
    x = link.transmit(links.random_frames(link, slots // link.slots, rng), complex)
    noise = links.complex_noise(x.shape, 10 ** (-snr_db / 10), rng)
    return x, link.gains[link.slot_channel[::2]] * x + noise


@pytest.mark.parametrize(
    "kind, over_db",
    [
        ("bounded", 0),
        ("tree", -8),
        ("2-ask", 0),
        ("uniform", 3),
        ("ccdm", 0),
        ("two-coded", 0),
        ("two-coded", -12),
        ("three-coded", -9),
    ],
)
def test_the_figures_are_those_of_the_integral(kind, over_db, rng):
    link = links.of_kind(kind)
    snr_db = link.expected_snr_db + over_db
    found = link.measure(*through(link, snr_db, rng))
    gmi, doubt, ber = np.array([integral(link, c, snr_db) for c in range(link.channels)]).T
    coded = np.minimum(link.bits, link.coded_bits or 8)
    assert found.snr_db == pytest.approx(snr_db, abs=0.04)
    assert found.gmi == pytest.approx(gmi.mean(), abs=0.006)
    assert found.ngmi == pytest.approx(1 - np.average(doubt, weights=coded), abs=0.003)
    assert found.ber == pytest.approx(np.average(ber, weights=coded), rel=0.02)
    each = found.by_channel
    assert each.gmi == pytest.approx(gmi, abs=0.01) and each.ber == pytest.approx(ber, rel=0.03)
    assert each.ngmi == pytest.approx(1 - doubt, abs=0.005)
    assert each.snr_db == pytest.approx(snr_db + 10 * np.log10(link.gains**2 * link.power), abs=0.1)


def test_with_few_symbols_a_channel_the_gmi_at_the_limit_is_the_rate(rng):
    link = links.of_kind("sliced-carriers")
    runs = [link.measure(*through(link, link.required_snr_db, rng, link.slots)) for _ in range(40)]
    assert np.mean([m.gmi for m in runs]) == pytest.approx(link.rate + link.rate_loss, abs=0.01)
    off = link.bits == 0
    assert off.any() and not runs[0].by_channel.gmi[off].any()
    assert np.array_equal(np.isnan(runs[0].by_channel.snr_db), off)


def test_real_flat_cut_and_turned_symbols_give_the_same(three_channels, rng):
    link = three_channels
    x, y = through(link, 19, rng, 40_000)
    whole = link.measure(x, y)
    real = [2**0.5 * a.view(a.real.dtype) for a in (x, y)]
    for same in real, (x.ravel()[6:-100], y.ravel()[6:-100]), (x, 3j * y):
        found = link.measure(*same)
        assert (found.gmi, found.snr_db) == pytest.approx((whole.gmi, whole.snr_db), abs=0.01)
    assert link.measure(x, 3j * y, gains=link.gains).gmi == 0
    assert link.measure(x, y, 0.1).gmi < whole.gmi - 0.2
    clean = link.measure(x, x, gains=1)
    assert (clean.snr_db, clean.ber, clean.ngmi) == (np.inf, 0, pytest.approx(1))


def test_it_finds_the_gain_and_noise_of_each_channel_for_the_receiver(three_channels, rng):
    link = three_channels
    bits = links.random_frames(link, 20, rng)
    x, channel = link.transmit(bits, complex), link.slot_channel[::2]
    gains, noise_var = np.array([1j, -2, 0.5 + 0.5j]), np.array([0.001, 0.02, 0.008])
    y = gains[channel] * x + links.complex_noise(x.shape, noise_var[channel], rng)
    found = link.measure(x, y)
    assert found.gains == pytest.approx(gains, abs=0.01)
    assert found.noise_var == pytest.approx(noise_var, rel=0.06)
    assert np.array_equal(link.receive(y, found.noise_var, gains=found.gains).bits, bits)


def test_in_fading_the_gmi_is_the_mean_over_the_fades(rng):
    link = links.of_kind("two-coded")
    x = link.transmit(links.random_frames(link, 40, rng), complex).ravel()[:-7]
    gains = np.resize([0, 0.5j, 1, -1.5], len(x))
    found = link.measure(x, gains * x + links.complex_noise(x.shape, 1e-3, rng), gains=gains)
    each = [integral(link, 0, 30 + 20 * np.log10(gain))[0] for gain in (0.5, 1, 1.5)]
    assert found.gmi == pytest.approx(sum(each) / 4, abs=0.01)


@pytest.mark.parametrize(
    "words, change",
    [
        ("^x is not what this link sends", lambda x, y: (y, x)),
        ("^x is not what this link sends", lambda x, y: (x * 2**0.5, y)),
        ("^y has 144 symbols", lambda x, y: (x, y[0])),
        ("^y has shape", lambda x, y: (x, y.T)),
        ("^y holds", lambda x, y: (x, y * np.nan)),
        ("^x and y must both", lambda x, y: (x, y.real)),
        ("^x has 0 symbols", lambda x, y: ([], [])),
    ],
)
def test_a_wrong_argument_is_named(words, change, small_link, rng):
    with pytest.raises((TypeError, ValueError), match=words):
        small_link.measure(*change(*through(small_link, 20, rng, 1000)))


def test_a_delay_is_pointed_out_and_a_low_snr_is_not(small_link, recwarn):
    x, y = through(small_link, -15, np.random.default_rng(1), 20_000)
    assert small_link.measure(x, y).snr_db == pytest.approx(-15, abs=1) and not recwarn
    with pytest.warns(UserWarning, match="delayed"):
        small_link.measure(x, np.roll(x, 1))
