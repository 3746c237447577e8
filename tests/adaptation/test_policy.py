# SPDX-License-Identifier: GPL-3.0-or-later
"""The adapter on reports that are made up, so that long histories cost little."""

import numpy as np
import pytest
from adaptive_loop import answer, report
from gnuradio import pdm


def needs_db(link):
    """The flat SNR at which a link that was made for a flat channel works, by its trial."""
    return link.expected_snr_db + 20 * np.log10(np.median(link.gains))


def follow(true_db, told_db=None, delay=3, adapter=None):
    """Each burst's link, and whether it arrived. The reports state `told_db`."""
    adapter, link, due, sent = adapter or pdm.link_adapter(), pdm.default_link(), {}, []
    for number, snr_db in enumerate(true_db):
        link = due.pop(number, link)
        arrives = snr_db >= needs_db(link)
        sent.append((link.rate, arrives))
        told = snr_db if told_db is None else told_db
        if new := answer(adapter, report(told, link, float(arrives))):
            due[number + delay] = new
    return np.array(sent).T


def settled(snr_db, **options):
    adapter = pdm.link_adapter(**options)
    for _ in range(4):
        answer(adapter, report(snr_db, adapter.link))
    return adapter


@pytest.mark.parametrize("code", ["ghn-5184-5/6", None])
@pytest.mark.parametrize("snr_db, margin_db", [(5, 2), (12, 1), (21, 4), (30, 2)])
def test_the_margin_is_kept(code, snr_db, margin_db):
    link = settled(snr_db, code=code, margin_db=margin_db).link
    assert margin_db - 0.3 < snr_db - needs_db(link) < margin_db + 0.8


def test_a_new_margin_takes_effect():
    adapter = settled(25)
    adapter.set_margin_db(8)
    assert 25 - needs_db(answer(adapter, report(25, adapter.link))) == pytest.approx(8.2, abs=0.5)


@pytest.mark.parametrize("hysteresis_db, small, large", [(1, 0.5, 1.5), (4, 2.5, 5)])
def test_only_a_change_beyond_the_hysteresis_brings_a_link(hysteresis_db, small, large, rng):
    adapter = settled(20, hysteresis_db=hysteresis_db, margin_db=4)

    def links_at(snr_db):
        noisy = (snr_db + rng.normal(0, 0.3, 192) for _ in range(12))
        return sum(answer(adapter, report(values, adapter.link)) is not None for values in noisy)

    assert (links_at(20 + small), links_at(20 - small), links_at(20 + large)) == (0, 0, 1)


def test_the_payload_counts_and_not_the_preamble():
    adapter = settled(28)
    faded = report(16, adapter.link, 0, carrier_snr_db=np.full(192, 28, np.float32))
    assert 12 < needs_db(answer(adapter, faded)) < 14.3

    adapter = settled(28)
    fell_late = report(27, adapter.link, 0.8, worst_frame_snr_db=16.0)
    assert 12 < needs_db(answer(adapter, fell_late)) < 14.3


def test_a_report_of_the_first_release_is_enough():
    lacks = dict.fromkeys(["payload_carrier_snr_db", "good_frames", "cause"])
    adapter = pdm.link_adapter()
    first, second = (answer(adapter, report(20, **lacks)) for _ in range(2))
    assert first is None and 17 < needs_db(second) < 18.3


@pytest.mark.parametrize("lacking_db", [5, 14])
def test_the_decoder_is_believed_over_the_estimates(lacking_db):
    rate, arrives = follow([30] * 10 + [30 - lacking_db] * 300 + [30] * 270, told_db=30)
    assert rate[13] < rate[9] - 0.6
    assert arrives[110:310].mean() > 0.9 and rate[110:310].mean() > rate[9] - (lacking_db + 7) / 6
    assert rate[-1] == rate[9]


def test_a_single_fade_is_forgotten_at_once():
    rate, arrives = follow([28] * 10 + [14] * 10 + [28] * 10)
    assert list(np.flatnonzero(arrives == 0)) == [10, 11, 12]
    assert rate[27] == pytest.approx(rate[9], abs=0.1)


@pytest.mark.parametrize("each, delay", [(8, 3), (20, 8)])
def test_fades_that_come_too_often_are_not_followed(each, delay):
    rate, arrives = follow(np.resize(np.repeat([29, 17], each), 400), delay=delay)
    assert rate @ arrives / rate.sum() > 0.9 and np.mean(rate * arrives) > pdm.default_link().rate


@pytest.mark.parametrize("status, bursts", [("bad_header", 2), ("no_burst", 1)])
def test_without_headers_it_takes_the_slowest_link_and_then_climbs(status, bursts):
    adapter = settled(25)
    before = adapter.link
    *early, last = (
        answer(adapter, report(-3, status=status, cause="noise")) for _ in range(bursts)
    )
    assert not any(early) and needs_db(last) < 1
    assert answer(adapter, report(25, last)) == before


def test_dropped_samples_and_single_clicks_cost_no_rate():
    adapter = settled(25)
    dropped = {"cause": "dropped_samples", "carrier_snr_db": np.full(192, 25, np.float32)}
    click = {"cause": "impulses", "impulses": 1, "worst_frame_snr_db": 9.0}
    for _ in range(4):
        assert answer(adapter, report(3, adapter.link, 0.2, **dropped)) is None
        assert answer(adapter, report(25, adapter.link, 0.95, **click)) is None


def test_a_link_that_the_return_path_lost_is_sent_again():
    adapter = settled(25)
    old = adapter.link
    sent = [answer(adapter, report(12, old, 0)) for _ in range(20)]
    assert [link for link in sent[3:] if link][-1] == adapter.link != old


def test_dead_carriers_stay_off_while_the_rest_move():
    adapter, carriers = pdm.link_adapter(), np.arange(192)
    for number in range(40):
        snr_db = 26 + 20 * np.log10(abs(1 + 0.5 * np.exp(1j * (carriers / 8 + number / 2))))
        answer(adapter, report(np.where(carriers < 50, -10, snr_db), adapter.link))
    assert adapter.link.rate > 1.7 and not adapter.link.bits[:50].any()
