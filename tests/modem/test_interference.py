# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver under tones, narrowband noise and clicks."""

import air
import impairments
import numpy as np
import pytest
from gnuradio import pdm
from trials import Trial


@pytest.mark.parametrize(
    "link, fft_size, dbc, carrier, wide",
    [
        ("default", 256, -10, 20.4, 0),
        ("default", 256, -10, -61.3, 5),
        ("256", 256, -10, 33.5, 0),
        ("256", 256, -10, 70, 0),
        ("256", 256, -10, 43.2, 0),  # on a pilot
        ("256", 256, -10, -80.7, 8),
        ("1024-short", 256, -10, -1.4, 0),
        ("1024", 1024, -10, 211.6, 12),
        ("256-short", 64, -10, 9.5, 0),
        ("256", 512, 0, -100.3, 0),
        ("256", 256, -15, 50.5, 3),
    ],
)
def test_an_interferer_that_starts_in_mid_burst(link, fft_size, dbc, carrier, wide):
    trial = Trial(link, pdm.OfdmFormat(fft_size), max(1024 // fft_size, 1), seed=fft_size)
    assert trial.interferer(3, dbc, carrier, wide) >= 0.9
    assert trial.typical("interference_db") == pytest.approx(dbc, abs=2.5)
    report = trial.reports[0]
    loss_db = report["carrier_snr_db"] - report["payload_carrier_snr_db"]
    assert trial.shape.data_carriers[np.argmax(loss_db)] == pytest.approx(
        carrier, abs=1.5 + wide / 2
    )


@pytest.mark.native
@pytest.mark.parametrize("dmt", [False, True])
def test_a_tone_stays_on_its_own_carriers(dmt):
    """Left alone, it would leak twice this link's noise into 50 carriers."""
    trial = Trial("1024-short", pdm.OfdmFormat(dmt=dmt), 1, burst_symbols=64)
    assert trial.interferer(3, -10, 60.5, steady=True) == 1
    snr_db = trial.reports[0]["payload_carrier_snr_db"]
    assert 2 <= np.count_nonzero(snr_db < np.median(snr_db) - 4.5) <= 14


def test_a_link_with_unequal_powers_is_not_taken_for_an_interferer():
    snr_db = np.where(np.arange(192) % 48 < 10, 25.0, -20.0)
    trial = Trial(pdm.design(channel_snr_db=snr_db, code="ghn-5184-5/6"), bursts=2)
    assert trial.receive(air.channel(trial.x, trial.shape, 28)) == 1
    assert [report["interference_db"] for report in trial.reports] == [-100, -100]


@pytest.mark.statistical
@pytest.mark.parametrize(
    "link, fft_size, dmt, spacing, dbc, length",
    [
        ("default", 256, True, 2000, 20, 1),
        ("default", 256, True, 2000, 20, 8),
        ("256", 256, True, 2000, 20, 1),
        ("256", 256, True, 2000, 20, 4),
        ("1024", 1024, True, 2000, 30, 2),
        ("256", 256, False, 2000, 20, 5),
        ("64-short", 64, False, 3000, 15, 1),
    ],
)
def test_clicks_cost_a_db_at_most(link, fft_size, dmt, spacing, dbc, length):
    """At 48 kHz, a spacing of 2000 samples is 24 clicks a second."""
    trial = Trial(link, pdm.OfdmFormat(fft_size, dmt=dmt), 4096 // fft_size)
    assert trial.clicks(1, spacing, dbc, length) >= 0.985
    assert 0.25 < trial.typical("impulses") * spacing / trial.starts[1] < 1.6


@pytest.mark.native
def test_a_click_in_any_known_symbol_costs_nothing():
    shape = pdm.OfdmFormat(dmt=True)
    trial = Trial("1024-short", shape, 7, burst_symbols=6)
    y = trial.through(4)
    for symbol, start in enumerate(trial.starts[:-1]):
        y[start + 150 + 280 * symbol :][:6] += 2 * (-1) ** np.arange(6)
    assert trial.receive(y) == 1 and [report["impulses"] for report in trial.reports] == [1] * 7


def test_clicks_on_a_lossy_line_spare_its_weak_carriers():
    """Blanking alone would bury them: it leaves an error 33 dB under the strong ones."""
    shape = pdm.OfdmFormat(1024, dmt=True)
    taps = air.lossy_line(shape, 45)
    snr_db = 55 + 20 * np.log10(abs(air.response(taps, shape)))
    trial = Trial(pdm.design(channel_snr_db=snr_db, code="ghn-5184-5/6", margin_db=2), shape, 1)
    y = air.channel(trial.x, shape, 55, taps)
    assert trial.receive(y + impairments.clicks(y, 2000, 100 * y.var(), 1, trial.rng)) >= 0.97
