# SPDX-License-Identifier: GPL-3.0-or-later
"""The expected values are independent calculations from the paper's formulas."""

import itertools
import math

import links
import numpy as np
import oracles
import pytest
from gnuradio import pdm
from gnuradio.pdm import rates
from gnuradio.pdm.paper import limits, setups
from hypothesis import assume, given
from hypothesis import strategies as st


def quadrature_rate(distribution, snr_db):
    m = len(distribution).bit_length()
    points, prior = np.arange(1 - 2**m, 2**m, 2), np.r_[distribution[::-1], distribution] / 2
    noise_var = prior @ points**2 / 10 ** (snr_db / 10)
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)
    rate = -prior @ np.log2(prior)
    for x, p, label in zip(points, prior, oracles.gray_labels(m), strict=True):
        llr = oracles.llrs(x + noise_var**0.5 * nodes, 1, distribution, noise_var)
        rate -= (
            p
            * weights
            @ np.logaddexp(0, llr * (1 - 2 * label)).sum(1)
            / weights.sum()
            / math.log(2)
        )
    return rate


@pytest.mark.parametrize(
    "m, snr_db", [(1, -10), (1, 3), (2, 4), (3, 12), (5, 15), (6, 27), (6, 40)]
)
def test_the_bit_metric_rate_and_its_inverse(m, snr_db):
    p = np.exp(-3 * (np.arange(2 ** (m - 1)) / 2 ** (m - 1)) ** 2)
    p /= p.sum()
    rate = rates.bit_metric_rate(p, snr_db)
    assert rate == pytest.approx(quadrature_rate(p, snr_db), abs=2e-4)
    assert rates.bit_metric_snr_db(p, rate) == pytest.approx(snr_db, abs=1e-3)


def test_table_ii():
    expected = [27.084, 27.134, 28.289, 27.477, 27.345, 27.322, 27.320, 27.226, 27.155, 28.610]
    assert [row[1] for row in limits.table_ii()] == pytest.approx(expected, abs=0.002)
    shares = [pmf[1] for pmf in setups.ideal_single([1] * 5)[0]]
    assert shares == pytest.approx([0.0456, 0.2876, 0.4060, 0.4545, 0.4774], abs=1e-4)


def test_table_iii_and_the_limits_of_three_channels():
    assert [pmf[1] for _, pmf in setups.table_iii()] == pytest.approx(
        [0.2522, 0.3940, 0.4474, 0.4674], abs=1e-4
    )
    found = {name: value for name, value, _ in limits.parallel_limits()}
    for name, equal, optimal in (
        ("uniform", 18.546, 18.466),
        ("CCDM per channel", 17.959, 17.942),
        ("Table III", 17.678, 17.600),
    ):
        assert (found[f"{name}, equal spacing"], found[name]) == pytest.approx(
            (equal, optimal), abs=0.01
        )
    assert found["rate loss, CCDM per channel (bit)"] == pytest.approx(0.072, abs=0.001)
    assert rates.waterfilling([2, 1.3, 0.6], 17.23) == pytest.approx(
        [3.878, 3.257, 2.141], abs=0.001
    )


def test_8ask_rates_are_in_the_papers_order():
    capacity, full, product, bicm, uniform = (r[0] for r in limits.rates_of_8ask([12.0]).values())
    assert capacity > full > product - 1e-3 > bicm > uniform and full - product < 0.01


def test_pdm_loses_less_than_one_large_matcher():
    losses = [
        limits.snr_loss_db(*scheme)
        for scheme in (([5], 1000, False), ([1] * 3, 1000, False), ([1] * 3, 1000, True))
    ]
    assert losses[0] > 4 * losses[1] > 4 * losses[2] > 0


def test_the_default_design_beats_the_paper(three_channels):
    assert three_channels.required_snr_db <= 17.54 and three_channels.data_bits == 4005
    assert three_channels.gamma == pytest.approx(1 / 3) and three_channels.rate_loss < 0.008
    assert setups.single_link(joint_levels=3).required_snr_db <= 27.20
    assert three_channels.required_snr_db < setups.parallel_link(refine=False).required_snr_db


def test_the_limit_is_where_the_bit_metric_rate_meets_rate_and_loss(three_channels):
    link = three_channels
    snrs = link.required_snr_db + 10 * np.log10(link.power * link.gains**2)
    mean = np.mean([quadrature_rate(link.distribution(c), snrs[c]) for c in range(3)])
    assert mean == pytest.approx(link.rate + link.rate_loss, abs=3e-4)


def test_a_level_is_left_unshaped_where_that_is_better():
    link = setups.parallel_link(component="ccdm", refine=False)
    assert [s.matcher.weight for s in link.shapings] == [319, 517, 384]
    assert link.required_snr_db == pytest.approx(17.570, abs=0.002)


@pytest.mark.parametrize("rate", [1.5, 1.8, 2.1, 2.3])
def test_the_integer_design_has_the_least_power(rate):
    link = pdm.design(rate, "wifi-648-5/6", 3, component="ccdm", shaped_levels=2, refine=False)
    n, needed = link.slots, math.ceil(rate * link.slots - 1e-9) - (link.slots - 108)
    k = [math.comb(n, w).bit_length() - 1 for w in range(n // 2 + 1)]
    least = min(
        np.outer([1 - a / n, a / n], [1 - b / n, b / n]).ravel() @ [1, 9, 25, 49]
        for a, b in itertools.product(range(n // 2 + 1), repeat=2)
        if k[a] + k[b] >= needed
    )
    assert link.spacing[0] ** -2 == pytest.approx(least, rel=1e-5)


def test_power_rules():
    equal = setups.parallel_link(power="equal-spacing")
    assert np.ptp(equal.spacing * equal.gains) < 1e-6
    assert setups.parallel_link().required_snr_db < equal.required_snr_db - 0.05


CODES = [
    "ghn-5184-5/6",
    "ghn-1152-5/6",
    "wifi-1944-5/6",
    "wimax-960-3/4b",
    "dvbs2-16200-8/9",
    "nr-bg1-z96-8/9",
    None,
]


@given(
    st.lists(st.one_of(st.floats(0.02, 4), st.just(0.0)), min_size=1, max_size=40).filter(any),
    st.floats(0.05, 2.6),
    st.sampled_from(CODES),
    st.sampled_from(
        [
            {},
            {},
            {"component": "ccdm"},
            {"joint_levels": 2},
            {"matcher": "uniform"},
            {"matcher": "ccdm"},
            {"power": "equal-spacing"},
        ]
    ),
)
def test_any_design_carries_its_rate_at_power_1_and_survives_a_file(gains, load, code, options):
    rng = np.random.default_rng(0)
    rate = load * np.count_nonzero(gains) / len(gains)
    assume(rate >= 1e-3)
    link = pdm.design(rate, code, gains=gains, **options)
    assert link.data_bits >= rate * len(link.slot_channel) - 1e-6
    assert link.required_snr_db > rates.waterfilling_snr_db(gains, link.rate)
    bits = links.random_frames(link, 1 + 200_000 // link.slots, rng)
    x = link.transmit(bits)
    assert np.mean(x.astype(float) ** 2) == pytest.approx(1, abs=0.03)
    loaded = pdm.Link.from_dict(link.to_dict())
    out = loaded.receive(*links.through_channel(link, x[:3], link.expected_snr_db + 6, rng))
    assert loaded == link and out.ok.all() and np.array_equal(out.bits, bits[:3])


@pytest.mark.parametrize(
    "code, several_symbols", [("dvbs2-64800-5/6", True), ("ghn-5184-5/6", False)]
)
def test_4096_carriers(code, several_symbols):
    gains = 10 ** (-np.linspace(0, 50, 4096) / 20)
    link = pdm.design(2.5, code, gains=gains)
    assert (link.symbols > link.codewords) == several_symbols
    assert np.all(np.diff(link.bits) <= 0) and link.bits[-1] == 0
    assert link.required_snr_db < rates.waterfilling_snr_db(gains, 2.5) + 0.5
    on = link.bits > 1
    assert np.mean(
        link.bits[on] - rates.waterfilling(gains, link.required_snr_db)[on]
    ) == pytest.approx(1, abs=0.4)


def test_the_chosen_code_and_constellation_need_the_least_snr():
    chosen = pdm.design(3.0).expected_snr_db
    for rate, bits in itertools.product(("4/5", "5/6", "9/10"), (4, 5)):
        assert chosen <= pdm.design(3.0, f"dvbs2-64800-{rate}", bits).expected_snr_db + 0.01


@pytest.mark.parametrize("snr_db", [2, 13, 31])
@pytest.mark.parametrize("options", [{}, {"code": "ghn-5184-5/6", "gains": links.FADING * 10}])
def test_a_design_for_an_snr_uses_it_up_to_the_margin(snr_db, options, rng):
    link = pdm.design(snr_db=snr_db, margin_db=1, **options)
    assert snr_db - 1.3 < link.expected_snr_db <= snr_db - 1
    x = link.transmit(links.random_frames(link, 5, rng))
    assert link.receive(*links.through_channel(link, x, snr_db, rng)).ok.all()


def test_snrs_per_channel_are_gains_at_0_db():
    by_snr = pdm.design(channel_snr_db=[20, 10, -np.inf], code="ghn-5184-5/6")
    assert by_snr == pdm.design(
        snr_db=0, gains=10 ** np.array([1, 0.5, -np.inf]), code="ghn-5184-5/6"
    )


@pytest.mark.parametrize(
    "options, message",
    [
        (
            {"rate": 2.5, "code": "dvbs2-64800-1/2", "bits": 6},
            "gamma would be -2.*at least 0.833.*at most 2 bits",
        ),
        ({"rate": 2.5, "code": "dvbs2-64800-1/2"}, "gamma"),
        ({"rate": 5.5, "code": "dvbs2-64800-9/10", "bits": 6}, "too high.*at most 5.4 "),
        ({"rate": 7.5}, "too high.*at most 7.2 "),
        (
            {"rate": 3, "code": "dvbs2-64800-9/10", "bits": 6, "shaped_levels": 1},
            "too low.*1.4 bit",
        ),
        ({"snr_db": 3, "bits": 6, "code": "ghn-5184-5/6", "shaped_levels": 1}, "no link works"),
        ({"rate": 3, "gains": [1, -1]}, r"gains\[1\] is negative"),
        ({"rate": 3, "gains": [np.nan, 1]}, r"gains\[0\] is NaN"),
        ({"rate": 3, "gains": [np.inf]}, r"gains\[0\] is infinite"),
        ({"rate": 3, "gains": [0, 0]}, "all zero"),
        ({"rate": 3, "gains": []}, "gains has shape"),
        ({"rate": 3, "gains": np.ones((2, 2))}, "gains has shape"),
        ({"rate": 3, "gains": np.ones(70000)}, "65536 channels"),
        ({"rate": 3, "gains": [1, 1], "bits": [4, 4, 4]}, "bits has 3 entries, but gains has 2"),
        ({"rate": 1, "gains": [1, 0], "bits": [4, 4]}, r"bits\[1\] must be 0"),
        ({"rate": 3, "bits": 9}, "bits is 9"),
        ({"rate": 3, "bits": 4, "shaped_levels": 4}, "shaped_levels is 4"),
        ({"rate": -1}, "rate is -1"),
        ({"rate": np.nan}, "rate is nan"),
        ({"rate": 3, "snr_db": 20}, "not both"),
        ({"rate": 3, "matcher": "ess"}, "one of pdm, ccdm, uniform"),
        ({}, "give a rate"),
    ],
)
def test_an_impossible_request_says_why(options, message):
    with pytest.raises(ValueError, match=message):
        pdm.design(**options)


def test_the_highest_rate_leaves_everything_unshaped():
    link = pdm.design(5.4, "dvbs2-64800-9/10", 6)
    assert link.rate == 5.4 and not link.shapings
