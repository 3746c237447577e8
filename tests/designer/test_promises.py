# SPDX-License-Identifier: GPL-3.0-or-later
"""What a design states holds at the edge."""

import ast
import re
import warnings

import numpy as np
import oracles
import pytest
import requests_at_random as at_random
from gnuradio import pdm
from gnuradio.pdm import rates
from gnuradio.pdm.designer import errors, quick

pytestmark = pytest.mark.statistical


def assert_threshold_within(link, within_db):
    """More than 1 codeword in 100 is lost this far under the stated SNR, and fewer this far
    over."""
    codewords = int(np.clip(8e6 / link.code.n, 250, 3000))
    under, over = (
        at_random.codeword_loss(
            link, link.expected_snr_db + step, codewords, errors=codewords // 30
        )
        for step in (-within_db, within_db)
    )
    assert under > 0.01 > over


@pytest.mark.parametrize("number", range(14))
def test_a_random_request(number):
    options = at_random.request(99, number, at_random.FAMILIES[:-1])
    try:
        link = at_random.quiet_design(**options)
    except pdm.ImpossibleDesign as refusal:
        # What the refusal says would work must work.
        options["snr_db"] = float(re.search(r"needs (\S+) dB", str(refusal))[1]) + 0.3
        link = at_random.quiet_design(**options)
    assert link.expected_snr_db <= options.get("snr_db", np.inf) and link.rate >= options.get(
        "rate", 0
    )
    assert_threshold_within(link, 0.25)


@pytest.mark.parametrize(
    "rate, code, matcher",
    [
        (2, "nr-bg1-z384-1/2", "uniform"),
        (3, "ghn-1920-1/2", "uniform"),
        (3, "nr-bg1-z384-22/23", "pdm"),
        (2, "nr-bg2-z8-5/6", "pdm"),
    ],
)
def test_unusual_codes_and_placements(rate, code, matcher):
    assert_threshold_within(at_random.quiet_design(rate=rate, code=code, matcher=matcher), 0.25)


def test_a_users_code_that_is_poor_without_its_puncturing():
    h = pdm.LdpcCode.standard("nr-bg1-z48-3/4").parity_check_matrix
    assert_threshold_within(at_random.quiet_design(snr_db=14, code=pdm.LdpcCode(h)), 0.25)


def test_a_dead_channel_stays_off():
    with pytest.warns(pdm.UnsuitableCode, match="higher rate"):
        link = pdm.design(snr_db=15, code="dvbs2-64800-2/3", gains=[1, 0.1])
    assert link.bits[1] == 0 and link.expected_snr_db <= 14
    assert_threshold_within(link, 0.15)


def test_a_weak_channel_that_a_rate_needs_gets_real_power():
    link = at_random.quiet_design(rate=1.3, code="dvbs2-16200-2/3", gains=[1, 0.1])
    snr_db = link.expected_snr_db + rates.to_db(link.power * link.gains**2)
    assert snr_db[1] > -8
    assert_threshold_within(link, 0.25)


def test_the_parity_of_one_channel_does_not_lie_in_a_row():
    link = pdm.design(2.0, "dvbs2-16200-3/4", gains=[1, 0.8, 0.3, 0.25], bits=[4, 4, 2, 2])
    channel_at = np.full(link.codewords * link.code.n, -1)
    for (slot, _), place in oracles.label_places(link)[0].items():
        channel_at[place] = link.slot_channel[slot]
    parity = channel_at[link.code.k : link.code.n]
    assert len(set(parity)) > 2 and np.diff(np.flatnonzero(np.diff(parity))).max() <= 3


@pytest.mark.parametrize("design", [quick.link_for, None])
def test_carriers_beside_a_deep_notch(design):
    snr_db, code = np.r_[[22.0] * 152, [-10.0] * 40], pdm.LdpcCode.standard("dvbs2-16200-3/4")
    link = (
        design(snr_db, code, 2)
        if design
        else at_random.quiet_design(channel_snr_db=snr_db, code=code, margin_db=2)
    )
    assert not link.bits[152:].any() and link.rate > 1.9
    assert at_random.codeword_loss(link, -2, 300) < 0.01


@pytest.mark.parametrize("mean_db", [-3, 3, 12, 25])
def test_a_quick_design_keeps_its_margin(mean_db, rng):
    snr_db = mean_db + 20 * np.log10(abs(1 + 0.7 * np.exp(np.arange(192) / 8 * 1j)))
    link = quick.link_for(snr_db, pdm.LdpcCode.standard("ghn-5184-5/6"), 2)
    assert (
        at_random.codeword_loss(link, -2 + 0.15, 1200)
        < 0.01
        < at_random.codeword_loss(link, -2.6, 600)
    )


def test_the_chosen_code_is_no_worse_than_the_plain_one():
    plain = pdm.design(0.5, "dvbs2-64800-1/2")
    assert at_random.codeword_loss(pdm.design(0.5), plain.expected_snr_db, 200) < 0.01


def test_a_lower_rate_never_needs_more_and_a_poor_code_is_named():
    with pytest.warns(pdm.UnsuitableCode, match="shortened") as warned:
        low, middle, high = (pdm.design(r, "ghn-5184-5/6") for r in (0.01, 0.1, 0.65))
    assert (
        len(warned) >= 2 and max(low.expected_snr_db, middle.expected_snr_db) < high.expected_snr_db
    )
    for link in low, middle:
        assert at_random.codeword_loss(link, high.expected_snr_db, 3000) < 0.01


@pytest.mark.parametrize(
    "options",
    [
        {"rate": 3, "gains": [1, 0.03], "bits": [4, 4], "code": "dvbs2-16200-8/9"},
        {"rate": 0.7, "gains": [1, 0.2, 0.02], "code": "wifi-648-1/2"},
        {"rate": 1.2, "gains": [1, 0.2, 0.02], "code": "wifi-648-1/2"},
        {"rate": 0.3, "bits": 6, "code": "wifi-1944-5/6"},
        {"rate": 7.3, "code": "dvbs2-16200-8/9"},
    ],
)
def test_every_advice_works_as_it_says(options):
    with (
        warnings.catch_warnings(),
        pytest.raises((pdm.ImpossibleDesign, pdm.UnsuitableCode)) as told,
    ):
        warnings.simplefilter("error", pdm.UnsuitableCode)
        pdm.design(**options)
    ways = re.findall(r"(-?\d+) dB with (\w+)(?: left out|=([^,]+))", str(told.value))
    assert ways
    for needs_db, name, value in ways:
        link = at_random.quiet_design(**options | {name: ast.literal_eval(value or "None")})
        assert link.expected_snr_db == pytest.approx(int(needs_db), abs=1.2)


def test_a_rate_under_the_least_of_a_code_is_named():
    with pytest.warns(pdm.UnsuitableCode, match="carries 0.5, the least"):
        pdm.design(0.1, "nr-bg2-z36-5/6")


def test_a_loaded_link_states_what_its_design_did():
    link = pdm.design(snr_db=12, code="wifi-1296-3/4", gains=[1, 0.6])
    assert pdm.Link.from_dict(link.to_dict()).expected_snr_db == link.expected_snr_db


@pytest.mark.parametrize(
    "kind, options",
    [
        (errors.TooMuchParity, {"rate": 2.5, "code": "wifi-648-1/2"}),
        (errors.RateTooHigh, {"rate": 5.5, "code": "wifi-648-5/6", "bits": 6}),
        (errors.RateTooLow, {"rate": 2, "code": "wifi-648-5/6", "bits": 6, "shaped_levels": 1}),
    ],
)
def test_refusals_are_typed(kind, options):
    with pytest.raises(kind):
        pdm.design(**options)


def test_the_command_names_a_poor_code_and_offers_a_better_link(cli):
    status, _, warning = cli("design", "--rate", 0.1, "--code", "ghn-5184-5/6")
    assert status == 0 and "does not suit so low a rate" in warning
    flags = re.search(r"less SNR with\n(.*)", cli("design", "--rate", 4.5)[1])[1].split()
    status, out, _ = cli("design", "--rate", 4.5, *flags)
    assert status == 0 and "about 27.6 dB" in out and "less SNR" not in out
