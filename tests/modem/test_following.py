# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver on channels that change within a burst."""

import air
import flowgraphs
import impairments
import numpy as np
import pytest
from gnuradio import channels, pdm
from trials import Trial

OFFSETS = {"cfo": 0.4}


@pytest.mark.statistical
@pytest.mark.parametrize("link", ["default", "256"])
@pytest.mark.parametrize(
    "profile, doppler_hz", [("EPA", 4), ("EPA", 11), ("EVA", 42), ("EVA", 111)]
)
def test_fading_at_walking_and_driving_speed(link, profile, doppler_hz):
    trial = Trial(link, bursts=24 if profile == "EPA" else 10, seed=doppler_hz)
    delivered, ideal = trial.rayleigh(profile, doppler_hz, **OFFSETS)
    assert delivered >= max(0.93, ideal - 0.03)


@pytest.mark.statistical
@pytest.mark.parametrize(
    "link, fft_size, symbols, bursts, profile, doppler_hz",
    [
        ("256-short", 256, 8, 60, "EVA", 150),
        ("256", 256, 700, 2, "EVA", 150),
        ("64", 256, 128, 8, "ETU", 70),
        ("default", 128, 128, 16, "EVA", 80),
        ("1024", 1024, 32, 8, "ETU", 20),
        ("256-short", 64, 128, 30, "EPA", 300),
    ],
)
def test_fading_on_other_settings(link, fft_size, symbols, bursts, profile, doppler_hz):
    trial = Trial(link, pdm.OfdmFormat(fft_size), bursts, seed=fft_size, burst_symbols=symbols)
    delivered, ideal = trial.rayleigh(profile, doppler_hz, cfo=-6.2, ppm=-20, dc=0.01)
    assert ideal > 0.9 and delivered >= ideal - 0.03


@pytest.mark.statistical
@pytest.mark.parametrize("selective", [False, True])
def test_gnu_radios_fading_models(selective):
    trial = Trial("256", bursts=8)
    delays_ns, powers_db = impairments.PROFILES["EVA"]
    sizes = 10 ** (np.array(powers_db) / 20)
    model = channels.fading_model(8, 60 / 2e6, True, 4, 1)
    if selective:
        delays, sizes = 4 + np.array(delays_ns) / 500, sizes / np.linalg.norm(sizes)
        model = channels.selective_fading_model(8, 111 / 2e6, False, 0, 1, delays, sizes, 14)
    faded = flowgraphs.run(trial.x, model, out=np.complex64).data
    faded *= np.sqrt(trial.power / np.mean(abs(faded) ** 2))
    assert trial.receive(trial.through(15, faded)) >= 0.93
    assert trial.typical("gain_change_db") > 3
    assert (trial.typical("channel_change_db") > -10) == selective


@pytest.mark.native
@pytest.mark.parametrize("null_at", [500, 800])
def test_a_burst_that_starts_in_a_deep_fade(null_at):
    """The gain passes by 0 in the preamble, and turns round."""
    trial = Trial(bursts=1)

    def gains_at(times):
        return np.array([np.sin((times - null_at) / 4000) + 0.01j])

    assert trial.fading(impairments.Paths([0], gains_at), 25, **OFFSETS)[0] >= 2 / 3


def test_an_echo_that_turns_is_followed_and_reported():
    trial = Trial("256", bursts=2)
    assert trial.fading(impairments.turning_echo(9.3, -6, 4), 2.5, **OFFSETS) == (1, 1)
    # The echo turns by 0.48 radians, of which the common phase takes a fifth.
    assert trial.typical("channel_change_db") == pytest.approx(
        10 * np.log10(0.16 * 0.48**2), abs=1.5
    )


def test_decoded_frames_show_an_echo_that_the_pilots_cannot():
    """At a delay of 256 / 17 samples, an echo looks to the pilots like the direct path."""
    trial = Trial("256", bursts=3)
    assert trial.fading(impairments.turning_echo(256 / 17, -6, 2), 4)[0] >= 0.9
    assert trial.typical("most_iterations") == 50


@pytest.mark.statistical
def test_the_nearest_points_follow_more_echoes_than_the_pilots_can():
    trial = Trial("256-short", pdm.OfdmFormat(64), 20, seed=1)
    delivered, _ = trial.rayleigh("EVA", 111)
    at_first_try = np.mean([status["iterations"] < 50 for status in trial.statuses])
    assert delivered >= max(0.93, at_first_try + 0.05)


def test_a_still_channel_keeps_the_preambles_estimate():
    trial = Trial("256", bursts=6)
    assert trial.receive(trial.through(2, taps=air.ECHOES, cfo=2.7, ppm=30, walk=0.02)) == 1
    for field in "channel_change_db", "interference_db", "rx_image_db", "tx_image_db":
        assert [report[field] for report in trial.reports] == [-100] * 6
    assert trial.typical("gain_change_db") < 0.3


@pytest.mark.parametrize(
    "link, fft_size, step_db, degrees",
    [
        ("256", 256, 1, 0),
        ("256", 256, 3, 0),
        ("256", 256, -3, 0),
        ("default", 256, -3, 0),
        ("1024-short", 256, 3, 0),
        ("256-sliced", 256, -2, 0),
        ("256-short", 64, -3, 60),
        ("1024", 1024, 6, -30),
    ],
)
def test_gain_steps(link, fft_size, step_db, degrees):
    trial = Trial(link, pdm.OfdmFormat(fft_size), max(1536 // fft_size, 2), seed=abs(step_db))
    assert trial.gain_steps(2, step_db, degrees, **OFFSETS) >= 0.95
    assert trial.typical("gain_change_db") == pytest.approx(abs(step_db), abs=1)


@pytest.mark.native
def test_a_step_inside_any_symbol_is_mended():
    """Unmended, a step of 3 dB leaves an SNR of 15 dB in that symbol, and this link needs 25."""
    trial = Trial("1024-short", bursts=8, burst_symbols=9)
    at = trial.starts[:-1] + 600 + 300 * np.arange(8) + 100
    assert trial.receive(impairments.gain_steps(trial.through(3), at, 3)) == 1


@pytest.mark.parametrize(
    "link, fft_size, first_db, time_constant",
    [
        ("default", 256, 6, 4000),
        ("256", 256, 6, 4000),
        ("1024", 256, -6, 1000),
        ("256", 1024, 10, 10000),
        ("256-short", 64, -10, 500),
    ],
)
def test_an_agc_that_settles(link, fft_size, first_db, time_constant):
    trial = Trial(link, pdm.OfdmFormat(fft_size), max(1024 // fft_size, 1))
    assert trial.settling_gain(2, first_db, time_constant, **OFFSETS) >= 0.95


@pytest.mark.native
def test_everything_at_once():
    trial = Trial("256-short", bursts=2, burst_symbols=64)
    x = impairments.rayleigh("EVA", 30, seed=3).apply(impairments.iq_imbalance(trial.x, -27))
    y = trial.through(14, x, cfo=17.4, ppm=-28, dc=0.02)
    y = y + impairments.clicks(y, 4000, 100 * trial.power, 3, trial.rng)
    y[9000:] += impairments.narrowband(len(y) - 9000, trial.power / 20, 0.2, 0, trial.rng)
    y = impairments.iq_imbalance(impairments.gain_steps(y, [5000, 30000], 2), -28)
    assert trial.receive(impairments.swap_iq(y)) >= 0.9
