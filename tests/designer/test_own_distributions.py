# SPDX-License-Identifier: GPL-3.0-or-later
import links
import numpy as np
import pytest
from gnuradio import pdm

CODE = "ghn-5184-5/6"
RING = [0.2, 0.45, 0.35, 0]
FALLING = pdm.rates.maxwell_boltzmann(8, 2.5)


def sent_shares(link, channel, rng):
    """Of each amplitude, counted in real frames, which must also arrive."""
    bits = links.random_frames(link, 20, rng)
    x = link.transmit(bits)
    y, noise_var = links.through_channel(link, x, link.expected_snr_db + 1, rng)
    assert np.array_equal(link.receive(y, noise_var).bits, bits)
    index = (abs(x[:, link.slot_channel == channel]) / link.spacing[channel] // 2).astype(int)
    return np.bincount(index.ravel(), minlength=2 ** (link.bits[channel] - 1)) / index.size


@pytest.mark.parametrize(
    "p, options",
    [
        (RING, {}),
        (RING, {"matcher": "ccdm"}),
        (RING, {"matcher": "pdm", "joint_levels": 2}),
        (RING, {"component": "bounded"}),
        (FALLING, {"coded_bits": 2}),
        ([0.56, 0.24, 0.14, 0.06], {"matcher": "pdm"}),
        ([1, 0], {}),
    ],
)
def test_the_link_sends_the_distribution(p, options, rng):
    link = pdm.design(distribution=p, code=CODE, **options)
    assert sent_shares(link, 0, rng) == pytest.approx(p, abs=0.004)
    parity = (link.coded_bits or link.bits[0]) / 6
    assert 0 <= pdm.rates.entropy(np.array(p)) + 1 - parity - link.rate + 1e-9 < 0.03
    assert pdm.Link.from_dict(link.to_dict()) == link


def test_only_the_levels_that_need_it_are_shaped():
    assert not pdm.design(distribution=[0.25] * 4, code=CODE).shapings
    assert pdm.design(distribution=[1], code=CODE).rate == pytest.approx(5 / 6)
    (shaping,) = pdm.design(distribution=[0.4, 0.4, 0.1, 0.1], code=CODE).shapings
    assert shaping.levels == 1


def test_each_channel_can_have_its_own(rng):
    wanted = [RING, FALLING, None, [0.4, 0.3, 0.2, 0.1], [1]]
    link = pdm.design(distribution=wanted, gains=[1, 2, 0.1, 1, 0.5], code="dvbs2-16200-5/6")
    assert link.bits.tolist() == [3, 4, 0, 3, 1]
    for channel in 0, 1, 3:
        assert sent_shares(link, channel, rng) == pytest.approx(wanted[channel], abs=0.002)
    assert pdm.design(distribution=RING, gains=[1, 0, 2], code=CODE).bits.tolist() == [3, 0, 3]
    assert pdm.design(distribution=np.array([RING] * 2), code=CODE).channels == 2
    assert pdm.design(distribution=RING, bits=[3, 0, 3], code=CODE).channels == 3


def test_all_the_points_may_be_listed():
    link = pdm.design(distribution=RING, code=CODE)
    assert pdm.design(distribution=link.priors(), bits=3, code=CODE) == link
    assert pdm.design(distribution=link.priors(0, complex), bits=3, code=CODE) == link


def test_a_rate_shortens_the_code_and_an_snr_chooses_it(rng):
    link = pdm.design(2.6, CODE, distribution=FALLING)
    assert 2.6 <= link.rate < 2.605
    assert sent_shares(link, 0, rng) == pytest.approx(FALLING, abs=0.002)
    link = pdm.design(distribution=FALLING, snr_db=19, margin_db=1)
    assert 17.5 < link.expected_snr_db <= 18


def test_a_matcher_that_cannot_make_it_says_so():
    with pytest.warns(UserWarning, match="not the one given"):
        link = pdm.design(distribution=RING, code=CODE, matcher="pdm")
    assert link.distribution() == pytest.approx(
        np.outer([0.65, 0.35], [0.55, 0.45]).ravel(), abs=1e-3
    )


@pytest.mark.parametrize(
    "words, options",
    [
        ("^distribution .* add up to 1", {"distribution": [3, 1]}),
        ("^distribution holds nan", {"distribution": [np.nan, 1]}),
        ("^distribution .* not 3", {"distribution": [0.5, 0.3, 0.2]}),
        ("^distribution must hold real", {"distribution": "gaussian"}),
        ("^distribution must be a list", {"distribution": 1.5}),
        ("^distribution is empty", {"distribution": []}),
        ("^distribution is symmetric.* bits=2 ", {"distribution": [0.1, 0.4, 0.4, 0.1]}),
        ("^distribution .* not independent", {"distribution": [0.5, 0, 0, 0.5], "bits": 1}),
        ("^distribution .* not symmetric", {"bits": 2}),
        ("^distribution .* need bits=3", {"bits": 5}),
        (r"^distribution\[1\] ", {"distribution": [RING, [0.5, 0.6]]}),
        ("^distribution has 2 rows", {"distribution": [RING] * 2, "gains": [1, 1, 1]}),
        (r"distribution\[1\] must be None", {"distribution": [RING] * 2, "gains": [1, 0]}),
        ("rate 2.5 is too high", {"rate": 2.5}),
        ("rate 1 is too low", {"rate": 1}),
        ("this distribution needs", {"snr_db": 5}),
        ("more parity", {"code": "ghn-1920-1/2"}),
    ],
)
def test_a_wrong_request_is_explained(words, options):
    with pytest.raises((TypeError, ValueError), match=words):
        pdm.design(**{"distribution": RING, "code": CODE, **options})


@pytest.mark.parametrize("kind", [pdm.CCDM, pdm.TreeMatcher])
def test_a_matcher_takes_a_distribution_and_a_length(kind, rng):
    matcher = kind.from_distribution(RING, 51)
    word = matcher.match(rng.integers(0, 2, matcher.k))
    assert np.bincount(word, minlength=4).tolist() == [10, 23, 18, 0]
    for wrong in [1], [0.5, 0.6], [RING], "flat":
        with pytest.raises((TypeError, ValueError), match=r"^distribution "):
            kind.from_distribution(wrong, 51)
    with pytest.raises(ValueError, match=r"^n "):
        kind.from_distribution(RING, 0)
