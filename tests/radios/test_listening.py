# SPDX-License-Identifier: GPL-3.0-or-later
"""rx and sound through each receiving driver, and the manual's first experiment."""

import re
import signal
from pathlib import Path

import air
import mock_radio
import numpy as np
import pytest
import scipy.signal
from flowgraphs import random_bytes
from gnuradio import pdm
from gnuradio.pdm.cli import radio_options
from mock_radio import RECEIVERS, noted, options

SHAPE = pdm.OfdmFormat()
DATA = random_bytes(60000)


@pytest.fixture
def ether(cli):
    Path("file").write_bytes(DATA)
    cli("tx", "file", "ether", "--sample-type", "cf32")
    samples = np.pad(mock_radio.on_air(), (30000, 0))
    samples.tofile("ether")
    return samples


def receives(cli, *words):
    status, out, errors = cli("rx", "copy", "--seconds", 5, *words)
    assert status == 0 and Path("copy").read_bytes() == DATA, errors
    return out, errors


@pytest.mark.parametrize("profile", RECEIVERS)
def test_rx_sets_the_radio_up_and_receives(profile, cli, ether):
    out, errors = receives(cli, *options(profile))
    settings = noted("rx")
    assert settings["gain"] == 20 and "gain 20 dB" in out and "gr-pdm:" not in errors
    assert settings["bandwidth"] == {"hackrf": 2.5e6, "uhd": 40e6}.get(profile, 2e6)
    assert settings.get("agc") == (0 if profile in ("rtlsdr", "plutosdr", "bladerf") else None)


def test_without_a_gain_the_agc_is_left_on_and_that_is_said(cli, ether):
    out = cli("rx", "copy", "--seconds", 0.1, *options("bladerf")[:-2])[1]
    assert "automatic gain" in out and "agc" not in noted("rx")


def test_a_rounded_rate_is_resampled(cli, ether):
    resampled = scipy.signal.resample_poly(ether, 125, 126, window=("kaiser", 8))
    resampled.astype(np.complex64).tofile("ether")
    assert "2.380952 MS/s for a signal of 2.4" in receives(cli, *options("uhd", 2.4e6))[0]


def test_ppm_corrects_the_frequency_and_the_sample_clock(cli, ether):
    """The offset is 39 carrier spacings, and would find no burst."""
    air.channel(ether, SHAPE, ppm=700).tofile("ether")
    out, _ = receives(cli, *options("rtlsdr", crystal=700, centre=433.92e6), "--ppm", 700)
    carrier, clock = re.search(r"offset (\S+) spacings, clock offset (\S+) ppm", out).groups()
    assert abs(float(carrier)) < 0.02 and abs(float(clock)) < 5


def test_a_narrow_filter_is_warned_of(cli, ether):
    errors = cli("rx", "copy", "--seconds", 0.1, *options("bladerf"), "--bandwidth", 2e5)[2]
    assert "200 kHz wide" in errors and "raise --bandwidth" in errors


def test_clipping_is_warned_of(cli, ether):
    errors = cli("rx", "copy", "--seconds", 0.3, *options("rtlsdr", gain=30))[2]
    assert "clips" in errors and "lower --gain" in errors


@pytest.mark.parametrize("profile", ["uhd", "plutosdr"])
def test_dropped_samples_are_warned_of_even_if_the_driver_is_silent(profile, cli, ether):
    status, _, errors = cli("rx", "copy", "--seconds", 5, *options(profile, drop_at=50000))
    assert status == 1 and "dropped" in errors and not Path("copy").exists()


def test_sound_listens_for_its_seconds(cli, ether):
    assert cli("sound", "channel.csv", "--seconds", 0.1, *options("lime"))[0] == 0
    snr_db = 20 * np.log10(pdm.read_channel("channel.csv").gains)
    # The mock's noise is 35 dB under a signal that fills 204 of 256 bins.
    assert len(snr_db) == 192 and abs(snr_db.mean() - 36) < 1


def test_a_driver_that_only_times_out_does_not_outlast_the_seconds(cli):
    status, _, errors = cli("rx", "copy", "--seconds", 0.1, *options("hackrf", fail="timeout"))
    assert status == 1 and "no samples" in errors and not list(Path().glob("*copy*"))


def test_what_came_before_the_radio_failed_is_kept(cli, ether, monkeypatch):
    monkeypatch.setattr(radio_options, "STALL_SECONDS", 1)
    status, _, errors = cli("rx", "copy", *options("bladerf", fail="error", fail_at=150_000))
    kept = Path("copy.partial").read_bytes()
    assert status == 1 and "no samples" in errors and kept and DATA.startswith(kept)


def test_rx_shows_what_it_hears_until_ctrl_c(cli, ether):
    ether[:150_000].tofile("ether")
    with mock_radio.start("rx", "copy", *options("uhd", crystal=10, centre=433.92e6)) as process:
        line = next(line for line in process.stderr if re.search(r"[1-9]\d* good", line))
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 1 and "copy.partial" in process.stderr.read()
    found = re.match(r"level (\S+) dBFS, SNR (\S+) dB, offset (\S+) kHz, frames: ", line)
    assert float(found[1]) < -10 and abs(float(found[3]) + 4.34) < 0.05


@pytest.mark.parametrize("pair", [("hackrf", "rtlsdr"), ("lime", "bladerf")], ids="-".join)
def test_the_first_experiment_of_the_manual(pair, cli):
    photo = random_bytes(200_000)
    Path("photo.jpg").write_bytes(photo)
    results = mock_radio.first_experiment(*pair, "patient")
    assert [status for status, _ in results] == [0, 0], results
    assert Path("copy.jpg").read_bytes() == photo


def test_the_examples_start_with_a_fitting_antenna_and_bandwidth(cli, ether):
    for way, profile in ("receiver", "bladerf"), ("transmitter", "lime"):
        result = mock_radio.run_example(way, profile)
        assert result.returncode == 0, result.stderr
    assert (noted("rx")["bandwidth"], noted("rx")["agc"]) == (2e6, 0)
    assert (noted("tx")["bandwidth"], noted("tx")["antenna"]) == (5e6, "BAND1")
